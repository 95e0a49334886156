"""The start that the user gave."""

from ...._run.arrays import Array
from ..context import TaskContext
from .base import Start


class UserGuess(Start):
    """Hands the user's matching, which comes as its parent, to the polish unchanged."""

    parent_count = 1
    may_be_disturbed = False

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        return parents[0].copy()
