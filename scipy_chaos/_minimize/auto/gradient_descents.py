"""Local searches with gradients: from `x0`, from samples, and from hops between minima."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._continuous.domain import Box
from ..._continuous.frame import around
from ..._continuous.record import Point
from ..._run.arrays import Array
from ..local.descent import descend
from ..local.polish import natural_units
from ..method import AT_BOUND
from ..steps import Steps
from .board import Board, Lead

# First steps, for each variable. A long one crosses ripples, and a short one stays in its basin.
_WIDE_STEP, _NEAR_STEP = 0.1, 0.03
# From `x0` the line search finds the scale, unless a constraint is in its way.
_STEP_FROM_X0 = {False: 1e-4, True: 0.1}
_MOVED = 1e-4  # the best point is refined again once another search has moved it this far
_KNOWN = 0.02  # a search this share of its first step from a better minimum will end there

# A source's score follows the rewards of its searches: for any, a new minimum, and a leading one.
_ANY_REWARD, _NEW_REWARD, _LEADING_REWARD, _LEADING = 0.1, 0.2, 2, 3
_LEARNING_RATE = 0.25
_CANDIDATES = 5, 25  # for a start: so many and one for each variable, up to so many

_BEST_LEADER = 0.4  # the chance that a gap begins at the best minimum, or else at the next
_GAP_PART = 0.4  # the share of the variables that a partial gap, or a new draw, moves
_LEAST_HOP = 0.1  # of the shortest gap; a shorter hop falls back


class Start(NamedTuple):
    """Where a descent begins, with the length of its first step for each variable."""

    chart: Box
    point: Point
    step: float


def from_x0(board: Board, start: Point) -> Steps[None]:
    """Search the user's own basin to its bottom."""
    domain, step = board.domain, board.options.first_step
    chart = around(domain, start.x, natural_units(domain, start.x))
    step = (
        _STEP_FROM_X0[bool(board.objective.constraints)]
        if step is None
        else step / np.median(chart.width)
    )
    steps = descend(board, chart, chart.encode(start.x), step, known=start, patient=True)
    board.minima.add(*(yield from steps))


