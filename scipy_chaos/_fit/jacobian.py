"""Finite-difference Jacobians whose steps suit parameters of any size.

SciPy's steps are at least 1e-8, which is all of a parameter of that size.
"""

from collections.abc import Callable

import numpy as np

from .._run.arrays import Array

# Relative steps. The usual forward one, 1.5e-8, is no larger than the error of an ODE solver.
_FORWARD, _CENTRAL = 1e-6, 1e-5
# A step that changes the residuals by less than this share of the most that any does, drowns
# in rounding. Its parameter is near zero by chance, and its size says nothing of its scale.
_FAINT = 1e-4
# It is taken again if it can be this many times longer, aiming this far below the largest change.
_WORTH_REPEATING, _BELOW_LARGEST = 10, 100


def jacobian(
    evaluate: Callable[[Array], Array],
    x: Array,
    r: Array,
    bounds: tuple[Array, Array],
    central: bool,
) -> Array:
    """Return the Jacobian at `x`, where the residuals are `r`. What is not finite becomes 0."""
    relative = _CENTRAL if central else _FORWARD
    steps, longest = relative * np.where(x == 0, 1, np.abs(x)), relative * np.maximum(np.abs(x), 1)
    everything = np.arange(len(x))
    slopes = _slopes(evaluate, x, r, bounds, everything, steps, central)
    changes = np.abs(slopes).max(axis=1) * steps
    faint = np.flatnonzero(
        (changes <= _FAINT * changes.max()) & (steps < longest / _WORTH_REPEATING)
    )
    if len(faint):
        steps = np.fmin(steps * changes.max() / changes / _BELOW_LARGEST, longest)
        slopes[faint] = _slopes(evaluate, x, r, bounds, faint, steps[faint], central)
    return slopes.T


def _slopes(
    evaluate: Callable[[Array], Array],
    x: Array,
    r: Array,
    bounds: tuple[Array, Array],
    which: Array,
    steps: Array,
    central: bool,
) -> Array:
    lower, upper, at = bounds[0][which], bounds[1][which], x[which]
    up, down = np.minimum(at + steps, upper), np.maximum(at - steps, lower)
    ends = (
        [up, down] if central else [np.where(upper - at >= np.minimum(steps, at - lower), up, down)]
    )
    X = np.tile(x, (len(ends), len(which), 1))
    X[:, np.arange(len(which)), which] = ends
    R = evaluate(X.reshape(-1, len(x))).reshape(len(ends), len(which), -1)
    slopes = (R[0] - (R[1] if central else r)) / (ends[0] - (down if central else at))[:, None]
    return np.where(np.isfinite(slopes), slopes, 0.0)
