"""Pairs that an infinite `linear_cost` forbids.

The search sees a finite cost there, so high that any permitted matching is better. Whatever
it offers is mended before it can become the answer.
"""

import sys

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..._run.arrays import Array


def find_forbidden(C: Array, sign: int) -> Array | None:
    """Return where `C` is infinitely bad, or None if nowhere. `sign` is -1 when maximizing."""
    if C.dtype.kind != "f" or not (infinite := np.isinf(C)).any():
        return None
    if len(wrong := np.argwhere(infinite & (sign * C < 0))):
        i, j = wrong[0]
        raise ValueError(
            f"`linear_cost[{i}, {j}]` is {C[i, j]}, but a pair is forbidden by "
            f"{sign * np.inf} when {'maximizing' if sign < 0 else 'minimizing'}"
        )
    return infinite


def with_prohibitive_costs(A: Array, B: Array, C: Array, forbidden: Array, sign: int) -> Array:
    """Return `C` with a cost at the forbidden pairs that outweighs all that a matching can gain."""
    C, n = np.where(forbidden, 0, C).astype(float), max(C.shape)
    with np.errstate(over="ignore"):
        a, b = (np.abs(X.astype(float)) for X in (A, B))
        reach = min(a.sum() * b.max(initial=0), a.max(initial=0) * b.sum()) + n * np.abs(C).max()
    C[forbidden] = sign * min(4 * float(reach) or 1.0, sys.float_info.max / (4 * n))
    return C


def nearest_permitted(matching: Array, forbidden: Array) -> Array:
    """Return the matching without forbidden pairs that keeps the most of `matching`."""
    rows = np.arange(len(matching))
    if not forbidden[rows, matching].any():
        return matching
    changes = np.ones(forbidden.shape)
    changes[rows, matching], changes[forbidden] = 0, np.inf
    try:
        return linear_sum_assignment(changes)[1]
    except ValueError:
        raise ValueError("`linear_cost` forbids so many pairs that no assignment is left") from None