class GradientDescents:
    """Each source of starts is chosen as often as it has lately led to good, new minima."""

    def __init__(self, board: Board, refined: bool) -> None:
        self._board, domain = board, board.domain
        self._sources: list[Callable[[Box], Array | None]] = [self._sampled, self._across_gaps]
        if board.charts.candidates.any():
            self._sources.append(self._redrawn)
        if domain.has_integers or len(domain.rows):
            self._sources.append(self._exchanged)
        self._scores = np.ones(len(self._sources))
        self._refined = board.best if refined else None
        self._count = min(_CANDIDATES[0] + domain.dim, _CANDIDATES[1])
        self._searches = 0

    def search(self, report: Callable[[], None]) -> Steps[None]:
        """Descend from the best point if another search has moved it, and otherwise anew."""
        board = self._board
        while True:
            best, refined, source = board.best, self._refined, None
            self._searches += 1
            if refined is None or (
                self._searches % 2 and np.abs(best.u - refined.u).max() > _MOVED
            ):
                start = Start(
                    board.charts.for_descent(), best, _NEAR_STEP if refined else _WIDE_STEP
                )
                self._refined = best
            else:
                source = board.rng.choice(len(self._scores), p=self._scores / self._scores.sum())
                start = yield from self._best_of(self._sources[source])
            chart = start.chart
            step = start.step * math.sqrt(board.domain.dim) * 2 * chart.reach
            known = partial(board.minima.explains, radius=_KNOWN * start.step)
            u = chart.encode(start.point.x)
            point, verdict = yield from descend(
                board, chart, u, step, known=start.point, abandon=known
            )
            new = board.minima.add(point, verdict)
            if point.rank <= board.best.rank:
                self._refined = board.best
            if board.noise:
                board.leads.append(Lead(point.x, point.fun, _NEAR_STEP))
            if source is not None:
                leading = any(point is leader for leader in board.minima.leaders[:_LEADING])
                reward = _ANY_REWARD + _NEW_REWARD * new + _LEADING_REWARD * leading
                self._scores[source] += _LEARNING_RATE * (reward - self._scores[source])
            report()

    def _best_of(self, source: Callable[[Box], Array | None]) -> Steps[Start]:
        board, chart = self._board, self._board.charts.draw()
        U = source(chart)
        fresh = U is None or not len(U) or source == self._sampled
        U = self._sampled(chart) if U is None or not len(U) else chart.project(U)
        told = yield board.repair(chart.decode(U))
        first = told.merits.argmin()
        point = board.objective.record.point(told.X[first], told.rows[first])
        hop = np.linalg.norm(U[first] - chart.encode(board.best.x)) / math.sqrt(chart.dim)
        return Start(
            chart, point, _WIDE_STEP if fresh else float(np.clip(hop / 2, 1e-9, _WIDE_STEP))
        )

    def _sampled(self, chart: Box) -> Array:
        """Return the half of a sample that lies furthest from the known minima."""
        board = self._board
        U = board.draw(2 * self._count, chart)
        known = chart.encode(board.domain.decode(board.minima.places))
        squares = (U**2).sum(axis=1)[:, None] + (known**2).sum(axis=1) - 2 * U @ known.T
        return U[squares.min(axis=1, initial=np.inf).argsort()[-self._count :]]

    def _redrawn(self, chart: Box) -> Array:
        """Draw a few of the best point's variables anew. One that is decades off has no slope."""
        board, draws = self._board, self._board.rng.random(chart.dim)
        chosen = draws <= max(draws.min(), _GAP_PART)
        return np.where(chosen, board.draw(self._count, chart), chart.encode(board.best.x))

    def _across_gaps(self, chart: Box) -> Array | None:
        """Step from the best point as far as minima lie apart, or to the middle of the best."""
        board, rng, count = self._board, self._board.rng, self._count
        if len(board.minima.leaders) < _LEADING:
            return None
        leaders = chart.encode(np.array([point.x for point in board.minima.leaders]))
        a = np.minimum(rng.geometric(_BEST_LEADER, count), len(leaders)) - 1
        gaps = leaders[a] - leaders[(a + rng.integers(1, len(leaders), count)) % len(leaders)]
        spacing = np.sqrt((gaps**2).mean(axis=1, keepdims=True))
        jumps = spacing * 4 ** -rng.random((count, 1)) * rng.standard_normal(gaps.shape)
        hops = np.choose(
            rng.integers(3, size=(count, 1)),
            [gaps, gaps * (rng.random(gaps.shape) < _GAP_PART), jumps],
        )
        U = chart.project(chart.encode(board.best.x) + hops)
        U[0] = leaders[: rng.integers(2, len(leaders) + 1)].mean(axis=0)
        return U[np.abs(U[:, None] - leaders).max(axis=2).min(axis=1) > _LEAST_HOP * spacing.min()]

    def _exchanged(self, chart: Box) -> Array | None:
        """Change an integer, or which variables are zero; the others must then adapt to it."""
        rng, best = self._board.rng, chart.encode(self._board.best.x)
        if chart.has_integers:
            draws = np.where(chart.integers, rng.random(chart.dim), np.inf)
            changed = draws <= max(draws.min(), 1 / chart.integers.sum() / 2)
            return (best + changed * rng.choice([-1, 1], chart.dim) * chart.cell)[None]
        zero = best < AT_BOUND
        if zero.all() or not zero.any():
            return None
        # Drop a variable, bring in an idle one, or both.
        U, rows, move = np.tile(best, (self._count, 1)), np.arange(self._count), rng.integers(3)
        held, idle = (rng.choice(np.flatnonzero(mask), self._count) for mask in (~zero, zero))
        U[rows, idle], U[rows, held] = best[held] * (move != 0), best[held] * (move == 1)
        return U * (best.sum() / U.sum(axis=1, keepdims=True).clip(1e-12))
