"""`least_squares` does what SciPy's does, and finds the global fit."""

import inspect
import math

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from scipy_chaos import least_squares
from tests.helpers import Spy

T = np.linspace(0, 4, 40)
NOISE = np.random.default_rng(0).normal(0, 0.02, 40)
DECAY = 2.5 * np.exp(-1.3 * T) + NOISE


def decay(p):
    return p[0] * np.exp(-p[1] * T) - DECAY


def decay_jacobian(p):
    return np.column_stack([np.exp(-p[1] * T), -p[0] * T * np.exp(-p[1] * T)])


def sine(p):
    return p[0] * np.sin(p[1] * T) - 2 * np.sin(9 * T) - NOISE


def test_takes_scipys_parameters_in_scipys_order():
    theirs = list(inspect.signature(scipy.optimize.least_squares).parameters)
    assert list(inspect.signature(least_squares).parameters)[: len(theirs)] == theirs


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"method": "lm"},
        {"method": "dogbox", "bounds": ([0, 0], [9, 1])},
        {"bounds": scipy.optimize.Bounds([0, 0], [np.inf, 9])},
        {"jac": decay_jacobian},
        {"jac": lambda p: sparse.csr_array(decay_jacobian(p))},
        {"jac": lambda p: aslinearoperator(decay_jacobian(p))},
        {"jac": "3-point", "x_scale": [2, 1]},
        {"jac": "cs"},
        {"diff_step": 1e-6, "jac_sparsity": np.ones((40, 2))},
        *({"loss": name, "f_scale": 0.05} for name in ("soft_l1", "huber", "cauchy", "arctan")),
        {"loss": lambda z: np.array([np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2])},
    ],
)
def test_agrees_with_scipy_on_an_easy_fit(keywords):
    fun = Spy(decay)
    ours = least_squares(fun, [2, 0.9], rng=0, maxfun=300, **keywords)
    theirs = scipy.optimize.least_squares(decay, [2, 0.9], **keywords)
    assert set(theirs) <= set(ours) and ours.success and ours.nfev == len(fun.points) <= 300
    assert theirs.cost * (1 - 1e-5) <= ours.cost <= theirs.cost
    assert_allclose(ours.x, theirs.x, rtol=1e-3)
    assert_array_equal(ours.fun, decay(ours.x))
    assert_array_equal(ours.active_mask, theirs.active_mask)


def test_an_easy_fit_ends_by_itself():
    result = least_squares(decay, [1, 1], rng=0)
    assert result.search_status == 0 and result.nfev < 600


@pytest.mark.parametrize("start", [{"x0": [1, 1]}, {"bounds": ([0, 0], [5, 20])}])
def test_finds_the_global_fit_and_lists_others(start):
    fun = Spy(sine)
    result = least_squares(fun, rng=1, **start)
    assert result.cost <= NOISE @ NOISE / 2 and len(result.xl) > 2
    assert_allclose(result.funl, [sine(x) @ sine(x) / 2 for x in result.xl])
    assert np.all(np.diff(result.funl) > 0)
    if "bounds" in start:
        assert np.min(fun.points) >= 0 and np.all(np.max(fun.points, axis=0) <= [5, 20])


@pytest.mark.parametrize("seed", range(6))
def test_lists_the_roots_of_an_equation(seed):
    result = least_squares(lambda x: (x - 1) * (x + 2) * (x - 3), 0.9, rng=seed)
    assert result.x == pytest.approx(1)
    assert_allclose(np.sort(result.xl.ravel()), [-2, 1, 3])


def test_args_and_kwargs():
    result = least_squares(lambda x, a, b=0: x - [a, b], [0, 0], args=(3,), kwargs={"b": -4}, rng=0)
    assert_allclose(result.x, [3, -4])


def test_a_model_that_overflows_or_leaves_its_domain():
    def fun(p):
        return [math.sqrt(p[0]) * math.exp(p[1] * t) - 3 * math.exp(0.5 * t) for t in T]

    with pytest.warns(scipy.optimize.OptimizeWarning, match="math domain|nonnegative"):
        assert_allclose(least_squares(fun, bounds=([-40, -3], [30, 4]), rng=0).x, [9, 0.5])


@pytest.mark.parametrize("error", [RuntimeError, ValueError, KeyboardInterrupt])
@pytest.mark.parametrize("after", [4, 200])
def test_a_model_that_stops_working_ends_the_run_with_the_best_so_far(error, after):
    def fragile(p):
        if len(fun.points) >= after:
            raise error("mine")
        return sine(p)

    fun = Spy(fragile)
    with pytest.raises(error, match="mine") as caught:
        least_squares(fun, [1, 1], rng=0)
    partial = caught.value.partial_result
    assert partial.cost == pytest.approx(min(r @ r / 2 for r in fun.values), rel=1e-6)
    assert_array_equal(partial.fun, sine(partial.x))


@pytest.mark.parametrize("maxfun", [1, 2, 5, 40, 333])
def test_maxfun_is_a_hard_cap(maxfun):
    fun = Spy(sine)
    result = least_squares(fun, [1, 1], maxfun=maxfun, rng=0)
    assert result.nfev == len(fun.points) <= maxfun
    assert result.cost == pytest.approx(min(r @ r / 2 for r in fun.values), rel=1e-6)


def test_time_callback_and_progress(capsys):
    assert least_squares(sine, [1, 1], maxtime=0).nfev == 1
    seen = []
    result = least_squares(
        sine,
        [1, 1],
        rng=0,
        disp=True,
        callback=lambda intermediate_result: (
            seen.append(intermediate_result.cost) or len(seen) == 3
        ),
    )
    assert (result.status, result.success, result.nit, result.cost) == (-2, False, 3, seen[-1])
    assert "best=" in capsys.readouterr().err


@pytest.mark.parametrize("workers", [map, 2])
def test_workers_change_nothing(workers):
    keywords = {"x0": [1, 1], "maxfun": 150, "rng": 0}
    data = 2 * np.sin(9 * T)
    serial, parallel = (
        least_squares(lambda p, t=T: p[0] * np.sin(p[1] * t) - data, workers=w, **keywords)
        for w in (1, workers)
    )
    assert_array_equal(serial.xl, parallel.xl)
    assert serial.nfev == parallel.nfev


@pytest.mark.parametrize(
    "keywords",
    [
        {"x0": [[1, 1]]},
        {"x0": [1j, 1]},
        {"bounds": (2, 3)},
        {"bounds": ([0, 1], [2, 1])},
        {"bounds": ([0] * 3, [2] * 3)},
        {"method": "lm", "bounds": (0, 2)},
        {"loss": "none"},
        {"jac": "4-point"},
        {"jac": lambda p: np.ones((3, 3))},
        {"x_scale": -1},
        {"max_nfev": 0},
        {"fun": lambda p: p * np.nan},
    ],
)
def test_errors_are_scipys(keywords):
    messages = []
    for solver in (scipy.optimize.least_squares, least_squares):
        with pytest.raises(ValueError) as caught:
            solver(**{"fun": decay, "x0": [1, 1]} | keywords)
        messages.append(str(caught.value))
    assert messages[0] == messages[1]


def test_a_start_is_needed_without_finite_bounds():
    with pytest.raises(ValueError, match="`x0` is needed"):
        least_squares(decay, bounds=([0, 0], [1, np.inf]))
