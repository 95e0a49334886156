"""With `x0`, bounds may be infinite on either side, or absent."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, minimize, rosen, rosen_der

from scipy_chaos import minimize_chaotic, minimize_method
from tests.helpers import METHODS, Spy, bumpy, bumpy_gradient


@pytest.mark.parametrize("bounds", [[(None, None)] * 2, [(-np.inf, np.inf)] * 2, Bounds()])
def test_spellings_of_no_bounds(bounds):
    keywords = {"x0": [2, -1], "maxfun": 80, "rng": 0}
    spelled, absent = (minimize_chaotic(bumpy, b, **keywords) for b in (bounds, None))
    assert_array_equal(spelled.history, absent.history)


@pytest.mark.parametrize("jac", [None, bumpy_gradient])
def test_it_leaves_the_basin_of_the_start(jac):
    local = minimize(bumpy, [0.9, -0.3], method="Nelder-Mead")
    assert local.fun > 0.4
    result = minimize_chaotic(bumpy, x0=local.x, jac=jac, target=1e-14, rng=0)
    assert_allclose(result.x, 0.3, atol=1e-6)


@pytest.mark.parametrize("with_jac", [False, True])
@pytest.mark.parametrize(("size", "start"), [(1e-6, 3e-6), (1e6, 3e6), (1e3, 0), (1e-3, 0)])
def test_it_finds_its_own_scale(size, start, with_jac):
    keywords = {"x0": [start, -start], "maxfun": 2000, "target": 1e-10, "rng": 0}
    jac = (lambda x: rosen_der(x / size) / size) if with_jac else None
    result = minimize_chaotic(lambda x: rosen(x / size), jac=jac, **keywords)
    assert_allclose(result.x, size, rtol=1e-4)


@pytest.mark.parametrize("with_jac", [False, True])
def test_one_sided_bounds_hold(with_jac):
    centre, lower, upper = (
        np.array([-3, 40, 7, -50]),
        [1, 1, -np.inf, -np.inf],
        [np.inf] * 2 + [2, 2],
    )
    fun, jac = Spy(lambda x: np.sum((x - centre) ** 2)), Spy(lambda x: 2 * (x - centre))
    result = minimize_chaotic(
        fun, Bounds(lower, upper), x0=[3, 1, 0, 2], jac=jac if with_jac else None, maxfun=300, rng=0
    )
    assert_allclose(result.x, centre.clip(lower, upper), atol=1e-5)
    assert_array_equal(np.clip(fun.points + jac.points, lower, upper), fun.points + jac.points)


def test_an_integer_far_from_its_start():
    result = minimize_chaotic(
        lambda x: np.sum((x - [61.3, 0.5]) ** 2), x0=[0, 0], integrality=[1, 0], maxfun=500, rng=0
    )
    assert_allclose(result.x, [61, 0.5], atol=1e-4)


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        (NonlinearConstraint(lambda x: x @ x, 0, 200), [-10, -10]),
        (LinearConstraint([[2, 1], [1, 2]], lb=-30), [-10, -10]),
    ],
)
def test_constraints_in_the_place_of_bounds(constraint, expected):
    result = minimize_chaotic(np.sum, x0=[1, 0], constraints=constraint, maxfun=300, rng=0)
    assert result.success
    assert_allclose(result.x, expected, atol=1e-4)


@pytest.mark.parametrize(
    "keywords",
    [
        {"fun": np.sum},
        {"fun": np.sum, "jac": np.ones_like},
        {"fun": lambda x: -(x @ x)},
        {"fun": lambda x: x[0] ** 3 + x[1] ** 2},
        {"fun": lambda x: x[1] - np.log(x[0]), "bounds": [(1, None), (0, 1)]},
        {"fun": lambda x: -x[0], "constraints": LinearConstraint([1, -1], ub=0)},
    ],
    ids=["plane", "plane with jac", "dome", "cubic", "logarithm", "constrained"],
)
def test_a_function_that_falls_without_end(keywords):
    fun = Spy(keywords["fun"])
    result = minimize_chaotic(**keywords | {"fun": fun}, x0=[1.0, 1.0], maxfun=20_000, rng=0)
    assert (result.status, result.success) == (12, False)
    assert "without end" in result.message and np.isfinite(fun.points).all()


def test_a_function_that_levels_off_is_not_said_to_fall_without_end():
    result = minimize_chaotic(lambda x: -np.exp(-np.sum((x - 1) ** 2)), x0=[0, 0], rng=0)
    assert result.success
    assert_allclose(result.x, 1, atol=1e-6)


@pytest.mark.parametrize("bounds", [None, [(0, None)]])
def test_without_a_start_the_error_asks_for_one(bounds):
    with pytest.raises(ValueError, match="x0"):
        minimize_chaotic(bumpy, bounds)


@pytest.mark.parametrize("x0", [[np.nan], [np.inf], [], [-1], [1, 1]])
def test_a_start_that_will_not_do(x0):
    with pytest.raises(ValueError, match="x0"):
        minimize_chaotic(bumpy, [(0, None)], x0=x0)


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_published_methods_need_finite_bounds(method):
    with pytest.raises(ValueError, match="index 1 are not finite.*'auto'"):
        minimize_chaotic(bumpy, [(0, 1), (0, None)], x0=[0, 0], method=method)


@pytest.mark.parametrize("bounds", [None, [(0, None)] * 2])
def test_as_a_method_of_minimize(bounds):
    options = {"rng": 0, "maxfun": 600, "target": 1e-10}
    result = minimize(rosen, [-1, 2], method=minimize_method(), bounds=bounds, options=options)
    assert_allclose(result.x, 1, atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_no_step_leaps_far_across_a_plateau(seed):
    fun = Spy(lambda x: -np.exp(-np.sum((x - 1) ** 2)))
    minimize_chaotic(fun, x0=[0, 0], rng=seed)
    assert np.abs(fun.points).max() < 1e6
