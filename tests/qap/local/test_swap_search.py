"""The swap table and its kernels, against full recomputation."""

import itertools
import math

import numpy as np
import pytest

from scipy_chaos import quadratic_assignment
from scipy_chaos._qap.input.problem import Problem
from scipy_chaos._qap.kernels.swaps import delta
from scipy_chaos._qap.local.swap_search import SwapSearch
from scipy_chaos._qap.local.work import WorkCounter
from scipy_chaos._qap.model.reduction import reduce
from scipy_chaos._qap.model.relaxation import Relaxation
from tests.qap.awkward import ties


@pytest.fixture(params=itertools.product(["", "A", "B", "AB"], [9, 21], [1, 10**4]), ids=str)
def case(request):
    """Matrices with diagonals and signs, in both dtypes, below and above one vector's width."""
    symmetric, n, scale = request.param
    rng = np.random.default_rng(n)
    A, B, C = rng.integers(-9 * scale, 9 * scale, (3, n, n))
    A, B = (X + X.T if name in symmetric else X for name, X in zip("AB", (A, B)))
    reduced = reduce(Problem(A, B, linear_cost=C))
    assert reduced.F.dtype == (np.int32 if scale == 1 else np.float64)
    swaps = SwapSearch(Relaxation(reduced), rng, WorkCounter(math.inf))
    swaps.load(rng.permutation(n))

    def cost(p):
        q = reduced.orient(p)
        return int(np.sum(A * B[q][:, q]) + C[np.arange(n), q].sum())

    return reduced, swaps, cost


def swapped(p, r, s):
    q = p.copy()
    q[[r, s]] = p[[s, r]]
    return q


@pytest.mark.parametrize("search", ["tabu", "anneal"])
def test_deltas_and_costs_stay_exact(case, search):
    reduced, swaps, cost = case
    offset = cost(swaps.p) - swaps.cost
    swaps.tabu(3e5, 6) if search == "tabu" else swaps.anneal(3e5, 4.0)
    assert cost(swaps.best) - swaps.cost == offset == cost(swaps.best) - reduced.cost(swaps.best)
    for r, s in itertools.combinations(range(reduced.n), 2):
        expected = cost(swapped(swaps.p, r, s)) - cost(swaps.p)
        assert delta(swaps.table, r, s) == expected


def test_descent_matches_a_plain_steepest_descent(case):
    reduced, swaps, cost = case
    p, pairs = swaps.p.copy(), list(itertools.combinations(range(reduced.n), 2))
    swaps.descend()
    assert cost(swaps.p) <= min(cost(swapped(swaps.p, *pair)) for pair in pairs)
    if reduced.F.dtype == np.float64:  # with large entries there are no ties to break
        while cost(q := min((swapped(p, *pair) for pair in pairs), key=cost)) < cost(p):
            p = q
        assert swaps.p.tolist() == p.tolist()


@pytest.mark.parametrize("large", [0, 400])
def test_a_descent_takes_no_swap_for_its_rounding_error(large, monkeypatch):
    monkeypatch.setattr("scipy_chaos._qap.local.swap_search._LARGE", large)
    rng = np.random.default_rng(0)
    reduced = reduce(Problem(rng.random((60, 60)), ties(rng, 60)))
    swaps = SwapSearch(Relaxation(reduced), rng, WorkCounter(math.inf))
    swaps.load(rng.permutation(60))
    swaps.descend()
    minimum = swaps.p.copy()
    swaps.descend()
    assert swaps.p.tolist() == minimum.tolist()


def test_a_descent_ends_even_if_rounding_exceeds_the_slack(monkeypatch):
    monkeypatch.setattr("scipy_chaos._qap.local.swap_search._LARGE", 0)
    # With a negative slack, every tie looks like a gain.
    monkeypatch.setattr("scipy_chaos._qap.model.reduction._SLACK", -1e-9)
    rng = np.random.default_rng(0)
    options = {"rng": 0, "maxiter": 2}
    assert quadratic_assignment(rng.random((30, 30)), ties(rng, 30), options=options).nit == 2
