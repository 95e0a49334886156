"""Rounds a matrix of scores to a permutation."""

from scipy.optimize import linear_sum_assignment

from ..._run.arrays import Array


def best_assignment(scores: Array) -> Array:
    """Return the permutation with the highest sum of `scores`."""
    return linear_sum_assignment(scores, maximize=True)[1]
