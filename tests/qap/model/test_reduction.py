"""The reduced problem's bound and twins."""

import numpy as np
import pytest

from scipy_chaos._qap.input.problem import Problem
from scipy_chaos._qap.model.reduction import reduce
from tests.helpers import brute_force


@pytest.mark.parametrize("seed", range(20))
def test_no_cost_lies_below_the_lower_bound(seed):
    rng = np.random.default_rng(seed)
    A, B, C = rng.integers(-1, 2, (3, 5, 5))
    seeds, maximize = [[3, 1]][: seed % 2], seed % 3 == 0
    problem = Problem(A, B, maximize, seeds, C)
    reduced, p = reduce(problem), np.arange(5 - len(seeds))
    shift = reduced.cost(p) - problem.sign * problem.cost_and_error(problem.complete(p))[0]
    assert reduced.lower_bound <= problem.sign * brute_force(A, B, maximize, seeds, C) + shift


def test_twins_are_exactly_the_interchangeable_facilities():
    A = np.zeros((8, 8), int)
    A[:3, :3] = 4  # a clique, a directed path of three, and two isolated nodes
    A[3, 4] = A[4, 5] = 1
    B = np.random.default_rng(0).permutation(64).reshape(8, 8)
    assert reduce(Problem(A, B)).kinds.tolist() == [0, 0, 0, 3, 4, 5, 6, 6]
