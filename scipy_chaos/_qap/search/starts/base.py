"""The interface of a start."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from ...._run.arrays import Array
from ..polish import TaskContext


@dataclass(frozen=True)
class Start(ABC):
    """A way to make a permutation. It keeps no state, and starts of one class are equal."""

    parent_count: ClassVar[int] = 0  # the elites that it needs
    needs_polish: ClassVar[bool] = True  # whether it is useless without swap searches
    slow: ClassVar[bool] = False  # whether it takes much of its task's time

    @abstractmethod
    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        """Return a new permutation, and leave the `parents` as they are."""
