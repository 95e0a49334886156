"""Where the next local search begins.

If another search has moved the best point, that point is refined. Otherwise a few *sources* take
turns to propose candidates, and the best of those is the start. Every other turn looks far from the
known minima. The others look around the best point, where a funnel has its better minima.
"""

import math
from collections.abc import Callable, Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ..._continuous.domain import Box
from ..._continuous.record import Point
from ..._run.arrays import Array
from ..method import AT_BOUND
from ..steps import Steps
from .board import Board

# First radii, in unit coordinates. A wide one sees the trend beneath ripples, and a near one keeps
# to its basin.
WIDE_RADIUS, NEAR_RADIUS = 0.2, 0.02
# The first radius after a hop, as a share of the hop's length in each variable.
_HOP_RADIUS = 0.75
# The best point is refined again once another search has moved it this far.
_MOVED = 1e-3
# A source proposes so many candidates and one for each variable, up to the most. More give a
# better start, and leave fewer evaluations for the descents.
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 4, 25
# The chance that a variable is drawn anew. More leaves the best point's funnel more often.
_REDRAWN = 0.4
# The range of a random hop's length, in powers of ten.
_HOP_DECADES = -2, -0.6


class Start(NamedTuple):
    """An evaluated point, the coordinates in which to descend from it, and a first radius."""

    chart: Box
    point: Point
    radius: float
    holds_integers: bool = False


# Returns so many candidates in a chart's coordinates, or None if it has none to offer now.
Source = Callable[[Board, Box, int], Array | None]


def first_start(board: Board) -> Start:
    """Return the best of a run's first points."""
    board.refined = board.best
    return Start(board.charts.draw(explore=False), board.best, WIDE_RADIUS)


def restarts(board: Board) -> Iterator[Steps[Start | None]]:
    """Yield, without end, steps that find the next start, or None where a source has none."""
    nearby: list[Source] = [_redrawn, _random_hops, _across_gaps]
    if len(board.domain.rows):
        nearby.append(_exchanges)
    turns: list[list[Source]] = [[_far_from_minima], nearby]
    if board.domain.has_integers and not board.domain.integers.all():
        turns.append([_next_integer])
    for sources in cycle(turns):
        yield _moved_best(board)
        yield _best_candidate(board, sources[board.rng.integers(len(sources))])


def _moved_best(board: Board) -> Steps[Start | None]:
    yield from ()
    best, refined = board.best, board.refined
    if refined is not None and np.abs(best.u - refined.u).max() <= _MOVED:
        return None
    board.refined = best
    return Start(board.charts.draw(explore=False), best, NEAR_RADIUS)


def _best_candidate(board: Board, source: Source) -> Steps[Start | None]:
    afar = source in (_far_from_minima, _redrawn)
    chart = board.charts.draw(explore=afar or board.domain.open)
    count = max(min(_FEWEST_CANDIDATES + chart.dim, _MOST_CANDIDATES), board.wanted)
    U = source(board, chart, count)
    if U is None:
        return None
    U = chart.project(U)
    told = yield board.repair(chart.decode(U))
    best = np.fmin(told.merits, np.inf).argmin()
    point = board.objective.record.point(told.X[best], told.rows[best])
    if point.rank.undefined and not point.rank.excess:
        return None
    if afar:
        return Start(chart, point, WIDE_RADIUS)
    hop = math.dist(U[best], chart.encode(board.best.x)) / math.sqrt(chart.dim)
    radius = min(_HOP_RADIUS * hop, WIDE_RADIUS) or NEAR_RADIUS
    return Start(chart, point, radius, holds_integers=source is _next_integer)


def _far_from_minima(board: Board, chart: Box, count: int) -> Array:
    """Return the half of a sample that lies furthest from the known minima."""
    U = board.draw(2 * count, chart)
    known = chart.encode(board.domain.decode(board.minima.places))
    squares = (U**2).sum(axis=1)[:, None] + (known**2).sum(axis=1) - 2 * U @ known.T
    return U[squares.min(axis=1, initial=np.inf).argsort()[count:]]


def _redrawn(board: Board, chart: Box, count: int) -> Array:
    """Keep the best point, but draw one variable anew, and each other one with some chance.

    That mends a fit with one wrong frequency, or a design with one part in the wrong place.
    """
    chances = board.rng.random((count, chart.dim))
    chosen = chances <= np.maximum(chances.min(axis=1, keepdims=True), _REDRAWN)
    return np.where(chosen, board.draw(count, chart), chart.encode(board.best.x))


def _random_hops(board: Board, chart: Box, count: int) -> Array:
    """Return points on a sphere of random size around the best point."""
    length = 10 ** board.rng.uniform(*_HOP_DECADES)
    Z = chart.tangent(board.rng.standard_normal((count, chart.dim)))
    steps = np.maximum(length, chart.cell) * Z / np.linalg.norm(Z, axis=1, keepdims=True)
    return chart.encode(board.best.x) + steps


def _across_gaps(board: Board, chart: Box, count: int) -> Array | None:
    """Step from the best point by the gaps between good minima, in all variables or in half.

    Minima often lie on a lattice, so such a step lands near another. The first candidate is
    instead the middle of the best few, since good minima tend to surround a better one.
    """
    rng, number = board.rng, len(board.minima.leaders)
    if number <= 2:
        return None
    leaders = chart.encode(np.array([point.x for point in board.minima.leaders]))
    first = rng.integers(number, size=count)
    gaps = leaders[first] - leaders[(first + rng.integers(1, number, count)) % number]
    held = (rng.random((count, 1)) < 0.5) & (rng.random(gaps.shape) < 0.5)
    U = chart.encode(board.best.x) + chart.tangent(np.where(held, 0.0, gaps))
    U[0] = leaders[: rng.integers(2, number + 1)].mean(axis=0)
    return U


def _next_integer(board: Board, chart: Box, count: int) -> Array:
    """Change one integer by one. That may pay only once the other variables have adapted."""
    u, axis = chart.encode(board.best.x), board.rng.choice(np.flatnonzero(chart.integers))
    step = board.rng.choice([-1, 1]) * chart.cell[axis]
    u[axis] += step if chart.slack(u + step)[axis] > 0 else -step
    return u[None]


def _exchanges(board: Board, chart: Box, count: int) -> Array | None:
    """On a simplex, drop a variable, bring in one that is zero, or do both."""
    rng, best = board.rng, chart.encode(board.best.x)
    zero = best < AT_BOUND
    if zero.all() or not zero.any():
        return None
    held, idle = (rng.choice(np.flatnonzero(mask), count) for mask in (~zero, zero))
    U, rows = np.tile(best, (count, 1)), np.arange(count)
    move = rng.choice(["drop", "add", "both"])
    if move != "drop":
        U[rows, idle] = best[held]
    if move != "add":
        U[rows, held] = 0.0
    return U * (best.sum() / U.sum(axis=1, keepdims=True).clip(AT_BOUND))
