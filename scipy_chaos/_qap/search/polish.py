"""What a task works with, and the ways in which it improves a start."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array
from ..local.swap_search import SwapSearch, is_large
from ..local.work import WorkCounter
from ..model.reduced import ReducedProblem
from ..model.relaxation import Relaxation
from ..settings import QAPSettings

_BASE_TENURE = 4  # added to every tenure, as a shorter one cycles on small problems
# Annealing finds the valley and tabu search its bottom; these are their shares of the work.
_ANNEALING_SHARE, _TABU_SHARE = 0.85, 0.15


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


class Polish(NamedTuple):
    """Annealing from `heat`, unless that is 0, then tabu search with n times `tenure`.

    More of either leads further from the start, and looks less closely near it.
    """

    heat: float
    tenure: float


SHORT_TABU = Polish(heat=0, tenure=0.16)
LONG_TABU = Polish(heat=0, tenure=2.0)
HOT_ANNEALING = Polish(heat=10, tenure=0.7)
_WARM_ANNEALING = Polish(heat=1.5, tenure=0.7)  # stays near its start, as tabu search does


def polish_by_swaps(swaps: SwapSearch, polish: Polish, work: float) -> None:
    """Spend `work` on `swaps`. On a large problem, annealing takes the place of tabu search."""
    n = len(swaps.p)
    if is_large(n) and not polish.heat:
        polish = _WARM_ANNEALING
    if polish.heat:
        swaps.anneal(_ANNEALING_SHARE * work, polish.heat)
        work *= _TABU_SHARE
    swaps.tabu(work, _BASE_TENURE + int(polish.tenure * n))
