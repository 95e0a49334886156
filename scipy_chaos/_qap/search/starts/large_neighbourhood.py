"""Large neighbourhood search: solves parts of an elite anew, with the rest held in place.

This moves whole clusters, which no short sequence of swaps can do.
"""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ...._run.arrays import Array
from ... import prices
from ...local.swap_search import SwapSearch
from ...model.relaxation import Relaxation
from ...settings import QAPSettings
from ..context import TaskContext
from ..polish import LONG_TABU, Polish, polish_by_swaps
from .base import Start

# Parts are sized as if the problem had at most this many facilities. Larger parts can mend more,
# and fewer of them are tried.
SIZE_CAP = 300
_SMALLEST_PROBLEM = 24  # below this size, a swap search of the whole does as well
_WORK_PER_ENTRY = 250  # for a part's polish; more solves each part better, and tries fewer
_WORK_SHARE = 0.85  # of the task's work; the rest is left for a polish of the whole


class LargeNeighbourhood(Start):
    """Keeps each new arrangement of a part that is no worse. Subclasses choose the parts."""

    parent_count = 1
    slow = True
    own_polish = LONG_TABU
    part_polish: ClassVar[Polish]

    def suits(self, relaxation: Relaxation, settings: QAPSettings) -> bool:
        return super().suits(relaxation, settings) and relaxation.n >= _SMALLEST_PROBLEM

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        counter, p = context.counter, parents[0].copy()
        while counter.spent < _WORK_SHARE * context.work and not counter.expired:
            members, groups = self.choose_part(context, p)
            part, size = context.on(context.reduced.subproblem(p, members)), len(members)
            counter.charge(prices.subproblem(context.n, size))
            swaps, work = SwapSearch(part.relaxation, part.rng, counter), _WORK_PER_ENTRY * size**2
            swaps.load(self.rearrange(part, groups, work))
            polish_by_swaps(swaps, self.part_polish, work, part.rng)
            if swaps.cost <= part.reduced.cost(np.arange(size)):
                p[members] = p[members][swaps.best]
        return p

    @abstractmethod
    def choose_part(self, context: TaskContext, p: Array) -> tuple[Array, int]:
        """Return the facilities to solve anew, and the number of groups that they form."""

    @abstractmethod
    def rearrange(self, part: TaskContext, groups: int, work: float) -> Array:
        """Return the permutation of the part from which its polish begins."""
