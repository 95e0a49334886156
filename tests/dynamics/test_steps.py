"""Each map's step, against a direct transcription of its equation."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from scipy.optimize import LinearConstraint, minimize

from scipy_chaos import Simplex
from scipy_chaos._continuous.domain import Box
from scipy_chaos._continuous.polytope import cut
from scipy_chaos.dynamics import AssignmentMap, GradientMap, _birkhoff, trajectory
from scipy_chaos.dynamics._affine import AffineScaling
from tests.helpers import bumpy, bumpy_gradient

P, Q = np.array([-1.0, 0.0, 2.0]), np.array([2.0, 0.5, 7.0])
C_P = 0.03


def orbit(name, bounds, x0, steps, **constants):
    return trajectory(
        GradientMap(name, bumpy, bounds, jac=bumpy_gradient, **constants), steps, x0=x0
    )


def sigmoid(u):  # Masuda and Aiyoshi, eq. 8a
    return (Q + P * np.exp(-u)) / (1 + np.exp(-u))


def softmax(u):  # eq. 15a
    return np.exp(u) / np.exp(u).sum()


@pytest.mark.parametrize("model", ["gradient", "replicator", "sd", "v-first", "simultaneous"])
@pytest.mark.parametrize("output", [sigmoid, softmax])
def test_inner_state_maps(model, output):
    u, a, dt = np.array([0.3, -0.8, 0.1]), 0.7, 0.05
    v, expected = a * u, [output(u)]
    for _ in range(5):
        x = output(u)
        g = bumpy_gradient(x)
        if model == "v-first":
            v = v - dt * g
            u = u + dt * (v - a * u)
        elif model == "simultaneous":
            u, v = u + dt * (v - a * u), v - dt * g
        elif model == "gradient":
            u = u - dt * g
        elif output is softmax:  # eq. 5a of the paper on simplex maps
            u = u - dt * x * (g - x @ g)
        else:  # the gradient of f(s(z)), Tatsumi et al., section 2.1
            u = u - dt * g * (x - P) * (Q - x) / (Q - P)
        expected.append(output(u))
    bounds = Simplex(3) if output is softmax else list(zip(P, Q))
    inertia = {"damping": a, "update": model} if model in ("v-first", "simultaneous") else {}
    seen = orbit("inertial" if inertia else model, bounds, expected[0], 5, step=dt, **inertia)
    assert_allclose(seen, expected, 1e-10)


def penalised_gradient(x):
    angle = math.pi * (x - 0.5)
    return bumpy_gradient(x) + C_P * 2 * math.pi * np.sin(angle) / np.cos(angle) ** 3


@pytest.mark.parametrize("high", [1.1, 3.0])
@pytest.mark.parametrize("name", ["as", "las", "sas", "rsas", "rslas"])
def test_affine_scaling_on_a_box(name, high):
    """Tatsumi et al., eqs. 3 and 4."""
    for x in np.random.default_rng(0).uniform(0.05, 0.95, (10, 4)):
        d, rho = penalised_gradient(x), x**2 * (1 - x) ** 2 / (x**2 + (1 - x) ** 2)
        S = math.sqrt(np.sum((1 / x**2 + 1 / (1 - x) ** 2) * rho**2 * d**2))
        if name.endswith("las"):
            S = np.max(np.abs(rho * d) / np.minimum(x, 1 - x))
        low, far = x - 0.8 * rho * d / S, x - high * rho * d / S
        fits = (far >= 0) & (far <= 1)
        fits = {"as": False, "las": False, "sas": fits.all()}.get(name, fits)
        constants = {} if name in ("as", "las") else {"high_step": high}
        found = orbit(name, [(0, 1)] * 4, x, 1, step=0.8, barrier=C_P, **constants)[1]
        assert_allclose(found, np.where(fits, far, low), rtol=1e-10)


def projected(A, x, gradient):
    """The projection of ``X gradient`` onto the kernel of ``A X``, as an explicit matrix."""
    kernel = null_space(A * x)
    return kernel @ kernel.T @ (x * gradient)


@pytest.mark.parametrize(("name", "order"), [("as", 2), ("las", np.inf)])
def test_affine_scaling_on_a_simplex(name, order):
    """Eqs. 1 and 2."""
    x = np.array([0.1, 0.2, 0.3, 0.4])
    d = projected(np.ones((1, 4)), x, penalised_gradient(x))
    found = orbit(name, Simplex(4), x, 1, step=0.8, barrier=C_P)[1]
    assert_allclose(found, x - 0.8 * x * d / np.linalg.norm(d, order), rtol=1e-10)


@pytest.mark.parametrize("name", ["as", "las", "sas", "rsas", "rslas"])
def test_affine_steps_keep_general_equalities_unaided(name, monkeypatch):
    A, b = np.array([[1.0, 2, 0, 1, 1], [0, 1, -1, 3, 0]]), np.array([2.0, 1])
    domain = cut(Box(np.zeros(5), np.ones(5)), A, b)
    monkeypatch.setattr(domain, "project", lambda u: u)
    generator, points = AffineScaling(domain, name, C_P, 3.0), [domain.centre]
    for _ in range(100):
        points.append(generator.step(points[-1], bumpy_gradient(points[-1]), 0.9))
    assert_allclose(np.array(points) @ A.T, [b] * 101, atol=1e-10)
    assert np.min(points) > 0 and np.max(points) < 1 and np.ptp(points, axis=0).max() > 0.2


SUMS = np.vstack([np.kron(np.eye(4), np.ones(4)), np.kron(np.ones(4), np.eye(4))])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", ["las", "slas", "sd"])
def test_assignment_maps_match_the_n2_by_n2_form(name, seed):
    """Eq. 9, and section 5.4."""
    rng = np.random.default_rng(seed)
    A, B = rng.integers(0, 9, (2, 4, 4))
    start, found = trajectory(AssignmentMap(name, A, B), 1, rng=rng).reshape(2, 16)
    y, big = start, np.kron(A, B)
    gradient = (big + big.T) @ y / 2 - 50 * np.exp(-50 * (y - 0.05)) + 50 * np.exp(50 * (y - 0.85))
    if name == "sd":
        z = np.log(y / (1 - y)) - 0.1 * y * (1 - y) * (gradient + 100 * SUMS.T @ (SUMS @ y - 1))
        expected = 1 / (1 + np.exp(-z))
    else:
        d = projected(SUMS, y, gradient)
        low, high = (y - beta * y * d / np.abs(d).max() for beta in (0.9, 1.2))
        expected = high if name == "slas" and high.min() > 0 else low
    assert_allclose(found, expected, rtol=1e-8)


def test_projection_solves_its_quadratic_program():
    y = np.random.default_rng(0).random(16) ** 3
    sums = LinearConstraint(SUMS[:-1], 1, 1)
    expected = minimize(
        lambda x: np.sum((x - y) ** 2), y, bounds=[(0, 1)] * 16, constraints=sums, tol=1e-14
    )
    assert_allclose(_birkhoff.project(y.reshape(4, 4)).ravel(), expected.x, atol=1e-6)
