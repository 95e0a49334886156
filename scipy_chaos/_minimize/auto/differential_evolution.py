"""Differential evolution with the current-to-pbest move of JADE (Zhang and Sanderson, 2009).

Each member carries the crossover rate that made it, so the rates that suit the problem spread.
"""

import numpy as np

from ..method import Context
from .batches import Batches, has_converged

# Small populations converge soon, and large ones search widely.
_FEWEST, _PER_VARIABLE, _MOST_AT_FIRST, _GROWTH, _MOST = 4, 3, 40, 1.5, 200
_MOST_NUMBERS = 2**14  # in a population, which bounds memory
_STALL = 40  # generations without a better member
_LEADERS = 0.4  # the best share of the population, toward which members move
_LEAST_PULL = 0.3  # the scale factor F; smaller ones collapse the population
_RENEWAL = 0.25  # the share of trials that draw a new crossover rate
_LEAST_RATE, _RATE_SPAN = -0.1, 1.6  # rates overshoot 0 and 1, as both ends suit many problems


def differential_evolution(context: Context) -> Batches:
    """Evolve populations of growing size, each from fresh points."""
    dim = context.objective.domain.dim
    size: float = min(_FEWEST + _PER_VARIABLE * dim, _MOST_AT_FIRST)
    while True:
        yield from _evolve(context, int(size))
        size = min(_GROWTH * size, _MOST_AT_FIRST + _MOST_NUMBERS / dim, _MOST)


def _evolve(context: Context, size: int) -> Batches:
    domain, members = context.objective.domain, np.arange(size)
    U = context.draw(size)
    merits = yield U
    rates, former = context.source.uniform(size, 1), U
    stalls = 0
    while stalls < _STALL:
        draws, mix = context.source.uniform(7, size), context.source.uniform(size, domain.dim)
        order = merits.argsort()
        U, merits, rates = U[order], merits[order], rates[order]
        leaders = U[(draws[0] ** 2 * size * _LEADERS).astype(int)]
        first = U[(draws[1] * size).astype(int)]
        second = np.vstack([U, former])[(draws[2] * 2 * size).astype(int)]
        pull = _LEAST_PULL + (1 - _LEAST_PULL) * draws[3, :, None]
        trials = U + pull * (leaders - U + first - second)
        rate = np.where(
            draws[4, :, None] < _RENEWAL, _RATE_SPAN * draws[5, :, None] + _LEAST_RATE, rates
        )
        mix[members, (draws[6] * domain.dim).astype(int)] = -1
        trials = np.where(mix < rate, trials, U)
        if not len(domain.rows):  # halfway to a bound that was crossed keeps the population diverse
            trials = np.where(trials < 0, U / 2, np.where(trials > 1, (U + 1) / 2, trials))
        trials = domain.project(trials)
        found = yield trials
        stalls = 0 if found.min() < merits[0] else stalls + 1
        better = (found <= merits)[:, None]
        former, U = np.where(better, U, former), np.where(better, trials, U)
        rates, merits = np.where(better, rate, rates), np.minimum(found, merits)
        # On a plateau the members may agree by chance, so they get a few more tries.
        if has_converged(context, merits) and (stalls > 2 or np.ptp(merits) > 0):
            return
