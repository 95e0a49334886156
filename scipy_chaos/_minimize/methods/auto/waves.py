"""Runs of covariance-adapted waves: wide ones that grow, and narrow ones at the best point."""

import math
from itertools import count

import numpy as np

from ...._run.arrays import Array
from ...search import Context
from .arm import Batches, spent
from .covariance import Gaussian


def wide_waves(context: Context) -> Batches:
    """Search the whole domain with a population that doubles at each restart (IPOP)."""
    domain = context.objective.domain
    size = 3.5 * _least_size(domain.dim)
    for run in count():
        start = context.best.u if run == 0 else context.draw(1)[0]
        sigma = 0.4 * float(np.mean(domain.slack(domain.centre)))
        left = context.budget.maxfun - context.budget.spent
        affordable = max(left / (30 * math.sqrt(domain.dim)), _least_size(domain.dim))
        yield from _run(context, (start + domain.centre) / 2, sigma, int(min(size, affordable)))
        size = min(2 * size, 2**16 / domain.dim + 32, 1024)


def narrow_waves(context: Context) -> Batches:
    """Search around the best point at changing scales; these need no smoothness."""
    domain, rng = context.objective.domain, context.source.rng
    while True:
        sigma = 10 ** rng.uniform(-2.5, -0.5) * float(np.mean(domain.slack(domain.centre)))
        yield from _run(context, context.best.u, sigma, _least_size(domain.dim))


def _least_size(n: int) -> int:
    return 4 + int(3 * math.log(n))


def _run(context: Context, mean: Array, sigma: float, size: int) -> Batches:
    domain = context.objective.domain
    gaussian, lowest, improved, doubts = Gaussian(mean, sigma, size), math.inf, 0, 0
    while True:
        # Ordinary random numbers: with many variables they did better than logistic orbits.
        Z = context.source.rng.standard_normal((size, domain.dim))
        Y = gaussian.steps(Z)
        wanted = gaussian.mean + gaussian.sigma * domain.tangent(Y)
        U = domain.project(wanted)
        merits = yield U
        order = _rank(merits, wanted - U, gaussian.sigma**2 * float(gaussian.axes @ gaussian.axes))
        gaussian.update(Z[order], Y[order])
        if len(domain.rows):
            gaussian.mean = domain.centre + domain.tangent(gaussian.mean - domain.centre)
        if (middle := merits[order[size // 2]]) < lowest:
            lowest, improved = middle, gaussian.generation
        doubts = doubts + 1 if spent(context, merits) else 0
        stalled = gaussian.generation - improved > 20 + 30 * domain.dim / size
        if doubts > 2 or stalled or not 1e-16 < gaussian.sigma * gaussian.axes.max() < 10:
            return


def _rank(merits: Array, outside: Array, variance: float) -> Array:
    """Sort by merit, with a penalty that draws the mean back toward the domain."""
    if not outside.any():
        return merits.argsort()
    distances = np.einsum("ij,ij->i", outside, outside) / variance
    finite = np.sort(merits[merits < np.inf])
    spread = finite[len(finite) // 2] - finite[0] if len(finite) else 0.0
    return np.lexsort((distances, merits + 2 * spread * distances))
