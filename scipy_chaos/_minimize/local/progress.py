"""Follows a local solver's iterates, and ends it by rules that have no units."""

import math
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..._continuous.derivatives import linearize
from ..._continuous.objective import Objective
from ..._continuous.record import Point, Rank
from ..._run.arrays import Array

_ROUNDING = 1e-15
_STUCK = 1e-9  # a shorter step is below the accuracy of forward differences
_HOPELESS = 1e-3  # a search that gains less than this share of its lag will not catch the best,
_CLOSING = 1e-3  # provided that its steps are also shorter than this
_SLOW_STEPS = 2  # in a row end a search; one alone is often a poor line search
_ARRIVED = 1e-4  # a search whose last step is longer has not shown a minimum
_LEVEL = 1e-9  # one that saw no slope above this share of a typical difference was on a plateau
_AT_BOUND = 1e-9


class Verdict(IntEnum):
    """What is known of the place where a search ended. Each overrules those before it."""

    LEVEL = 0  # the search saw no slope
    UNFINISHED = 1
    CONVERGED = 2
    REFUTED = 3  # the polish moved on from there
    VERIFIED = 4  # the polish stayed there


class Descent(NamedTuple):
    """Where a local search ended, and what it showed."""

    point: Point
    verdict: Verdict


class Converged(Exception):
    """Leaves a SciPy solver from inside one of its callbacks."""


class Progress:
    """Evaluates for one local search, and keeps its best iterate."""

    def __init__(
        self,
        objective: Objective,
        thorough: bool,
        evaluate: Callable[[Array], Array] | None,
        abandon: Callable[[Array, float], bool] | None,
    ) -> None:
        self.objective, self.thorough = objective, thorough
        self._evaluate, self._abandon = evaluate, abandon
        self._best: tuple[Rank, Array, Array] | None = None
        best = objective.record.best
        self._rival = best.fun if best and best.usable else math.inf
        self._level = True
        self._latest: tuple[Array, Array] | None = None  # the last point with a gradient
        self._arrival: Array | None = None
        self._last: tuple[Array, float] | None = None
        self._slow, self._gain = 0, math.inf

    def outcome(self) -> Descent:
        """Return the best iterate, and what the search showed of it."""
        assert self._best is not None
        _, u, row = self._best
        arrived = self._arrival is not None and np.abs(u - self._arrival).max() < _ARRIVED
        level = self._level
        verdict = Verdict.LEVEL if level else Verdict.CONVERGED if arrived else Verdict.UNFINISHED
        return Descent(self.objective.point(u, row), verdict)

    def arrived(self, u: Array) -> None:
        """Note that the solver has converged at `u`."""
        self._arrival = u.copy()

    def row(self, u: Array) -> Array:
        """Evaluate one point."""
        return self._keep(u, self.objective.evaluate(u[None])[0])

    def linearize(self, u: Array, row: Array | None = None) -> tuple[Array, Array]:
        """Evaluate one point with its derivatives."""
        row, derivatives = linearize(
            self.objective, u, row, central=self.thorough, evaluate=self._evaluate
        )
        self._latest = u, derivatives[:, 0]
        if self._level:
            self._level = bool(np.abs(self._latest[1]).max() < _LEVEL * self.objective.merit.scale)
        return self._keep(u, row), derivatives

    def step(self, u: Array, value: float, settled: bool = True) -> None:
        """Note an accepted iterate, and raise `Converged` if going on is pointless.

        While constraints are not `settled`, a slow value says nothing.
        """
        last, self._last = self._last, (u.copy(), value)
        if last is None:
            return
        gain, move = abs(last[1] - value), np.abs(u - last[0]).max()
        stuck = move < (_ROUNDING if self.thorough else _STUCK) or (
            settled and gain <= _ROUNDING * abs(value)
        )
        hopeless = settled and not self.thorough and gain < _HOPELESS * (value - self._rival)
        closing = move < _CLOSING and gain < self._gain  # gains grow again beyond a saddle
        # A crawl along a valley is slow too, but its slope stays large beside the lead of the best.
        final = stuck or (move < _ARRIVED and self._free_slope() < value - self._rival)
        self._slow, self._gain = self._slow + 1 if stuck or (hopeless and closing) else 0, gain
        if self._slow >= _SLOW_STEPS and final:
            self.arrived(u)
        if self._slow >= _SLOW_STEPS or (settled and self._abandon and self._abandon(u, value)):
            raise Converged

    def _free_slope(self) -> float:
        """Return the steepest slope that no bound holds; inf if constraints might hold it."""
        if self._latest is None or self.objective.constraints or len(self.objective.domain.rows):
            return math.inf
        u, slope = self._latest
        return np.abs(slope[np.where(slope > 0, u, 1 - u) >= _AT_BOUND]).max(initial=0.0)

    def _keep(self, u: Array, row: Array) -> Array:
        rank = self.objective.record.rank(row)
        if self._best is None or rank < self._best[0]:
            self._best = rank, u.copy(), row
        return row
