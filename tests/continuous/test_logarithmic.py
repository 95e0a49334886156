"""Variables whose bounds span decades."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.problems.nist import regression
from scipy_chaos import minimize_chaotic
from scipy_chaos._continuous.domain import Box
from scipy_chaos._continuous.logarithmic import LogarithmicBox
from tests.helpers import Spy

LOWER, UPPER = np.array([1e-6, -1e5, 0.01, -3, 7, 1e-200]), np.array([1, -1e-2, 50, 4, 7, 1e200])


def test_coordinates_invert_and_reach_the_bounds():
    box = LogarithmicBox(Box(LOWER, UPPER), np.array([True, True, True, False, True]))
    U = np.random.default_rng(0).random((50, 5))
    assert_allclose(box.encode(box.decode(U)), U, atol=1e-12)
    assert_array_equal(np.sort(box.decode(np.array([[0.0] * 5, [1] * 5])), axis=0), [LOWER, UPPER])
    slopes = (box.decode(U[0] + 1e-7) - box.decode(U[0] - 1e-7))[box.free] / 2e-7
    assert_allclose(box.slopes(U[0]), slopes, rtol=1e-5)


@pytest.mark.parametrize("with_jac", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
def test_ripples_in_the_logarithm(sign, with_jac):
    best = sign * np.array([3e-7, 2e-2, 40.0])

    def ripples(x):
        y = np.log(x / best)
        return np.sum(y**2 / 20 + 1 - np.cos(2 * y)), (y / 10 + 2 * np.sin(2 * y)) / x

    fun, bounds = (
        Spy(ripples if with_jac else lambda x: ripples(x)[0]),
        sorted(sign * np.array([1e-9, 1e4])),
    )
    result = minimize_chaotic(fun, [bounds] * 3, jac=with_jac, maxfun=3000, rng=0)
    assert_allclose(result.x, best, rtol=1e-4)
    assert bounds[0] <= np.min(fun.points) and np.max(fun.points) <= bounds[1]


@pytest.mark.parametrize("seed", range(4))
def test_a_tiny_bound_that_only_avoids_zero_does_no_harm(seed):
    best = np.linspace(0.3, 0.9, 6)
    result = minimize_chaotic(
        lambda x: np.sum((x - best) ** 2), [(1e-12, 1)] * 6, maxfun=600, rng=seed
    )
    assert_allclose(result.x, best, atol=1e-5)


def test_many_variables_with_a_bound_of_zero_are_sampled_evenly():
    minimize_chaotic(fun := Spy(np.sum), [(0, 1)] * 300, maxfun=400, rng=0)
    assert np.mean(fun.points[:8]) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("name", ["Kirby2", "MGH09", "Misra1a", "Rat43"])
def test_certified_fits_in_boxes_of_six_decades(name, nist):
    problem = regression(nist, name)
    limits = {"maxfun": 2000 * len(problem.start), "target": problem.target}
    assert minimize_chaotic(problem.loss, problem.box("wide", 0), rng=0, **limits).status == 1
