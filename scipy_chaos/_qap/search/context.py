"""What a start and its polish work with while their task runs."""

from dataclasses import dataclass

import numpy as np

from ..._run.arrays import Array
from ..local.swap_search import SwapSearch
from ..local.work import WorkCounter
from ..model.reduced import ReducedProblem
from ..model.relaxation import Relaxation
from ..settings import QAPSettings


@dataclass(frozen=True)
class TaskContext:
    """The problem, and one task's own random numbers and count of work."""

    relaxation: Relaxation
    settings: QAPSettings
    rng: np.random.Generator
    counter: WorkCounter
    work: float  # what the whole task is meant to spend

    @property
    def reduced(self) -> ReducedProblem:
        return self.relaxation.reduced

    @property
    def n(self) -> int:
        return self.relaxation.n

    def swaps_from(self, p: Array) -> SwapSearch:
        """Return a swap search that stands at `p`."""
        swaps = SwapSearch(self.relaxation, self.rng, self.counter)
        swaps.load(p)
        return swaps

    def on(self, reduced: ReducedProblem) -> "TaskContext":
        """Return the context in which this same task works on another problem."""
        return TaskContext(Relaxation(reduced), self.settings, self.rng, self.counter, self.work)
