"""Tells problems with a geometry from those whose matrices look like noise.

Distances are mostly explained by a few directions, so their spectrum has a few large values. Such
a problem has wide valleys, which annealing and sweeps find. If neither matrix has such directions,
good permutations share little, and a tabu search that stays close to the ground does best.
"""

import numpy as np

from ..._run.arrays import Array
from .reduced import ReducedProblem

# The kurtosis of a spectrum is 2 for independent entries, and above n / 3 for distances in a plane.
_NOISE_KURTOSIS = 3.5
_LEAST_ROW_ENTRIES = 3  # a sparser matrix is nearly a tree, which is a geometry too
_SIZES = (20, 400)  # a smaller spectrum tells too little, and larger problems get no long tabu runs


def is_rugged(reduced: ReducedProblem) -> bool:
    """Say whether both matrices have the spectrum of noise."""
    n = reduced.n
    if not _SIZES[0] <= n <= _SIZES[1] or np.count_nonzero(reduced.F[0]) < _LEAST_ROW_ENTRIES * n:
        return False
    return all(_kurtosis(X[0, :, :n]) < _NOISE_KURTOSIS for X in (reduced.F, reduced.G))


def _kurtosis(matrix: Array) -> float:
    """Return the singular values' fourth moment over their squared second, after centring."""
    X = matrix - matrix.mean(axis=0)
    X -= X.mean(axis=1, keepdims=True)
    squares = X @ X.T
    return float(len(X) * np.sum(squares**2) / (np.trace(squares) ** 2 or 1.0))
