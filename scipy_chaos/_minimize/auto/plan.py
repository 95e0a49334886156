"""What the budget says about a run: how long models pay, and how many points go out at once."""

import math
from time import perf_counter

from ..._continuous.objective import Objective

_MODELLED_UP_TO = 30  # variables
_WITHOUT_BUDGET = 1500  # points per variable, which is about what such a run takes
_OWN_SECONDS = 3e-5  # for each point of a search without a model

# Models make the most of few points, but cost time and do not explore. They lead for this many
# points per variable, and for far more of a budget that is too small for a population.
_LEADING, _SMALL_BUDGET = 70, 700
_STEEPNESS = 6  # of their fall from there

# One model serves a portion of points. Larger portions waste some, but save time and feed workers.
_BUDGET_PER_PORTION, _LEAST_PORTION = 350, 4
LARGEST_BATCH, _GROUP = 48, 8  # in whole groups, so that no worker waits for another
_PART_OF_SPENT = {False: 40, True: 200}  # the most that a batch is; with `jac`, searches are short


class Plan:
    """Everything here changes smoothly with the budget, and never with the number of workers.

    `points` are those of the whole run, and `expected` is the same with a guess if there is no
    budget. A search is asked for a `portion` at once, and batches grow to the `largest`.
    """

    def __init__(self, objective: Objective) -> None:
        self._budget, self._dim = objective.accounts.budget, max(objective.domain.freedom, 1)
        self._exact = not objective.needs_differences
        self.models = self._dim <= _MODELLED_UP_TO and not self._exact
        self.batch_size = objective.accounts.batch_size
        self._seconds, self._timed = 0.0, 0
        self._in_time = math.inf if self._budget.deadline == math.inf else _LEADING * self._dim
        self.expected = math.nan
        self.update(0)

    @property
    def left(self) -> float:
        """The points that are left. With `maxtime`, these follow from the cost of one so far."""
        return min(self._budget.left, self._in_time)

    def note(self, points: int, seconds: float) -> None:
        """Take in how long some evaluations took."""
        if self._budget.deadline == math.inf:
            return
        self._timed += points
        self._seconds += seconds
        each = self._seconds / self._timed + _OWN_SECONDS
        self._in_time = max(self._budget.deadline - perf_counter(), 0) / each

    def update(self, spent: int) -> None:
        """Follow the points that have been spent."""
        dim, former = self._dim, self.expected
        self.points = spent + self.left
        self.expected = max(self.points, 1) if self.points < math.inf else _WITHOUT_BUDGET * dim
        smallness = _SMALL_BUDGET * dim / self.expected
        # The part that the frugal searches have now, from 1 down to 0, and at the end.
        leading = _LEADING * dim * (1 + smallness**2)
        self.early = 1 / (1 + (spent / leading) ** _STEEPNESS)
        self.models_last = self.models and self.points < leading
        if self.expected != former:
            affordable = self.expected / _BUDGET_PER_PORTION
            self.largest = self._size(min(affordable * (1 + 1 / smallness), LARGEST_BATCH))
            portion = min(affordable, max(dim, _LEAST_PORTION), self.largest)
            self.portion = self._size(1 if self._exact else portion)
        grown = self._size(spent / _PART_OF_SPENT[self._exact])
        self.batch = max(self.portion, min(grown, self.largest))

    def _size(self, points: float) -> int:
        if self.batch_size or points < _LEAST_PORTION:
            return self.batch_size or 1
        return int(points if points < _GROUP else points // _GROUP * _GROUP)
