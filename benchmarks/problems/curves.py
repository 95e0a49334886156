"""Models with generated data. A fit is solved if it is as good as one from the true parameters."""

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import least_squares

from .nist import Regression


def _generate(model, x, likely, bounds, noise):
    def make(seed):
        rng = np.random.default_rng([seed, 9])
        truth = rng.uniform(*np.transpose(likely))
        y = model(x, *truth) + rng.normal(0, noise, len(x))
        best = least_squares(lambda p: model(x, *p) - y, truth, x_scale="jac")
        problem = Regression(model, x, y, truth, best.x, None, 2 * best.cost)
        return problem, tuple(np.transpose(bounds).astype(float))

    return make


def _sines(t, *p):
    return sum(a * np.sin(w * t + phase) for a, w, phase in np.reshape(p, (-1, 3)))


def _peaks(x, *p):
    return sum(a / (1 + ((x - c) / w) ** 2) for a, c, w in np.reshape(p, (-1, 3)))


def _oscillator(t, damping, stiffness, hardening):
    def rates(state, _):
        y, v = state
        return v, -damping * v - stiffness * y - hardening * y**3

    states, report = odeint(rates, [1.0, 0.0], t, mxstep=200, full_output=True)
    if report["message"] != "Integration successful.":  # The later states are then arbitrary.
        return np.full(len(t), np.nan)
    return states[:, 0]


CURVES = {
    "three sines": _generate(
        _sines,
        np.sort(np.random.default_rng(0).uniform(0, 10, 150)),
        [row for low in (1, 6, 12) for row in ((0.5, 2), (low, low + 4), (0, 6))],
        [(0, 5), (0, 20), (0, 2 * np.pi)] * 3,
        0.1,
    ),
    "three overlapping peaks": _generate(
        _peaks,
        np.linspace(0, 100, 200),
        [row for low in (35, 46, 57) for row in ((1, 4), (low, low + 5), (3, 7))],
        [(0, 10), (0, 100), (0.1, 30)] * 3,
        0.02,
    ),
    "Duffing oscillator (an ODE)": _generate(
        _oscillator,
        np.linspace(0, 6, 60),
        [(0.1, 0.5), (10, 40), (2, 10)],
        [(0, 5), (0, 100), (0, 50)],
        0.02,
    ),
}


def damped_sine(seed):
    """Return a sum of squares in amplitude, frequency and decay, its bounds and a good value."""
    rng, t = np.random.default_rng([seed, 6]), np.linspace(0, 15, 301)
    truth = rng.uniform([2, 1, 0.01], [8, 8, 0.3])

    def model(p):
        return p[0] * np.sin(p[1] * t) * np.exp(-p[2] * t)

    data = model(truth) + rng.normal(0, 0.2, len(t))
    least = 2 * least_squares(lambda p: model(p) - data, truth).cost
    return lambda p: np.sum((model(p) - data) ** 2), [(0, 10), (0, 10), (0, 1)], least
