"""Decides when a run without `maxtime` has searched enough."""

import math

import numpy as np

from ..model.relaxation import Relaxation
from ..settings import QAPSettings
from .task import Outcome, Task

# The default budget of work is a factor times a power of n, within a range that runs from a
# twentieth of a second to about half a minute. More gives better answers, later.
_BUDGET_FACTOR, _BUDGET_POWER = 3.6e5, 1.7
_BUDGET_RANGE = (6e7, 2.5e10)

# A problem counts as easy once this many starts without parents have reached the best cost, and
# its budget is then divided. Fewer starts save more time, and more often agree on a poor answer.
_AGREEING_STARTS = 6
_EASY_DIVISOR = 5
_LEAST_WORK = 3e7  # ending sooner saves nothing that a user would notice


def default_work(n: int) -> float:
    """Return the default budget of work."""
    return float(np.clip(_BUDGET_FACTOR * n**_BUDGET_POWER, *_BUDGET_RANGE))


class StoppingRule:
    """Knows the `budget`, the `lowest` reduced cost, and how many fresh starts have reached it."""

    def __init__(self, relaxation: Relaxation, settings: QAPSettings) -> None:
        self._whole = default_work(relaxation.n) if settings.maxtime is None else math.inf
        self.lowest = math.inf
        self._slack, self._agreeing = relaxation.reduced.slack, 0
        # Heavy flows hold starts in place, so that they may all agree on a poor answer.
        self._enough = math.inf if relaxation.has_heavy_flows else _AGREEING_STARTS

    def observe(self, task: Task, outcome: Outcome) -> None:
        """Note an outcome. A lower cost voids the agreement so far."""
        if outcome.cost < self.lowest - self._slack:
            self._agreeing = 0
        self.lowest = min(self.lowest, outcome.cost)
        if not task.parents and outcome.cost <= self.lowest + self._slack:
            self._agreeing += 1

    @property
    def budget(self) -> float:
        """The work after which the run ends."""
        easy = self._agreeing >= self._enough
        return max(self._whole / _EASY_DIVISOR, _LEAST_WORK) if easy else self._whole
