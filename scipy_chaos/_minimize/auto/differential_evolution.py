"""Differential evolution with the current-to-pbest move of JADE (Zhang and Sanderson, 2009).

Each member carries the crossover rate that made it, so the rates that suit the problem spread.
"""

import numpy as np

from ..method import Context
from .batches import Batches, has_converged
from .population import brought_inside

# Small populations converge soon, and large ones search widely.
_FEWEST, _PER_VARIABLE, _MOST_AT_FIRST, _GROWTH, _MOST = 4, 3, 40, 1.5, 200
_MOST_NUMBERS = 2**14  # in a population, which bounds memory
_STALL = 40  # generations without a better member
_PLATEAU_TRIES = 2  # and if all members are level, which on a plateau may be chance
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
        leader, one, other, scale, renewal, new_rate, sure = context.source.uniform(7, size)
        mix, order = context.source.uniform(size, domain.dim), merits.argsort()
        U, merits, rates = U[order], merits[order], rates[order]
        leaders = U[(leader**2 * size * _LEADERS).astype(int)]
        first = U[(one * size).astype(int)]
        second = np.vstack([U, former])[(other * 2 * size).astype(int)]
        pull = _LEAST_PULL + (1 - _LEAST_PULL) * scale[:, None]
        trials = U + pull * (leaders - U + first - second)
        fresh = _RATE_SPAN * new_rate[:, None] + _LEAST_RATE
        rate = np.where(renewal[:, None] < _RENEWAL, fresh, rates)
        mix[members, (sure * domain.dim).astype(int)] = -1  # one variable always changes
        trials = brought_inside(domain, np.where(mix < rate, trials, U), U)
        found = yield trials
        stalls = 0 if found.min() < merits[0] else stalls + 1
        better = (found <= merits)[:, None]
        former, U = np.where(better, U, former), np.where(better, trials, U)
        rates, merits = np.where(better, rate, rates), np.minimum(found, merits)
        if has_converged(context, merits) and (stalls > _PLATEAU_TRIES or np.ptp(merits) > 0):
            return
