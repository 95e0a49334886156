"""Measures noise, by evaluating a point again."""

import math
from collections import deque

import numpy as np

from .._continuous.jitter import beyond_rounding
from .._continuous.record import Point
from .._run.arrays import Array
from .method import Context
from .steps import Query, Steps

LUCK = 5  # deviations; the lowest of many values seldom lies further below its mean
_FURTHER = 2  # repeats that follow one which differs
_MEMORY = 40  # squared deviations that are pooled
_CHANGED = 10  # a deviation that differs from the pooled one by this factor replaces it


class Estimate:
    """What repeated evaluations say of the value at one point. Those without one are left out."""

    def __init__(self, context: Context, x: Array, rows: Array) -> None:
        self._context, self.x, self._row = context, x, rows[-1].copy()
        self.values = rows[np.isfinite(rows[:, 0]), 0]
        # Equal values must give exactly that value.
        first = self.values[0] if len(self.values) else math.nan
        self._row[0] = first + np.sum(self.values - first) / max(len(self.values), 1)

    @property
    def point(self) -> Point:
        """The point, with the mean as its value."""
        return self._context.objective.record.point(self.x, self._row)

    @property
    def error(self) -> float:
        """The standard error of the mean. A few values borrow the run's measure of the noise."""
        count = len(self.values)
        own = float(np.std(self.values - self._row[0], ddof=1)) if count > 1 else 0.0
        deviation = own if count > _MEMORY / 4 and own else max(own, self._context.noise)
        return deviation / math.sqrt(count) if count else math.nan


class Gauge:
    """Knows whether the objective is noisy, and keeps `Context.noise` up to date."""

    def __init__(self, context: Context, declared: bool | None) -> None:
        self._context, self.found, self.watching = context, bool(declared), declared is not False
        self._squares: deque[float] = deque(maxlen=_MEMORY)
        self._odd = False  # whether one value has differed from repeats that agreed
        self.latest: Estimate | None = None  # of the point that is believed best
        self.answer: Estimate | None = None
        self.modelled = False  # whether `latest` is a model's minimum, and not just a low point

    @property
    def estimate(self) -> Estimate | None:
        """What to report under noise."""
        context, latest = self._context, self.latest
        if self.answer is not None or not self.found or context.objective.record.best is None:
            return self.answer
        best, luck = context.best, context.noise * (2 * LUCK if self.modelled else LUCK / 2)
        if latest and latest.point.usable and latest.point.fun <= best.fun + luck:
            return latest
        return Estimate(context, best.x, best.row[None])

    def check(self, count: int = 1) -> Steps[None]:
        """Evaluate the best point again, and a few times more if its value has changed."""
        context, best = self._context, self._context.best
        if best.rank.undefined:
            return
        X, rows, *_ = yield _repeats(best.x, count + _FURTHER if self.found else count)
        if not self.found:
            # A point that was told rounded is no repeat.
            if np.any(best.x != X) or not self._differ(np.append(rows[:, 0], best.fun)):
                return
            if context.budget.left > _FURTHER:
                rows = np.vstack([rows, (yield _repeats(best.x, _FURTHER)).rows])
            if not self._differ(rows[:, 0]):
                if context.retract(best, rows[0]) or not self._odd:  # once may be a cold start
                    self._odd = True
                    return
                rows = np.vstack([best.row, rows])
            self.found = True
        estimate, latest = self.take(best.x, rows), self.latest
        if latest is None or estimate.point.fun + LUCK * estimate.error < latest.point.fun:
            self.latest, self.modelled = estimate, False

    def repeat(self, x: Array, count: int) -> Steps[Estimate]:
        """Evaluate a point so many times."""
        return self.take(x, (yield _repeats(x, count)).rows)

    def take(self, x: Array, rows: Array) -> Estimate:
        """Learn from repeated evaluations of `x`."""
        context, estimate = self._context, Estimate(self._context, x, rows)
        if (freedom := len(estimate.values) - 1) > 0:
            deviation = float(np.std(estimate.values - estimate.values[0], ddof=1))
            changed = not context.noise / _CHANGED < deviation < context.noise * _CHANGED
            if changed and deviation and freedom > 1:
                self._squares.clear()
            self._squares.extend([deviation**2] * min(freedom, _MEMORY))
            context.noise = math.sqrt(np.mean(self._squares))
        return estimate

    def _differ(self, values: Array) -> bool:
        values = values[np.isfinite(values)]
        scale = self._context.objective.merit.scale
        return len(values) > 1 and beyond_rounding(np.ptp(values), abs(values[0]), scale)


def _repeats(x: Array, count: int) -> Query:
    return Query(np.tile(x, (count, 1)), fresh=True)
