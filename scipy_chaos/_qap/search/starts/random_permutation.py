"""The random restart."""

from ...._run.arrays import Array
from ..context import TaskContext
from .base import Start


class RandomPermutation(Start):
    """Leaves all the work to the polish, which is best where the relaxation shows little."""

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        return context.rng.permutation(context.n)
