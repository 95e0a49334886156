"""jSO: success-history differential evolution whose population shrinks over a known span.

It is that of Brest, Sepesy Maucec and Boskovic (CEC 2017), with the rank-based choice of
Stanovov, Akhmedova and Semenkin's LSHADE-RSP (CEC 2018).
"""

import math

import numpy as np

from ..method import Context
from .batches import Batches, has_converged
from .population import Span, brought_inside, crossover, ranked

# These are the papers'. A schedule lists (share of the span up to which it holds, value).
_MEMORY, _FIRST_F, _FIRST_RATE, _FIXED_SLOT, _DEVIATION = 5, 0.3, 0.8, 0.9, 0.1
_FIRST_LEADERS, _LAST_LEADERS = 0.25, 0.125
_LEAST_RATE = (0.25, 0.7), (0.5, 0.6), (1, 0.0)
_MOST_F = (0.6, 0.7), (1, 1.0)
_PULL = (0.2, 0.7), (0.4, 0.8), (1, 1.2)

_POINTS_PER_MEMBER = 160  # a larger population would not converge within the span


def jso(context: Context, span: Span) -> Batches:
    """Evolve one population, until the span ends or it has converged."""
    domain, source, rng = context.objective.domain, context.source, context.source.rng
    U = context.draw(span.first_size(domain.dim, _POINTS_PER_MEMBER))
    merits, first, replaced = (yield U), len(U), U[:0]
    memory = np.tile([_FIRST_F, _FIRST_RATE], (_MEMORY, 1))
    memory[0] = _FIXED_SLOT
    while (progress := span.progress) < 1:
        size = span.size(first)
        order = merits.argsort()[:size]
        U, merits = U[order], merits[order]
        if has_converged(context, merits, span.hopeless) and merits[0] < np.inf:
            return

        slot, leader, one, other, angle = source.uniform(5, size)
        usual_F, usual_rate = memory[(slot * _MEMORY).astype(int)].T
        F = usual_F + _DEVIATION * np.tan(math.pi * (angle - 0.5))  # Cauchy's distribution
        F = np.minimum(np.where(F > 0, F, usual_F), _at(_MOST_F, progress))
        rates = rng.normal(usual_rate, _DEVIATION).clip(_at(_LEAST_RATE, progress), 1)
        leaders = max(2, size * (_FIRST_LEADERS + (_LAST_LEADERS - _FIRST_LEADERS) * progress))
        everyone = np.vstack([U, replaced])
        steps = _at(_PULL, progress) * (U[(leader * leaders).astype(int)] - U)
        steps += U[ranked(one, size)] - everyone[(other * len(everyone)).astype(int)]
        trials = U + F[:, None] * steps * crossover(source, rates, domain.dim)
        trials = brought_inside(domain, trials, U)
        found = yield trials

        gains = np.nan_to_num(merits - found, posinf=0.0).clip(0)
        if gains.any():  # the oldest slot moves halfway to the successful values' Lehmer means
            tried = np.column_stack([F, rates]) + 1e-9
            weights = gains / gains.max()
            newest = (memory[1] + (weights @ tried**2) / (weights @ tried)) / 2
            memory[1:] = np.vstack([memory[2:], newest])
            replaced = np.vstack([replaced, U[gains > 0]])
            replaced = replaced[rng.permutation(len(replaced))[:size]]
        won = found <= merits
        U, merits = np.where(won[:, None], trials, U), np.minimum(found, merits)


def _at(schedule: tuple[tuple[float, float], ...], progress: float) -> float:
    return next(value for end, value in schedule if progress < end)
