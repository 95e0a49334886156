"""Looks for noise now and then. If there is any, it chooses the answer and measures it afresh."""

import math

import numpy as np

from ..._run.arrays import Array
from ..._run.status import Status, Stop
from ..local.descent import descend
from ..noise import Estimate
from ..steps import Query, Steps
from .board import Board
from .response_surface import smoothed_minimum

_FIRST_CHECK, _SPACING = 8, 3  # points, besides 2 n; and the factor from one check to the next
_LEAST_BUDGET = 20  # with fewer points, noise could not be averaged out anyway
_AMONG_TIES = 6  # repeats where values often tie: once, or each time if they are only two
# The last evaluations choose the answer, and measure it.
_LAST_SHARE, _FEWEST_LAST, _MOST_LAST, _LAST_WITHOUT_BUDGET = 0.04, 3, 400, 120
_DUEL_PART = 6  # of those, for each candidate; all together have at most half
_SIGNIFICANT = 2  # standard errors
_TARGET_REPEATS = 10
_SMOOTHED = 1500  # points; in a longer run the response surface knows better


class NoiseWatch:
    """`target` is the user's, which under noise only a mean can meet."""

    def __init__(self, board: Board) -> None:
        self._board, self._plan, self._gauge = board, board.plan, board.gauge
        has_target = board.objective.accounts.target > -math.inf  # luck must not meet it
        self._due = 0.0 if has_target else _FIRST_CHECK + 2 * board.domain.dim
        self._ties_tested, self._target_due = False, 0.0
        self.target = -math.inf
        self._release_target()

    @property
    def last_points(self) -> int:
        """The points that the conclusion should have."""
        points, board = self._plan.points, self._board
        if points == math.inf:
            return _LAST_WITHOUT_BUDGET
        restoring = (board.domain.dim + 3) * bool(board.objective.constraints and self._gauge.found)
        share = _LAST_SHARE * (1 if self._gauge.latest is not None and self._matters else 0.25)
        return int(min(max(share * points, _FEWEST_LAST), _MOST_LAST)) + restoring

    @property
    def is_last_chance(self) -> bool:
        """Whether the points that are left would only just find noise, and measure the answer."""
        plan = self._plan
        return plan.left - plan.batch - _FEWEST_LAST <= self.last_points

    @property
    def _matters(self) -> bool:
        """Whether the best values differ by little more than noise."""
        latest = self._gauge.latest
        return latest is not None and latest is self._gauge.estimate

    def watch(self) -> Steps[None]:
        """Evaluate whatever is due."""
        board = self._board
        if board.points >= self._due:
            yield from self.check()
        if board.best.fun <= self.target and board.points >= self._target_due:
            estimate, self._target_due = self._gauge.estimate, 1.2 * board.points + _TARGET_REPEATS
            assert estimate is not None
            if estimate.point.usable and board.budget.left > _TARGET_REPEATS:
                estimate = yield from self._gauge.repeat(estimate.x, _TARGET_REPEATS)
                if estimate.point.fun + _SIGNIFICANT * estimate.error <= self.target:
                    self._gauge.answer = estimate
                    raise Stop(Status.TARGET)

    def check(self) -> Steps[None]:
        """Evaluate the best point again, if that is affordable."""
        board, gauge = self._board, self._gauge
        self._due = max(_SPACING * board.points, _FIRST_CHECK)
        if gauge.watching and self._plan.points >= _LEAST_BUDGET:
            ties = board.archive.has_ties and not self._ties_tested and not gauge.found
            self._ties_tested |= ties and not board.archive.is_binary
            best = board.best
            yield from gauge.check(
                int(min(_AMONG_TIES if ties else 1, max(board.budget.left - 2, 1)))
            )
            if board.best.rank > best.rank:  # it was wrong, and so may the next one be
                self._due = board.points
            self._release_target()

    def conclude(self, starts: Array) -> Steps[None]:
        """Choose the answer, and then evaluate it anew, since choosing favours lucky values."""
        board, gauge = self._board, self._gauge
        if not board.noise and self._plan.left >= 2 * _FEWEST_LAST:  # declared, but not measured
            yield from gauge.repeat(board.best.x, _FEWEST_LAST)
        favourite = gauge.estimate
        assert favourite is not None
        if (point := favourite.point).rank.excess:
            point = (
                yield from descend(board, board.domain, point.u, 0.1, known=point, restoring=True)
            ).point
            favourite = Estimate(board, point.x, point.row[None]) if point.usable else favourite
        count = int(
            min(self._plan.left, self.last_points if self._plan.points == math.inf else math.inf)
        )
        places = [favourite.x, board.best.x, *starts[:1]]
        if board.mean is not None:  # without models, it is the only average there is
            places.insert(int(self._plan.models), board.mean)
        if self._plan.models and not board.objective.constraints and board.points < _SMOOTHED:
            smoothed = smoothed_minimum(board, favourite.x)
            places = places if smoothed is None else [smoothed, *places]
        places = list({x.tobytes(): x for x in places}.values())
        x = places[0]
        if len(places) > 1 and (duel := count // max(_DUEL_PART, 2 * len(places))):
            rows = (yield Query(np.repeat(places, duel, axis=0), fresh=True)).rows
            winner, *rivals = map(gauge.take, places, np.split(rows, len(places)))
            for rival in rivals:
                winner = rival if _beats(rival, winner) else winner
            x, count = winner.x if winner.point.usable else x, count - len(rows)
            gauge.latest = winner
        if count > 0 and (answer := (yield from gauge.repeat(x, count))).point.usable:
            gauge.answer = answer

    def _release_target(self) -> None:
        if self._gauge.found:  # one lucky value must not end the run
            self.target = max(self.target, self._board.objective.accounts.release_target())


def _beats(rival: Estimate, favourite: Estimate) -> bool:
    a, b = rival.point, favourite.point
    if not (a.usable and b.usable):
        return a.rank < b.rank
    return bool(a.fun + _SIGNIFICANT * math.hypot(rival.error, favourite.error) < b.fun)
