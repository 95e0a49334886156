"""Limits the few large entries that would hide all the others from the relaxation.

Only starts are made with these limits. Their last polish sees every entry at its full size.
"""

import math

import numpy as np

from ..._run.arrays import Array

_JUMP = 32  # an outlier is this many times the largest other entry; heavy tails have no such gap
_FEWEST = 4  # outliers looked for however small the matrix: two symmetric pairs
_ROWS = 64  # enough to show at a glance that an ordinary matrix has no outliers
_CHOICES = 3  # ordinary linear costs per row, without which the large ones are the problem itself


def largest_sizes(X: Array, count: int, jump: float) -> Array:
    """Return the `count` largest absolute values in order, or none if no `jump` can part them."""
    peak = max(float(X.max()), -float(X.min()))
    some_rows = X[:: 1 + len(X) // _ROWS]
    if np.count_nonzero(np.abs(some_rows) >= peak / jump) >= count:
        return np.empty(0)
    count = min(count, X.size)
    return np.sort(np.partition(np.abs(X, dtype=float).ravel(), -count)[-count:])


def quadratic_limit(X: Array) -> float:
    """Return the size at which the outliers weigh as much as all other entries, or inf.

    More than n / 2 large entries form a graph of their own, which the relaxation should see.
    """
    largest = largest_sizes(X, max(len(X) // 2, _FEWEST) + 1, _JUMP)
    jumps = np.flatnonzero((largest[1:] > _JUMP * largest[:-1]) & (largest[:-1] > 0))
    if not len(jumps):
        return math.inf
    ordinary, outliers = float(largest[jumps[0]]), len(largest) - 1 - jumps[0]
    sizes = np.abs(X, dtype=float)
    return max(ordinary, float(np.linalg.norm(sizes[sizes <= ordinary])) / math.sqrt(outliers))


def linear_limit(C: Array, quadratic_unit: float) -> float:
    """Return the largest ordinary cost if prohibitive ones stand above it, or else inf."""
    if np.ptp(C) <= _JUMP * quadratic_unit:
        return math.inf
    costs = np.sort(C, axis=None)[_CHOICES * len(C) :]
    excess = costs - C.min()
    jumps = np.flatnonzero(excess[1:] > _JUMP * (excess[:-1] + quadratic_unit))
    return float(costs[jumps[0]]) if len(jumps) else math.inf
