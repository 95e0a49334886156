"""The switched long affine-scaling step on doubly stochastic matrices, in float32.

It is `dynamics._birkhoff.switched_step` made cheap: a few warm-started steps of conjugate
gradients stand in for the projection's linear solve, and a rescaling of rows and columns
removes the drift that they leave.
"""

from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array
from .compile import helper, kernel

_FLOOR = np.float32(1e-9)  # keeps squares and products clear of denormal numbers
_ZERO, _ONE = np.float32(0), np.float32(1)

# Conjugate gradients stop before float32's rounding takes over: when the curvature falls below
# the first share of the squared residual, or that falls below the second share of its first value.
_FLAT, _SOLVED = np.float32(1e-4), np.float32(1e-7)

SCRATCH_ROWS = 6


class OrbitState(NamedTuple):
    """An orbit, on a cost whose gradient is ``linear + sum of left[t] @ Y @ right[t]``."""

    Y: Array  # moved in place
    left: Array
    right: Array
    linear: Array
    products: Array  # room for three matrices like Y
    scratch: Array  # `SCRATCH_ROWS` rows, zero at first; the first keeps the column multipliers


class StepConstants(NamedTuple):
    """The constants of the barrier and of the step."""

    sharpness: np.float32  # delta
    barrier_low: np.float32  # gamma_l
    barrier_high: np.float32  # gamma_h
    low_step: np.float32  # beta_l
    high_step: np.float32  # beta_h
    passes: int  # the most conjugate-gradient steps in a projection


@kernel
def affine_steps(state: OrbitState, constants: StepConstants, weights: Array) -> None:
    """Take a step at each weight. At small n, a return to Python would cost more than a step."""
    Y, left, right, C, products, scratch = state
    half, term, E = products[0], products[1], products[2]
    for weight in weights:
        for i in range(len(Y)):
            for j in range(len(Y)):
                E[i, j] = C[i, j]
        for t in range(len(left)):
            np.dot(Y, right[t], half)
            np.dot(left[t], half, term)
            for i in range(len(Y)):
                for j in range(len(Y)):
                    E[i, j] += term[i, j]
        _step(Y, E, scratch, weight, constants)


@helper
def _step(Y: Array, E: Array, scratch: Array, weight: float, constants: StepConstants) -> None:
    """Move `Y` in place. `E` brings the cost's gradient and is overwritten."""
    n, w = len(Y), np.float32(weight)
    v, mass, residual = scratch[0], scratch[1], scratch[2]
    direction, image, change = scratch[3], scratch[4], scratch[5]
    sharpness, low, high, low_step, high_step, passes = constants

    # Add the barrier's gradient to the weighted cost's.
    for j in range(n):
        mass[j] = _ZERO
    for i in range(n):
        y, e = Y[i], E[i]
        for j in range(n):
            walls = _exp(sharpness * (y[j] - high)) - _exp(sharpness * (low - y[j]))
            e[j] = w * e[j] + sharpness * walls
            mass[j] += y[j] * y[j]

    # Solve for the column multipliers v, preconditioned by the column sums of Y * Y.
    for j in range(n):
        residual[j] = direction[j] = _ZERO
    for i in range(n):
        y, e = Y[i], E[i]
        for j in range(n):
            e[j] -= v[j]
        _add_centred(y, e, residual)
    before = first = _ONE
    for k in range(passes):
        now = _ZERO
        for j in range(n):
            now += residual[j] * residual[j] / mass[j]
        first = now if k == 0 else first
        for j in range(n):
            direction[j] = residual[j] / mass[j] + now / before * direction[j]
            image[j] = _ZERO
        for i in range(n):
            _add_centred(Y[i], direction, image)
        curvature = _ZERO
        for j in range(n):
            curvature += direction[j] * image[j]
        if not (curvature > _FLAT * now and now > _SOLVED * first):
            break
        for j in range(n):
            v[j] += now / curvature * direction[j]
            change[j] += now / curvature * direction[j]
            residual[j] -= now / curvature * image[j]
        before = now

    # Turn E into the step's direction, and take the high step if it keeps Y positive.
    falls, rises = residual, image
    for j in range(n):
        falls[j] = rises[j] = mass[j] = _ZERO
    for i in range(n):
        y, e = Y[i], E[i]
        for j in range(n):
            e[j] -= change[j]
        shift = _weighted_mean(y, e)
        for j in range(n):
            d = e[j] = y[j] * (e[j] - shift)
            falls[j] = max(falls[j], d)
            rises[j] = max(rises[j], -d)
    down = up = _FLOOR
    for j in range(n):
        down, up = max(down, falls[j]), max(up, rises[j])
        change[j] = _ZERO
    norm = max(down, up)
    rate = (high_step if high_step * down < norm else low_step) / norm

    # Move, and rescale the rows and then the columns.
    for i in range(n):
        y, e = Y[i], E[i]
        total = _ZERO
        for j in range(n):
            y[j] *= _ONE - rate * e[j]
            total += y[j]
        for j in range(n):
            y[j] /= total
            mass[j] += y[j]
    for j in range(n):
        mass[j] = _ONE / max(mass[j], _FLOOR)
    for i in range(n):
        y = Y[i]
        for j in range(n):
            y[j] = max(y[j] * mass[j], _FLOOR)


@helper
def _weighted_mean(y: Array, x: Array) -> np.float32:
    total = weights = _ZERO
    for j in range(len(y)):
        total += y[j] * y[j] * x[j]
        weights += y[j] * y[j]
    return total / weights


@helper
def _add_centred(y: Array, x: Array, out: Array) -> None:
    """Add ``y**2 * (x - u)`` to `out`, where the row's multiplier u makes that sum to zero."""
    shift = _weighted_mean(y, x)
    for j in range(len(y)):
        out[j] += y[j] * y[j] * (x[j] - shift)


@helper
def _exp(x: np.float32) -> np.float32:
    """Approximate exp in a form that vectorises: a cubic for ``x / 32``, squared five times."""
    z = min(max(x, np.float32(-20)), np.float32(20)) * np.float32(1 / 32)
    z = _ONE + z * (_ONE + z * (np.float32(1 / 2) + z * np.float32(1 / 6)))
    for _ in range(5):
        z *= z
    return z
