"""Runs of CMA-ES: wide ones with a growing population, and narrow ones at the best point."""

import math
from itertools import count

import numpy as np

from ..._continuous.domain import Box
from ..._run.arrays import Array
from ..method import Context
from .batches import Batches, has_converged
from .cma_es import Gaussian, usual_size
from .surrogate_ranking import SurrogateRanking

_FIRST_POPULATION = 3.5  # times the usual; local searches already cover what small ones solve
_MOST_NUMBERS, _MOST_POINTS = 2**16, 1024  # in a population, which bounds memory
_SPARE_POINTS = 32  # beyond those numbers, so that a population is of use however large n is
_MOST_MODELLED = 64  # in a population; a model holds only a few such generations
# Mirrored pairs speed a large population up, but on a ridge they shrink its steps too soon.
_MIRRORED_ABOVE = 0.003  # the shortest axis
_GENERATIONS = 30  # times the root of n: the fewest in which a run gets anywhere
_WIDE_SIGMA = 0.4  # step sizes are shares of the distance from the centre to the bounds
_NARROW_DECADES = -2.5, -0.5
_STALL, _STALL_POINTS = 20, 30  # generations, and points per variable, without a better median
_AXIS_RANGE = 1e-16, 10  # a run whose longest axis leaves it has collapsed or diverged
_DOUBTS = 2  # generations in a row that may look converged by chance
_BOUND_PENALTY = 2  # times the spread of values, for a typical step outside the domain


def ipop_cma(context: Context) -> Batches:
    """Search the whole domain with a population that doubles at each restart (IPOP)."""
    domain = context.objective.domain
    size = _FIRST_POPULATION * usual_size(domain.dim)
    for run in count():
        start = context.best.u if run == 0 else context.draw(1)[0]
        sigma = _WIDE_SIGMA * domain.reach
        left = context.budget.maxfun - context.budget.spent
        affordable = max(left / (_GENERATIONS * math.sqrt(domain.dim)), usual_size(domain.dim))
        yield from _run(context, (start + domain.centre) / 2, sigma, int(min(size, affordable)))
        size = min(2 * size, _MOST_NUMBERS / domain.dim + _SPARE_POINTS, _MOST_POINTS)


def surrogate_cma(context: Context) -> Batches:
    """Restart from the usual population, with a model that saves most evaluations."""
    domain = context.objective.domain
    size, mean = usual_size(domain.dim), (context.best.u + domain.centre) / 2
    while True:
        yield from _run(context, mean, _WIDE_SIGMA / 2, size, modelled=True)
        size, mean = min(2 * size, _MOST_MODELLED), (context.draw(1)[0] + domain.centre) / 2


def local_cma(context: Context) -> Batches:
    """Search around the best point at changing scales; these need no smoothness."""
    domain, rng = context.objective.domain, context.source.rng
    while True:
        sigma = 10 ** rng.uniform(*_NARROW_DECADES) * domain.reach
        yield from _run(context, context.best.u, sigma, usual_size(domain.dim))


def _run(context: Context, mean: Array, sigma: float, size: int, modelled: bool = False) -> Batches:
    domain = context.objective.domain
    gaussian, lowest, improved, doubts = Gaussian(mean, sigma, size), math.inf, 0, 0
    ranking = SurrogateRanking(gaussian, size) if modelled else None
    while True:
        # Ordinary random numbers: with many variables they did better than logistic orbits.
        Z = context.source.rng.standard_normal((size, domain.dim))
        if size > usual_size(domain.dim) and gaussian.sigma * gaussian.axes.min() > _MIRRORED_ABOVE:
            Z[size - size // 2 :] = -Z[: size // 2]
        if ranking is not None:
            ranking.aim(Z)
        Y = gaussian.steps(Z)
        wanted = gaussian.mean + gaussian.sigma * domain.tangent(Y)
        U = domain.project(wanted)
        merits = (yield U) if ranking is None else (yield from ranking.estimate(U))
        order = learn_inside(gaussian, domain, Z, Y, merits, wanted - U)
        if (middle := merits[order[size // 2]]) < lowest:
            lowest, improved = middle, gaussian.generation
        doubts = doubts + 1 if has_converged(context, merits) else 0
        stalled = gaussian.generation - improved > _STALL + _STALL_POINTS * domain.dim / size
        if doubts > _DOUBTS or stalled or not _AXIS_RANGE[0] < gaussian.longest < _AXIS_RANGE[1]:
            return


def learn_inside(
    gaussian: Gaussian, domain: Box, Z: Array, Y: Array, merits: Array, outside: Array
) -> Array:
    """Learn from a generation that was moved into the domain by `outside`; return its order."""
    order = _rank_inside(merits, outside, gaussian)
    gaussian.update(Z[order], Y[order])
    if len(domain.rows):
        gaussian.mean = domain.centre + domain.tangent(gaussian.mean - domain.centre)
    return order


def _rank_inside(merits: Array, outside: Array, gaussian: Gaussian) -> Array:
    """Sort by merit, with a penalty that draws the mean back toward the domain."""
    if not outside.any():
        return merits.argsort()
    variance = gaussian.sigma**2 * float(gaussian.axes @ gaussian.axes)
    distances = np.einsum("ij,ij->i", outside, outside) / variance
    finite = np.sort(merits[merits < np.inf])
    spread = finite[len(finite) // 2] - finite[0] if len(finite) else 0.0
    return np.lexsort((distances, merits + _BOUND_PENALTY * spread * distances))
