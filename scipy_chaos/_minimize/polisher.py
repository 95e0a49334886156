"""Decides when to polish, and how much of the budget that may take."""

import math

from .._continuous.budget import part_of
from .._continuous.record import Point
from .local.polish import points_per_gradient, polish
from .local.progress import Verdict
from .method import Context

# The polish has the end of the budget: a part of `maxfun`, but no more than it can use, and
# nothing if the fewest useful gradients would take more than the smallest part.
_RESERVED_GRADIENTS = 2, 30
_USUAL_PART, _CONSTRAINED_PART, _SMALLEST_PART = 15, 6, 5  # as divisors
_RESERVED_TIME = 0.05  # of `maxtime`
# The most gradients without headway. Between rounds, a crawl must not starve the search. At
# the end, it may follow a curved valley through a vast box.
_BETWEEN_ROUNDS, _VERIFYING, _AT_THE_END = 20, 30, 5000
_POLISHING_SHARE = 0.03  # of the evaluations; a point that is still improving can wait
# The most of the evaluations that checks on other minima may take. Rugged functions leave
# unfinished searches without end, so those get less.
_VERIFYING_SHARE = {Verdict.CONVERGED: 0.1, Verdict.UNFINISHED: 0.01}
_STAYED = 1e-4  # a point that the polish moves further, in unit coordinates, was no minimum


class Polisher:
    """Polishes the best point between rounds and at the end, and verifies the other minima."""

    def __init__(self, context: Context) -> None:
        self._context, self._budget = context, context.budget
        self._gradient = points_per_gradient(context.objective.evaluator)
        self._polished: Point | None = None
        self._due = False
        self._polishing = self._verifying = 0  # the points that each has taken

    def reserve(self) -> tuple[float, float]:
        """Return the points and seconds to keep for the last polish."""
        maxfun, maxtime = self._budget.maxfun, self._context.run.maxtime
        seconds = part_of(maxtime, _RESERVED_TIME)
        fewest, most = (count * self._gradient for count in _RESERVED_GRADIENTS)
        if not fewest <= maxfun / _SMALLEST_PART < math.inf:
            return 0.0, seconds
        part = _CONSTRAINED_PART if self._context.objective.constraints else _USUAL_PART
        return max(fewest, min(most, maxfun // part)), seconds

    def between_rounds(self, improved: bool) -> None:
        """Polish the best point if it has improved, once that is affordable."""
        self._due = self._due or improved
        if self._due and self._polishing <= _POLISHING_SHARE * self._budget.spent:
            self._polish(_BETWEEN_ROUNDS)
            self._due = self._context.best is not self._polished

    def at_the_end(self) -> None:
        """Polish the best point for as long as it takes."""
        self._polish(_AT_THE_END)

    def verify_minima(self) -> None:
        """Polish the places that may be minima, to see whether they stay."""
        context = self._context
        for ending in context.minima.unverified(context.best):
            begin = self._budget.spent
            if self._verifying <= _VERIFYING_SHARE[ending.verdict] * begin:
                polished, stayed = polish(context.objective, ending.point, _VERIFYING, _STAYED)
                context.minima.settle(ending, polished if stayed else None)
                self._verifying += self._budget.spent - begin

    def _polish(self, gradients: int) -> None:
        context, begin = self._context, self._budget.spent
        if context.best is not self._polished:
            _, finished = polish(context.objective, context.best, gradients)
            self._polishing += min(self._budget.spent - begin, gradients * self._gradient)
            self._polished = context.best if finished else None
