"""Under noise the answer is good by its true value, and `fun` is an honest mean."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint

from scipy_chaos import Simplex, minimize_chaotic
from tests.helpers import Spy, bumpy

BOX = [(-2, 3)] * 3


def bowl(x):
    return np.sum((x - 0.3) ** 2, axis=0)


def noisy(fun, deviation, seed=0):
    rng = np.random.default_rng(seed)
    return Spy(lambda x: fun(x) + rng.normal(0, deviation))


@pytest.mark.parametrize("deviation", [0.01, 1.0])
def test_the_answer_is_below_the_noise_and_fun_is_unbiased(deviation):
    scores = []
    for seed in range(12):
        result = minimize_chaotic(noisy(bowl, deviation, seed), BOX, maxfun=1500, rng=seed)
        assert bowl(result.x) < 0.3 * deviation and result.nfev == 1500
        scores.append((result.fun - bowl(result.x)) / result.fun_err)
    assert abs(np.mean(scores)) < 3 / np.sqrt(12) and 0.4 < np.std(scores) < 1.8


def test_fun_is_the_mean_of_the_last_evaluations_at_x(solve):
    fun = noisy(bumpy, 0.05)
    result = solve(fun, maxfun=1200)
    last = [v for x, v in zip(fun.points[-15:], fun.values[-15:]) if np.array_equal(x, result.x)]
    assert len(last) == 15 and result.nfev == len(fun.points) == 1200
    assert abs(result.fun - bumpy(result.x)) < 4 * result.fun_err < 0.06
    assert result.success and bumpy(result.x) < 0.05


def test_a_run_without_a_budget_ends():
    result = minimize_chaotic(noisy(bumpy, 0.1), BOX, rng=0)
    assert result.status == 0 and result.nfev < 15_000 and bumpy(result.x) < 0.02


@pytest.mark.parametrize("jitter", [1e-15, 1e-12, 1e-7])
def test_rounding_is_not_noise(jitter):
    rng = np.random.default_rng(0)
    result = minimize_chaotic(
        lambda x: (1 + bowl(x)) * (1 + jitter * rng.normal()), BOX, maxfun=900, rng=0
    )
    assert "fun_err" not in result and bowl(result.x) < 1e-5


@pytest.mark.parametrize("fun", [lambda x: 1e9 + bowl(x), lambda x: 1e7 * bowl(x)])
def test_noise_is_found_beside_large_values(fun):
    assert "fun_err" in minimize_chaotic(noisy(fun, 0.1), BOX, maxfun=3000, rng=0)


def test_saying_so_outright():
    fun = noisy(bowl, 0.1)
    result = minimize_chaotic(fun, BOX, noisy=False, maxfun=300, rng=0)
    assert result.fun == min(fun.values) and "fun_err" not in result
    result = minimize_chaotic(bowl, BOX, noisy=True, maxfun=1500, rng=0)
    assert result.fun_err < 1e-15 and result.fun == pytest.approx(bowl(result.x), abs=1e-15)


def test_a_lucky_value_does_not_meet_the_target():
    missed = minimize_chaotic(noisy(bowl, 0.1), BOX, target=-0.1, maxfun=1500, rng=0)
    met = minimize_chaotic(noisy(bowl, 0.1), BOX, target=0.3, maxfun=1500, rng=0)
    assert (missed.status, met.status) == (2, 1) and bowl(met.x) < 0.3


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"bounds": Simplex(3, 3)}, 1),
        ({"constraints": LinearConstraint([1, 1, 1], lb=3)}, 1),
        ({"constraints": NonlinearConstraint(lambda x: x @ x, 3, 3)}, 1),
        ({"integrality": [1, 1, 0]}, [0, 0, 0.3]),
    ],
)
def test_constraints_hold_under_noise(keywords, expected):
    result = minimize_chaotic(noisy(bowl, 0.01), **{"bounds": BOX} | keywords, maxfun=800, rng=0)
    assert result.success and result.get("maxcv", 0) <= 1e-8
    assert_allclose(result.x, expected, atol=0.12)


@pytest.mark.parametrize(
    "limit", [{"maxfun": k} for k in (1, 3, 9, 30)] + [{"maxiter": 2}, {"maxtime": 0}]
)
def test_tiny_budgets(limit):
    fun = noisy(bowl, 0.1)
    result = minimize_chaotic(fun, BOX, noisy=True, rng=0, **limit)
    assert result.success and result.nfev == len(fun.points) <= limit.get("maxfun", 400)
    assert abs(result.fun - bowl(result.x)) < 0.4


def test_a_start_that_no_search_could_find_is_kept():
    x0 = np.full(3, 2.5)
    fun = noisy(lambda x: -1.0 if np.array_equal(x, x0) else bowl(x), 0.05)
    assert_array_equal(minimize_chaotic(fun, BOX, x0=x0, maxfun=900, rng=0).x, x0)


@pytest.mark.parametrize("maxfun", [1, 2, 5])
def test_every_method_takes_a_budget_too_small_to_measure_declared_noise(solve, maxfun):
    fun = noisy(bowl, 0.1)
    result = solve(fun, x0=[0, 0], noisy=True, maxfun=maxfun, batch_size=8)
    assert result.success and result.nfev == len(fun.points) <= maxfun


@pytest.mark.parametrize("seed", range(3))
def test_an_equality_is_met_though_maxiter_ends_a_published_method_early(seed):
    circle = NonlinearConstraint(lambda x: x @ x, 1, 1)
    keywords = {"method": "chaotic-annealing", "maxiter": 3, "maxfun": 400, "rng": seed}
    result = minimize_chaotic(noisy(bowl, 0.05, seed), BOX[:2], constraints=circle, **keywords)
    assert result.status == 3 and result.x @ result.x == pytest.approx(1, abs=1e-8)
