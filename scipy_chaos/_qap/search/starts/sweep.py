"""The chaotic start, which owes nothing to earlier ones."""

from dataclasses import dataclass, field

from ...._run.arrays import Array
from ...local.swap_search import is_large
from ..context import TaskContext
from .base import Start
from .relaxed import random_matrix, relax_and_round

_WORK_SHARE = 0.6  # of the task's work; the rest is left for the polish
# The first matrix has noise of an amplitude between 1 and 1 over this. Chaos soon parts orbits
# that begin close, so more noise adds little variety, and it hides a faint signal.
_NOISE_RANGE = 100
# A given matrix raises the first weight by this times its largest entry. More keeps more of it.
_TRUST = 2


@dataclass(frozen=True)
class Sweep(Start):
    """Sweeps from near the barycenter, or from the user's `matrix`."""

    needs_polish = False
    slow = True

    matrix: Array | None = field(default=None, compare=False)

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        work = _WORK_SHARE * context.work
        if self.matrix is not None:
            return relax_and_round(context, self.matrix, work, 1 + _TRUST * self.matrix.max())
        # The signal of a large problem is the faintest, so it gets the least noise.
        large = is_large(context.n)
        amplitude = 1 / _NOISE_RANGE if large else _NOISE_RANGE ** -context.rng.random()
        return relax_and_round(context, random_matrix(context, amplitude), work)
