"""The record that describes a real problem."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class RealProblem(NamedTuple):
    """A function to minimize, with two values that set the scale of a result.

    Attributes
    ----------
    fun
        The objective. It is deterministic and may return inf or NaN, but it neither raises nor
        warns within the bounds.
    bounds
        The lowest and highest value of each variable, in its natural unit.
    best_known
        The lowest feasible value that long runs found. It is not a proven minimum unless a
        comment says so.
    ordinary
        A mediocre value: the median, over 11 seeds, of the best feasible value among 20 n uniform
        random points.
    constraints
        A function whose entries are all at most zero at a feasible point.
    integrality
        Which variables are integers.
    """

    fun: Callable[[np.ndarray], float]
    bounds: list[tuple[float, float]]
    best_known: float
    ordinary: float
    constraints: Callable[[np.ndarray], np.ndarray] | None = None
    integrality: list[bool] | None = None
