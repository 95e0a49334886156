"""Local searches as searches of the portfolio: a first descent, and then a multistart.

There are two local solvers. The trust region fits models to all points nearby, and makes the most
of few evaluations. The quasi-Newton method takes gradients, and costs little time. Both begin
where `starts` says.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..._continuous.domain import Box
from ..._continuous.frame import around
from ..local.descent import descend
from ..local.polish import natural_units
from ..minima import Descent
from ..steps import Steps
from .board import Board, Lead
from .quadratic import points_for
from .region import LARGEST, Region
from .starts import NEAR_RADIUS, Start, first_start, restarts
from .trust_region import TrustRegion

# From `x0` the line search finds the scale, unless a constraint is in its way.
_STEP_FROM_X0, _CONSTRAINED_STEP_FROM_X0 = 1e-4, 0.1
# A descent that comes within this share of its first radius of a better minimum will end there.
_KNOWN = 0.01

Solver = Callable[[Board, Start], Steps[Descent]]


def from_x0(board: Board) -> Steps[None]:
    """Search the user's own basin to its bottom."""
    domain, start = board.domain, board.x0
    assert start is not None
    chart = around(domain, start.x, natural_units(domain, start.x))
    if board.options.first_step is not None:
        step = board.options.first_step / np.median(chart.width)
    else:
        step = _CONSTRAINED_STEP_FROM_X0 if board.objective.constraints else _STEP_FROM_X0
    board.refined = board.best
    steps = descend(board, chart, chart.encode(start.x), step, known=start, patient=True)
    _file(board, (yield from steps))


def first_trust_region(board: Board) -> Steps[None]:
    """Descend once from the best of the first points, on models."""
    _file(board, (yield from _trust_region(board, first_start(board))))


def first_quasi_newton(board: Board) -> Steps[None]:
    """Descend once from the best of the first points, with gradients."""
    _file(board, (yield from _quasi_newton(board, first_start(board))))


def trust_region(board: Board) -> Steps[None]:
    """Descend on models from one start after another."""
    return _multistart(_trust_region, board)


def quasi_newton(board: Board) -> Steps[None]:
    """Descend with gradients from one start after another."""
    return _multistart(_quasi_newton, board)


def _multistart(solver: Solver, board: Board) -> Steps[None]:
    for finding in restarts(board):
        if (start := (yield from finding)) is not None:
            _file(board, (yield from solver(board, start)))


def _file(board: Board, end: Descent) -> None:
    board.minima.add(*end)
    if end.point.rank <= board.best.rank:
        board.refined = board.best


def _trust_region(board: Board, start: Start) -> Steps[Descent]:
    chart, radius = start.chart, start.radius
    # Points that the user has told may be enough for a first model.
    informed = board.news and board.archive.count >= points_for(chart.freedom, 1)
    stencil = not (informed and start.point is board.best)
    region = Region(
        chart, chart.encode(start.point.x), radius if stencil else _spacing(board, chart)
    )
    region.hold_integers(start.holds_integers)
    logarithms = board.charts.logarithms_of(chart)
    return TrustRegion(board, region, start.point, logarithms).run(stencil)


def _spacing(board: Board, chart: Box) -> float:
    """Return a radius that holds enough of the points already known to need no others."""
    distances = np.linalg.norm(
        chart.encode(board.archive.read()[0]) - chart.encode(board.best.x), axis=1
    )
    return float(np.clip(np.sort(distances)[: 2 * chart.freedom + 1][-1], 1e-6, LARGEST))


def _quasi_newton(board: Board, start: Start) -> Steps[Descent]:
    chart, point = start.chart, start.point
    step = start.radius * chart.reach * math.sqrt(chart.dim)
    known = partial(board.minima.explains, radius=_KNOWN * start.radius)
    end = yield from descend(board, chart, chart.encode(point.x), step, known=point, abandon=known)
    if board.noise:
        board.leads.append(Lead(end.point.x, end.point.fun, NEAR_RADIUS))
    return end
