"""Seeded, awkward problems: every search ends, and every proof stands up to brute force."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from scipy_chaos import quadratic_assignment
from scipy_chaos._qap.instance import Instance
from scipy_chaos._qap.meter import Meter
from scipy_chaos._qap.problem import reduce
from scipy_chaos._qap.relaxation import Relaxation
from scipy_chaos._qap.table import Table


def ties(rng, n):
    points = rng.integers(0, 3, (n, 2)) * 0.1
    return np.hypot(*(points[:, None] - points).T)


def twins(rng, n):
    kinds = rng.integers(0, 3, n)
    return rng.random((3, 3))[kinds][:, kinds]


def decades(rng, n):
    return 10 ** rng.uniform(-15, 15, (n, n)) * rng.choice([0, 1, 1, rng.choice([-1, 1])], (n, n))


def big_m(rng, n):
    huge = rng.choice([-1e18, 1e9, 1e18, 1e30, 1e150], 2)
    return np.where(
        rng.random((n, n)) < rng.choice([0.05, 0.7]), rng.choice(huge, (n, n)), ties(rng, n)
    )


def big_integers(rng, n):
    huge = [-(2**63), 2**62, 10**40][rng.integers(3)]
    return rng.integers(0, 4, (n, n)).astype(object) + huge * (rng.random((n, n)) < 0.1).astype(
        object
    )


def specks(rng, n):
    return np.where(rng.random((n, n)) < 0.6, 1.0, 1e-20 * rng.random((n, n)))


def graph(rng, n):
    return (rng.random((n, n)) < 0.15).astype(int)


def constant(rng, n):
    return np.full((n, n), rng.choice([0, 0.3]))


KINDS = [ties, twins, decades, big_m, big_integers, specks, graph, constant]


def draw(seed):
    """Return A, B and the options of a problem with at most six nodes."""
    rng = np.random.default_rng(seed)
    A, B, C = (KINDS[k](rng, 6) for k in rng.integers(len(KINDS), size=3))
    if rng.random() < 0.25:  # isomorphic, so that the bound is met
        order = rng.permutation(6)
        B = A[order][:, order]
    m, n = [(6, 6), (6, 6), (4, 6), (6, 5)][rng.integers(4)]
    options = {
        "linear_cost": C[:m, :n] if rng.random() < 0.5 else None,
        "partial_match": [[2, 1]] if rng.random() < 0.3 else [],
        "maximize": bool(rng.random() < 0.5),
        "shuffle_input": bool(rng.random() < 0.3),
    }
    return A[:m, :m], B[:n, :n], {**options, "pad": True, "rng": seed}


def exact_costs(A, B, options):
    """Map each allowed ``col_ind`` to its cost and its terms' absolute sum, as fractions."""
    m, n, C = len(A), len(B), options["linear_cost"]
    A, B, C = (
        [list(map(Fraction, row)) for row in X.tolist()]
        for X in (A, B, np.zeros((m, n)) if C is None else C)
    )
    unit = max(x.denominator for X in (A, B, C) for row in X for x in row)
    A, B, C = ([[int(x * unit) for x in row] for row in X] for X in (A, B, C))
    costs = {}
    for order in itertools.permutations(range(max(m, n))):
        if all(order[i] == k for i, k in options["partial_match"]):
            pairs = [(i, k) for i, k in enumerate(order[:m]) if k < n]
            terms = [A[i][j] * B[k][h] for i, k in pairs for j, h in pairs]
            terms += [C[i][k] * unit for i, k in pairs]
            col_ind = tuple(k if k < n else -1 for k in order[:m])
            costs[col_ind] = Fraction(sum(terms), unit**2), Fraction(sum(map(abs, terms)), unit**2)
    return costs


@pytest.mark.parametrize("seed", range(160))
def test_every_proof_is_true(seed, monkeypatch):
    A, B, options = draw(seed)
    costs = exact_costs(A, B, options)
    optimum = (max if options["maximize"] else min)(cost for cost, _ in costs.values())

    enumerated = quadratic_assignment(A, B, options=options)
    assert (enumerated.status, costs[tuple(enumerated.col_ind)][0]) == (5, optimum)

    monkeypatch.setattr("scipy_chaos._qap.multistart._ENUMERATE", 0)
    results = [quadratic_assignment(A, B, options={**options, "maxiter": 10})]
    for name in ("table.LARGE", "operators.LARGE", "multistart._QUICKLY_EXACT"):
        monkeypatch.setattr(f"scipy_chaos._qap.{name}", 0)
    results.append(quadratic_assignment(A, B, options={**options, "maxiter": 10}))
    for result in results:
        cost, weight = costs[tuple(result.col_ind)]
        error = 0 if isinstance(result.fun, int) else weight / 10**13
        assert abs(Fraction(result.fun) - cost) <= error
        assert result.status != 5 or abs(cost - optimum) <= error


@pytest.mark.parametrize("kind", KINDS[:-1])
@pytest.mark.parametrize("method", ["cms-slas", "cms-sd", "sls"])
def test_every_kind_of_start_ends_on_the_paths_of_large_problems(kind, method, monkeypatch):
    for name in ("table.LARGE", "operators.LARGE"):
        monkeypatch.setattr(f"scipy_chaos._qap.{name}", 0)
    rng = np.random.default_rng(0)
    A, B = kind(rng, 26), ties(rng, 26)
    result = quadratic_assignment(A, B, method, {"rng": 0, "maxiter": 32})
    assert sorted(result.col_ind) == list(range(26))
    terms = (A * B[result.col_ind][:, result.col_ind]).astype(float).ravel()
    assert result.fun == pytest.approx(math.fsum(terms), rel=1e-9)


@pytest.mark.parametrize("large", [0, 400])
def test_a_descent_takes_no_swap_for_its_rounding_error(large, monkeypatch):
    monkeypatch.setattr("scipy_chaos._qap.table.LARGE", large)
    rng = np.random.default_rng(0)
    problem = reduce(Instance(rng.random((60, 60)), ties(rng, 60)))
    table = Table(Relaxation(problem), rng, Meter(math.inf))
    table.load(rng.permutation(60))
    table.descend()
    minimum = table.p.copy()
    table.descend()
    assert table.p.tolist() == minimum.tolist()


def test_a_descent_ends_even_if_rounding_exceeds_the_slack(monkeypatch):
    monkeypatch.setattr("scipy_chaos._qap.table.LARGE", 0)
    monkeypatch.setattr("scipy_chaos._qap.problem._SLACK", -1e-9)  # every tie looks like a gain
    rng = np.random.default_rng(0)
    options = {"rng": 0, "maxiter": 2}
    assert quadratic_assignment(rng.random((30, 30)), ties(rng, 30), options=options).nit == 2


def test_a_penalty_that_hardly_rises_ends_its_descent(monkeypatch):
    monkeypatch.setattr("scipy_chaos._qap.descent._LONGEST", 50)
    options = {"preset": "paper", "penalty_start": 5e-324, "P0": "barycenter"}
    assert quadratic_assignment(np.ones((4, 4)), np.ones((4, 4)), "sls", options).status == 0
