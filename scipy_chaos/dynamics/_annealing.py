"""The hybrid type of chaotic annealing (Masuda and Aiyoshi, section 3)."""

import math
from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from .._run.arrays import Array
from ._inner_state import InnerState

# Gets the value and the gradient at a point. What it yields meanwhile is passed on to the caller.
Evaluate = Callable[[Array], Generator[Any, Any, tuple[float, Array]]]


class Annealer:
    """A trajectory and the candidate it holds. The caller owns the cooling schedule.

    Step 3 of the paper can be read in two ways. This is the one that gives its results:
    after a rejection the trajectory runs on, and each cooling returns it to the candidate.
    An infinite `threshold` accepts every finite state, which is plain chaotic annealing.
    A finite `wall` reflects the inner state, so that it cannot saturate the sigmoid.
    """

    def __init__(
        self,
        generator: InnerState,
        evaluate: Evaluate,
        max_rejections: float,
        max_steps: int,
        wall: float = math.inf,
    ) -> None:
        self._generator, self._evaluate = generator, evaluate
        self._max_rejections, self._max_steps, self._wall = max_rejections, max_steps, wall

    def begin(self, start: Array) -> Generator[Any, Any, None]:
        """Take `start` as the candidate."""
        self._held = self._generator.start(start)
        self.value, self.gradient = yield from self._evaluate(self.point)

    @property
    def point(self) -> Array:
        """The held candidate."""
        return self._generator.point(self._held)

    def hold(self, temperature: float, threshold: float) -> Generator[Any, Any, None]:
        """Run at one temperature until it is time to cool (steps 2 to 4)."""
        generator = self._generator
        state, gradient = generator.at_rest(self._held), self.gradient
        rejections = 0
        for _ in range(self._max_steps + 1):
            state = generator.step(state, gradient, temperature)
            if not np.isfinite(state).all():
                return
            if self._wall < math.inf:
                state = generator.reflect(state, self._wall)
            value, gradient = yield from self._evaluate(generator.point(state))
            if value - self.value < threshold:  # eq. 16
                self._held, self.value, self.gradient = state, value, gradient
                rejections = 0
            else:
                rejections += 1
                if rejections > self._max_rejections:
                    return
