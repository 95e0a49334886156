"""The diagnostics, against values known in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.papers import masuda
from benchmarks.problems.papers import GRADIENTS, PROBLEMS, concave_quadratic
from scipy_chaos import Simplex, dynamics


@pytest.mark.parametrize(("mu", "expected"), [(4.0, np.log(2)), (2.5, np.log(0.5))])
def test_lyapunov_exponent_of_the_logistic_map(mu, expected):
    assert_allclose(
        dynamics.lyapunov_exponent(dynamics.LogisticMap(mu), rng=1), expected, atol=5e-3
    )


def test_lyapunov_exponent_at_a_stable_minimum():
    """At the centre the sigmoid's slope is 1/4, so the map contracts by 1 - step * f'' / 4."""
    generator = dynamics.GradientMap("gradient", lambda x: (x[0] - 0.5) ** 2, [(0, 1)], step=0.6)
    assert_allclose(dynamics.lyapunov_exponent(generator, 200, rng=0), np.log(0.7), atol=1e-3)


@pytest.mark.parametrize("bounds", [[(0, 1)] * 10, Simplex(10)], ids=["box", "simplex"])
@pytest.mark.parametrize("name", ["as", "las", "sas", "rsas", "rslas"])
def test_affine_scaling_is_chaotic(name, bounds):
    generator = dynamics.GradientMap(name, concave_quadratic(10, 0), bounds, jac=True)
    assert dynamics.lyapunov_exponent(generator, 500, rng=0) > 0.05


@pytest.mark.parametrize("name", ["las", "slas"])
def test_affine_scaling_on_assignments_is_chaotic(name):
    generator = dynamics.AssignmentMap(name, *np.random.default_rng(0).integers(0, 9, (2, 8, 8)))
    assert dynamics.lyapunov_exponent(generator, 500, rng=0) > 0.05


def test_bifurcation_finds_the_fixed_point_and_the_two_cycle():
    x = dynamics.bifurcation(dynamics.LogisticMap(), [2.5, 3.2], keep=2, rng=0).x[..., 0]
    cycle = (4.2 + np.array([-1, 1]) * np.sqrt(0.2 * 4.2)) / 6.4
    assert_allclose(np.sort(x), [[0.6, 0.6], cycle])


def test_scattered_index_follows_the_papers_loop():
    points, kept = np.random.default_rng(0).random((200, 2, 2)), []
    for point in points:
        if all(np.linalg.norm(point - other) >= 0.5 for other in kept):
            kept.append(point)
    assert dynamics.scattered_index(points, 0.5) == len(kept)


@pytest.mark.parametrize("update", ["v-first", "simultaneous"])
@pytest.mark.parametrize("name", GRADIENTS)
def test_annealing_takes_the_steps_of_a_plain_version(name, update):
    fun, bounds, *_ = PROBLEMS[name]
    starts = np.random.default_rng(0).dirichlet(np.ones(4), 5)[:, : len(masuda.ENDS[name][0][0])]
    generator = dynamics.GradientMap("inertial", fun, bounds, update=update)
    # Chaos parts any two versions in the end, so this is a short run below the chaotic range.
    cooling, threshold = masuda.cooling(name)[-40::10], masuda.CONSTANTS[name][2]
    ends = [
        dynamics.annealing(generator, cooling, threshold=threshold, x0=x).x[-1, 0] for x in starts
    ]
    np.testing.assert_allclose(ends, masuda.anneal_all(name, starts, cooling, update), atol=1e-7)


def test_annealing_splits_among_the_octics_minima_as_published():
    starts = np.random.default_rng(0).uniform(-5.7, 5.7, (2000, 1))
    ends, (places, shares) = (
        masuda.anneal_all("octic", starts, masuda.cooling("octic")),
        masuda.ENDS["octic"],
    )
    np.testing.assert_allclose(
        np.mean(np.abs(ends - np.ravel(places)) < 0.3, axis=0), shares, atol=0.025
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dynamics.GradientMap("tent", sum, [(0, 1)]), "rslas"),
        (lambda: dynamics.GradientMap("las", sum, [(0, 1)], step=2), "step"),
        (lambda: dynamics.GradientMap("las", sum, [(1, 1)]), "single point"),
        (lambda: dynamics.AssignmentMap("las", np.eye(2), np.eye(3)), "square"),
        (lambda: dynamics.trajectory(dynamics.LogisticMap(), x0=2), "x0"),
        (lambda: dynamics.bifurcation(dynamics.LogisticMap(), [5]), "step"),
        (lambda: dynamics.annealing(dynamics.LogisticMap(), [1]), "GradientMap"),
        (lambda: dynamics.scattered_index([np.nan], 1), "finite"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
