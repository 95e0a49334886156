"""The harness: it counts a solver's evaluations, enforces the budget, and keeps the best value."""

import contextlib
import itertools
import warnings
from collections.abc import Callable, Iterable
from time import perf_counter
from typing import Any, NoReturn

import numpy as np


class Finished(BaseException):
    """The budget is spent, or the problem is solved."""


class Counted:
    """An objective that counts its evaluations, and ends the run at the budget or the target.

    Only points that `allowed` accepts count as results. `inside` is the time spent in `fun`.
    """

    def __init__(
        self,
        fun: Callable[[np.ndarray], Any],
        budget: float = np.inf,
        target: float = -np.inf,
        seconds: float = np.inf,
        allowed: Callable[[np.ndarray], bool] | None = None,
    ) -> None:
        self.fun, self.budget, self.target, self.allowed = fun, budget, target, allowed
        self.deadline = perf_counter() + seconds
        self.count, self.best, self.solved_at = 0, np.inf, np.inf
        self.inside = 0.0
        self.gains: list[tuple[int, float]] = []

    @property
    def done(self) -> bool:
        return (
            self.count >= self.budget or self.best <= self.target or perf_counter() > self.deadline
        )

    def __call__(self, x: Any) -> Any:
        if self.done:
            raise Finished
        self.count += 1
        begin = perf_counter()
        answer = self.fun(np.asarray(x, dtype=float))
        value = answer[0] if isinstance(answer, tuple) else answer
        if value < self.best and (self.allowed is None or self.allowed(x)):
            self.best = float(value)
            self.gains.append((self.count, self.best))
            self.solved_at = self.count if value <= self.target else np.inf
        self.inside += perf_counter() - begin
        return answer

    def reached_at(self, levels: Iterable[float]) -> list[float]:
        """Return the count at which each level was first reached, or infinity."""
        return [next((at for at, best in self.gains if best <= level), np.inf) for level in levels]

    def finish(self) -> NoReturn:
        """End the run."""
        raise Finished

    def restart(self, solver: Callable[..., Any], *args: Any, seed: int) -> "Counted":
        """Call ``solver(self, *args, rng, attempt)`` again and again until the run is over."""
        rng = np.random.default_rng([seed, 3])
        with contextlib.suppress(Finished), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for attempt in itertools.takewhile(lambda _: not self.done, itertools.count()):
                solver(self, *args, rng, attempt)
        return self


class Simulation:
    """Charges one evaluation for each new point, whether the objective or a constraint asks."""

    def __init__(self, f: Counted) -> None:
        self._f = f
        self._values: dict[bytes, float] = {}

    def objective(self, x: Any) -> float:
        x = np.array(x, float)
        if x.tobytes() not in self._values:
            self._values[x.tobytes()] = self._f(x)
        return self._values[x.tobytes()]

    def constraint(self, function: Callable[[np.ndarray], Any]) -> Callable[[np.ndarray], Any]:
        """Return a constraint's function that pays for the points at which it is called."""

        def paid(x: np.ndarray) -> Any:
            self.objective(x)
            begin = perf_counter()
            values = function(x)
            self._f.inside += perf_counter() - begin
            return values

        return paid


def in_rounds(f: Counted, batch_size: int, rounds: int) -> tuple[Callable[..., list], list[int]]:
    """Return a function that evaluates one batch, and a list of the counts before each round.

    A round is one batch, however few points it has. The run ends after so many `rounds`.
    """
    spent: list[int] = []

    def evaluate(points: np.ndarray) -> list[float]:
        if len(points) > batch_size:
            raise ValueError(f"{len(points)} points were asked for in a round of {batch_size}")
        if len(spent) == rounds:
            f.finish()
        spent.append(f.count)
        return [f(x) for x in points]

    return evaluate, spent
