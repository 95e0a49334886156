"""Finds noise by evaluating a point again."""

import math

from ..._continuous.objective import Objective
from ..._continuous.record import Point

# Sums in another order differ by rounding, which is no noise. These allow for single precision,
# as a share of the value, and near a value of zero, as a share of the values' usual size.
_JITTER, _JITTER_AT_ZERO = 1e-6, 1e-9
# A large offset must not hide noise that is this share of a typical difference between values.
_SIZEABLE, _ROUNDING = 1e-3, 1e-13


def is_noisy_at(objective: Objective, point: Point) -> bool:
    """Spend one evaluation to see whether the value at `point` changes."""
    if point.rank.undefined:
        return False
    again = float(objective.evaluator.evaluate(point.x[None], given=True)[0, 0])
    return beyond_rounding(point.fun, again, objective.merit.scale)


def beyond_rounding(first: float, second: float, scale: float) -> bool:
    """Say whether two values differ by more than rounding, beside a typical difference."""
    gap, size = abs(first - second), abs(first)
    if not math.isfinite(gap):
        return False
    if gap > max(_SIZEABLE * scale, _ROUNDING * size):
        return True
    return gap > max(_JITTER * size, _JITTER_AT_ZERO * min(scale, 1))
