"""The interface of a start."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from ...._run.arrays import Array
from ...model.relaxation import Relaxation
from ...settings import QAPSettings
from ..context import TaskContext
from ..polish import Polish


@dataclass(frozen=True)
class Start(ABC):
    """A way to make a permutation. It keeps no state, and starts of one class are equal."""

    parent_count: ClassVar[int] = 0  # the elites that it needs
    needs_polish: ClassVar[bool] = True  # whether it is useless without swap searches
    slow: ClassVar[bool] = False  # whether it takes much of its task's time
    opens: ClassVar[bool] = False  # whether it is tried first, on the few problems that it suits
    own_polish: ClassVar[Polish | None] = None  # replaces the polish that the schedule drew
    may_be_disturbed: ClassVar[bool] = True  # whether heavy flows may be moved before the polish

    def suits(self, relaxation: Relaxation, settings: QAPSettings) -> bool:
        """Say whether the schedule should try this start on a problem."""
        return settings.polish or not self.needs_polish

    @abstractmethod
    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        """Return a new permutation, and leave the `parents` as they are."""
