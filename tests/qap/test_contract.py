"""The promises of `quadratic_assignment`, checked for every method and preset."""

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_array_equal
from scipy.optimize import OptimizeWarning

from scipy_chaos import quadratic_assignment, read_qaplib
from tests.helpers import QAP_METHODS, brute_force, qap_cost


def matrices(n, seed=0):
    return np.random.default_rng(seed).integers(-20, 50, (2, n, n))


@pytest.fixture(params=[(m, p) for m in QAP_METHODS for p in ("default", "paper")], ids="-".join)
def solve(request):
    method, preset = request.param

    def call(A, B, **options):
        return quadratic_assignment(A, B, method, {"rng": 0, "preset": preset, **options})

    return call


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("method", QAP_METHODS)
def test_finds_the_brute_force_optimum(method, maximize):
    A, B = matrices(7)
    result = quadratic_assignment(A, B, method, {"rng": 0, "maximize": maximize})
    assert result.fun == qap_cost(A, B, result.col_ind) == brute_force(A, B, maximize)
    assert result.success


@pytest.mark.parametrize("n", [0, 1, 2, 3, 12])
def test_result_is_a_permutation_with_its_cost(solve, n):
    A, B = matrices(n)
    result = solve(A, B, maxiter=5)
    assert sorted(result.col_ind) == list(range(n))
    assert result.fun == qap_cost(A, B, result.col_ind)
    assert result.success and result.nit <= 5


@pytest.mark.parametrize("value", [0, 3])
def test_constant_matrices(solve, value):
    B = matrices(9)[1]
    assert solve(np.full((9, 9), value), B).fun == value * B.sum()


def test_seeds_hold_in_any_order(solve):
    result = solve(*matrices(12), partial_match=[[3, 0], [1, 4]], maxiter=3)
    assert result.col_ind[[3, 1]].tolist() == [0, 4]
    complete = solve(*matrices(3), partial_match=[[2, 0], [0, 1], [1, 2]])
    assert complete.col_ind.tolist() == [1, 2, 0]


@pytest.mark.parametrize("shuffle", [False, True])
def test_never_worse_than_a_guess_or_a_vertex(solve, shuffle):
    A, B = matrices(14)
    good = quadratic_assignment(A, B, options={"rng": 1})
    for start in (
        {"partial_guess": list(enumerate(good.col_ind))[::-1]},
        {"P0": np.eye(14)[good.col_ind]},
    ):
        assert solve(A, B, maxiter=1, shuffle_input=shuffle, **start).fun <= good.fun


def test_a_seed_wins_over_a_guess(solve):
    result = solve(*matrices(9), partial_match=[[0, 1]], partial_guess=[[0, 2], [3, 1], [4, 4]])
    assert result.col_ind[0] == 1 and sorted(result.col_ind) == list(range(9))


def test_seed_reproduces(solve):
    first, second = (solve(*matrices(16), P0="barycenter", maxiter=20) for _ in range(2))
    assert_array_equal(first.col_ind, second.col_ind)
    assert_array_equal(first.history, second.history)


def test_no_time_still_gives_a_permutation(solve):
    result = solve(*matrices(20), maxtime=0)
    assert (result.status, sorted(result.col_ind)) == (4, list(range(20)))


@pytest.mark.parametrize("maximize", [False, True])
def test_target(solve, maximize):
    A, B = matrices(15)
    target = qap_cost(A, B, range(15)) + (1 if maximize else -1)
    result = solve(A, B, target=target, maximize=maximize)
    assert result.status == 1
    assert result.fun >= target if maximize else result.fun <= target


def test_callback_stops(solve):
    result = solve(*matrices(15), callback=lambda intermediate_result: True)
    assert (result.status, result.success, result.nit) == (99, False, 1)


def test_exception_carries_the_best_so_far(solve):
    seen = []

    def callback(col_ind):
        seen.append(col_ind)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        solve(*matrices(15), callback=callback)
    assert_array_equal(caught.value.partial_result.col_ind, seen[0])


def test_progress_bar(capsys):
    result = quadratic_assignment(*matrices(10), options={"disp": True, "maxiter": 3})
    assert f"best={result.fun}" in capsys.readouterr().err


def test_without_polish_no_swap_kernel_runs(monkeypatch):
    quadratic_assignment(*matrices(12), options={"maxiter": 1})  # compiles
    monkeypatch.setattr("scipy_chaos._qap.local.swap_search.tabu", None)
    monkeypatch.setattr("scipy_chaos._qap.local.swap_search.anneal", None)
    for options in ({"polish": False}, {"preset": "paper"}):
        assert quadratic_assignment(*matrices(12), options=options).success


@pytest.mark.parametrize("method", ["faq", "2OPT"])
def test_scipys_methods_go_to_scipy(method):
    ours, theirs = (
        solver(*matrices(8), method=method, options={"rng": np.random.default_rng(0)})
        for solver in (quadratic_assignment, scipy.optimize.quadratic_assignment)
    )
    assert_array_equal(ours.col_ind, theirs.col_ind)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("cms-slas", {"colour": 1}),
        ("cms-las", {"high_step": 2}),
        ("cms-slas", {"min_distance": 2}),
        ("cms-slas", {"preset": "paper", "pool_size": 5}),
    ],
)
def test_unused_options_warn(method, options):
    with pytest.warns(OptimizeWarning, match=list(options)[-1]):
        quadratic_assignment(*matrices(4), method, options)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("chr12a", 9552),
        ("els19", 17212548),
        ("bur26a", 5426670),
        ("nug30", 6124),
        ("lipa60b", 2520135),
    ],
)
def test_default_call_reaches_qaplib_optima(qaplib, name, optimum):
    A, B = read_qaplib(qaplib / f"{name}.dat")
    labels = np.random.default_rng(0).permutation(len(A))
    result = quadratic_assignment(A[labels][:, labels], B, options={"rng": 0})
    assert optimum <= result.fun <= 1.001 * optimum
