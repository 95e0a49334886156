"""Finds noise by evaluating a point again."""

import math

from ..._continuous.jitter import beyond_rounding
from ..._continuous.objective import Objective
from ..._continuous.record import Point


def is_noisy_at(objective: Objective, point: Point) -> bool:
    """Spend one evaluation to see whether the value at `point` changes."""
    if point.rank.undefined:
        return False
    gap = abs(objective.evaluator.evaluate(point.x[None], given=True, again=True)[0, 0] - point.fun)
    return math.isfinite(gap) and beyond_rounding(gap, abs(point.fun), objective.merit.scale)
