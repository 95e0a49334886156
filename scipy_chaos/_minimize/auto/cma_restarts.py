"""Restarts of CMA-ES with a growing population (Auger and Hansen, 2005)."""

import math

import numpy as np

from ..._continuous.domain import Box
from ..._run.arrays import Array
from ..steps import Steps
from .board import DROWNED, Board, Lead
from .cma_es import Gaussian, usual_size
from .surrogate_ranking import SurrogateRanking

_LARGE_POPULATION = 3.5  # times the usual; the other searches cover what small ones solve
_MOST_NUMBERS, _MOST_POINTS = 2**16, 1024  # in a population, which bounds memory
_SPARE_POINTS = 32  # beyond those numbers, so that a population is of use however large n is
_MOST_MODELLED = 64  # in a population; a model holds only a few such generations
# Mirrored pairs speed a large population up, but on a ridge they shrink its steps too soon.
_MIRRORED_ABOVE = 0.003  # the shortest axis
_GENERATIONS = 30  # times the root of n: the fewest in which a run gets anywhere
# Step sizes are shares of the distance from the centre to the bounds.
_WIDE_SIGMA = {False: 0.4, True: 0.2}  # without a model, and with one
_STALL, _STALL_POINTS = 20, 30  # generations, and points per variable, without a better median
_AXIS_RANGE = 1e-16, 10  # a run whose longest axis leaves it has collapsed or diverged
_HOPELESS, _DOUBTS = 0.02, 2  # see `has_converged`, which may hold by chance so often in a row
_BOUND_PENALTY = 2  # times the spread of values, for a typical step outside the domain
_LEAST_INTEGER_STEP = 0.6  # in cells, over the root of the number of integers


def modelled_cma(board: Board) -> Steps[None]:
    """Search with populations of the usual size, most of whose points a model ranks."""
    return _ipop_cma(board, 1, modelled=True)


def wide_cma(board: Board) -> Steps[None]:
    """Search with large populations, which average ripples out."""
    return _ipop_cma(board, _LARGE_POPULATION, modelled=False)


def _ipop_cma(board: Board, size: float, modelled: bool) -> Steps[None]:
    """Search the whole domain, with a population that doubles at each restart (IPOP).

    The first has `size` times the usual number of points. None is too large for the points left.
    """
    dim, chart = board.domain.dim, board.charts.draw(explore=False)
    size, start = size * usual_size(dim), chart.encode(board.best.x)
    most = _MOST_MODELLED if modelled else min(_MOST_NUMBERS / dim + _SPARE_POINTS, _MOST_POINTS)
    while True:
        affordable = max(board.plan.left / (_GENERATIONS * math.sqrt(dim)), usual_size(dim))
        gaussian = Gaussian(
            (start + chart.centre) / 2,
            _WIDE_SIGMA[modelled] * chart.reach,
            int(min(size, affordable, most)),
        )
        yield from _run(board, chart, gaussian, modelled)
        chart = board.charts.draw()
        size, start = min(2 * size, most), board.draw(1, chart)[0]


def _run(board: Board, chart: Box, gaussian: Gaussian, modelled: bool) -> Steps[None]:
    size, lowest, improved, doubts = gaussian.size, math.inf, 0, 0
    ranking = SurrogateRanking(board, chart, gaussian) if modelled else None
    while True:
        # Ordinary random numbers: with many variables they did better than logistic orbits.
        Z = board.rng.standard_normal((size, chart.dim))
        if size > usual_size(chart.dim) and gaussian.sigma * gaussian.axes.min() > _MIRRORED_ABOVE:
            Z[size - size // 2 :] = -Z[: size // 2]
        if ranking is not None:
            ranking.aim(Z)
        Y = gaussian.steps(Z)
        wanted = gaussian.mean + gaussian.sigma * chart.tangent(Y)
        U = chart.project(wanted)
        merits = (
            (yield chart.decode(U)).merits if ranking is None else (yield from ranking.estimate(U))
        )
        order = _rank_inside(merits, wanted - U, gaussian)
        gaussian.update(Z[order], Y[order])
        if len(chart.rows):
            gaussian.mean = chart.centre + chart.tangent(gaussian.mean - chart.centre)
        if chart.has_integers and not chart.integers.all():
            gaussian.keep_spread(
                _LEAST_INTEGER_STEP * chart.cell / max(chart.integers.sum(), 3) ** 0.5
            )
        if (middle := merits[order[size // 2]]) < lowest:
            lowest, improved = middle, gaussian.generation
        if board.noise and merits[order[0]] < board.best_merit + DROWNED * board.noise:
            board.mean = chart.decode(chart.project(gaussian.mean))
        doubts = doubts + 1 if board.has_converged(merits, _HOPELESS) else 0
        stalled = gaussian.generation - improved > _STALL + _STALL_POINTS * chart.dim / size
        if doubts > _DOUBTS or stalled or not _AXIS_RANGE[0] < gaussian.longest < _AXIS_RANGE[1]:
            break
    if board.noise:
        mean = chart.decode(chart.project(gaussian.mean))
        board.leads.append(Lead(mean, merits[order[0]], gaussian.longest * chart.dim**0.5))


def _rank_inside(merits: Array, outside: Array, gaussian: Gaussian) -> Array:
    """Sort by merit, with a penalty that draws the mean back toward the domain."""
    if not outside.any():
        return merits.argsort()
    variance = gaussian.sigma**2 * float(gaussian.axes @ gaussian.axes)
    distances = np.einsum("ij,ij->i", outside, outside) / variance
    finite = np.sort(merits[merits < np.inf])
    spread = finite[len(finite) // 2] - finite[0] if len(finite) else 0.0
    return np.lexsort((distances, merits + _BOUND_PENALTY * spread * distances))
