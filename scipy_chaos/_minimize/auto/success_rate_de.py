"""L-SRTDE: differential evolution whose population shrinks as the budget is spent.

The success rate sets the scale factor and the greed (Stanovov and Semenkin, CEC 2024). It
explores for most of its span and converges at the end, so it pays only with a known budget.
"""

import math

import numpy as np

from ..._run.arrays import Array
from ..method import Context
from .batches import Batches, has_converged
from .population import Span, crossover, ranked

# These are the paper's.
_LEAST_F, _F_SPAN, _F_STEEPNESS, _F_DEVIATION = 0.4, 0.25, 5, 0.02
_MOST_LEADERS, _GREED = 0.7, 7
_MEMORY, _RATE_DEVIATION = 5, 0.05

_POINTS_PER_MEMBER = 200  # a larger population would not converge within the span


def success_rate_de(context: Context, span: Span) -> Batches:
    """Evolve the *newest* successful points, guided by the *top* ones of all time."""
    newest = context.draw(span.first_size(context.objective.domain.dim, _POINTS_PER_MEMBER))
    merits = np.array((yield newest))
    top, top_merits, memory = newest.copy(), merits.copy(), np.ones(_MEMORY)
    success, oldest, first = 0.5, 0, len(newest)
    while span.progress < 1:
        size = span.size(first)
        if size < len(newest):
            keep = np.sort(merits.argsort()[:size])
            newest, merits = newest[keep], merits[keep]
        best = top_merits.argsort()[:size]
        top, top_merits = top[best], top_merits[best]
        if has_converged(context, top_merits, span.hopeless) and top_merits[0] < np.inf:
            return

        parents, trials, rates = _breed(context, newest, merits, top, success, memory)
        found = yield trials
        won = np.flatnonzero(found <= merits[parents])
        success = len(won) / len(trials)
        gains = np.nan_to_num(merits[parents[won]] - found[won], posinf=0.0)
        if gains.any():
            weights = gains / gains.max() * rates[won]
            memory = np.append(memory[1:], (memory[0] + weights @ rates[won] / weights.sum()) / 2)
        places = (oldest + np.arange(len(won))) % len(newest)
        newest[places], merits[places], oldest = trials[won], found[won], oldest + len(won)
        oldest %= len(newest)
        top, top_merits = np.vstack([top, trials[won]]), np.append(top_merits, found[won])


def _breed(
    context: Context, newest: Array, merits: Array, top: Array, success: float, memory: Array
) -> tuple[Array, Array, Array]:
    """Return the parents' indices, their trials, and the share of variables that each changed."""
    domain, source, (size, dim) = context.objective.domain, context.source, newest.shape
    parent, leader, first, second, slot = source.uniform(5, size)
    leaders = max(2, int(size * _MOST_LEADERS * math.exp(-_GREED * success)))
    parents = (parent * size).astype(int)
    X = newest[parents]
    steps = top[(leader * leaders).astype(int)] - X
    steps += newest[merits.argsort()[ranked(first, size)]] - top[(second * size).astype(int)]
    F = _LEAST_F + _F_SPAN * math.tanh(_F_STEEPNESS * success)
    steps *= source.rng.normal(F, _F_DEVIATION, (size, 1))
    rates = source.rng.normal(memory[(slot * _MEMORY).astype(int)], _RATE_DEVIATION)
    crossed = crossover(source, rates, dim)
    trials = X + steps * crossed
    if not len(domain.rows):
        outside = (trials < 0) | (trials > 1)
        trials[outside] = source.uniform(int(outside.sum()))
    return parents, domain.project(trials), crossed.mean(axis=1)
