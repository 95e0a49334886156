"""Every run ends, no worse than SciPy's, and with the fit that the user would have meant."""

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy import sparse

from benchmarks.problems.everyday import TUNING, curve
from scipy_chaos import curve_fit, least_squares
from tests.helpers import Spy


def broyden(x):
    return (3 - x) * x + 1 - np.append(0, x[:-1]) - 2 * np.append(x[1:], 0)


def noise(size, count):
    return np.random.default_rng(0).normal(0, size, count)


BAND = sparse.diags_array([1.0, 1, 1], offsets=[-1, 0, 1], shape=(100, 100))
X = np.linspace(0, 5, 30)


@pytest.mark.parametrize(
    ("fun", "x0", "keywords"),
    [
        (lambda p: p @ p - 2, [1, 0.3], {}),
        (lambda p: p[0] * np.exp(-((X - p[1]) ** 2)), [1, 1], {}),
        (lambda q: [np.cos(q.cumsum()).sum() - 1.8, np.sin(q.cumsum()).sum() - 1.1], [0, 1, 1], {}),
        (broyden, -np.ones(100), {"jac_sparsity": BAND}),
        (lambda x: (x * x - 2) * np.exp(-x), [1.3], {}),
        (lambda x: (x - 1e-12) ** 2, [1.1e-12], {"bounds": (0, np.inf)}),
        (lambda p: np.log(p) - 1, [0], {"bounds": (0, 10)}),
        (lambda p: np.zeros(3), [1, 2], {}),
        (lambda p: p, [0, 0], {}),
        (lambda p: np.zeros(0), [1], {}),
    ],
)
def test_a_cost_of_zero_ends_soon_and_in_success(fun, x0, keywords):
    result = least_squares(fun, x0, rng=0, **keywords)
    assert result.success and result.jac is not None and result.nfev < 1500
    assert result.cost <= min(scipy.optimize.least_squares(fun, x0, **keywords).cost, 1e-25)


@pytest.mark.parametrize(
    "fun", [lambda p: np.ones(3), lambda p: 1 / (1 + p**2), lambda p: np.exp(-p)]
)
def test_a_cost_without_a_minimum_ends(fun):
    result = least_squares(fun, [1], rng=0)
    assert result.nfev < 30_000 and result.cost <= scipy.optimize.least_squares(fun, [1]).cost


@pytest.mark.parametrize("seed", range(3))
def test_of_equal_fits_scipys_own_is_returned(seed):
    x = np.linspace(-2 * np.pi, 2 * np.pi, 40)
    popt = curve_fit(lambda x, a: np.sin(x + a), x, np.sin(x), 6.6, maxfun=300, rng=seed)[0]
    assert_allclose(popt, 2 * np.pi)


@pytest.mark.parametrize("seed", range(4))
def test_otherwise_the_tamest_is(seed):
    x = np.arange(60.0)
    model = lambda x, a, nu, p, c: a * np.sin(2 * np.pi * nu * x + p) + c  # noqa: E731
    _, nu, phase, _ = curve_fit(model, x, model(x, 2, 1 / 12, 0.5, 3) + noise(0.3, 60), rng=seed)[0]
    assert abs(nu) == pytest.approx(1 / 12, rel=0.02) and abs(phase) <= np.pi


@pytest.mark.filterwarnings("ignore:Covariance")
@pytest.mark.parametrize(("zero", "start"), [(0, [300, 0, 0]), (0, None), (1.7e9, None)])
def test_the_place_of_a_step(zero, start):
    x, model = zero + np.arange(600.0), lambda x, c, a, b: np.where(x < c, a, b)
    popt = curve_fit(model, x, model(x, zero + 170.5, -8, 1) + noise(0.3, 600), start, rng=0)[0]
    assert 170 < popt[0] - zero <= 171


@pytest.mark.parametrize(("name", "count"), [*((name, 1) for name in TUNING), ("Gaussian", 3)])
def test_no_start_is_needed(name, count):
    problem = curve(name, count, 100)
    assert problem.loss(curve_fit(problem.model, problem.x, problem.y, rng=0)[0]) <= problem.target


@pytest.mark.parametrize("seed", range(4))
def test_the_periodogram_finds_a_frequency_of_hundreds_of_cycles(seed):
    x, model = np.linspace(0, 1, 1000), lambda x, a, nu, p: a * np.sin(2 * np.pi * nu * x + p)
    popt = curve_fit(model, x, model(x, 1, 331.3, 1) + noise(1, 1000), rng=seed)[0]
    assert abs(popt[1]) == pytest.approx(331.3, abs=0.1)


@pytest.mark.parametrize(
    ("model", "x", "truth"),
    [
        (lambda x, a, b, c: (a * x + b) * x + c, 1.7e9 + 720 * X, [3e-7, -1020, 8.67e11]),
        (lambda t, a, t0, s: a * (1 - np.exp((t0 - t) / s)), 1.7e9 + 720 * X, [5, 1.7e9, 800]),
        (lambda t, a, s, p: a * np.sin(2 * np.pi * t / s + p), 2458000 + X, [3, 1.57, 1]),
    ],
)
def test_models_in_timestamps(model, x, truth):
    y = model(x, *truth) + (errors := noise(0.02, len(x)))
    assert np.sum((model(x, *curve_fit(model, x, y, rng=0)[0]) - y) ** 2) <= errors @ errors


def test_a_gauss_newton_leap_crosses_the_valley_of_a_phase_in_timestamps():
    t, model = 1.7e9 + np.linspace(0, 10, 200), lambda t, a, w, p: a * np.sin(w * t + p)
    y = model(t, 2, 7, 1) + (errors := noise(0.1, 200))
    assert np.sum((model(t, *curve_fit(model, t, y, rng=0)[0]) - y) ** 2) <= errors @ errors


@pytest.mark.parametrize(
    "model",
    [
        lambda x, a, m, s: abs(a) * np.exp(-(((x - m) / s) ** 2)),  # linear on one side only
        lambda x, a, m, s: a * (1 + a / 9) * np.exp(-(((x - m) / s) ** 2)),
        lambda x, a, m, s, b=0.5: b * (1 - a / (1 + ((x - m) / s) ** 2)),  # but not jointly
    ],
)
def test_amplitudes_that_only_seem_linear(model):
    x = np.linspace(24000, 24200, 60)
    y = model(x, 3, 24080, 15) + (errors := noise(0.02, 60))
    assert np.sum((model(x, *curve_fit(model, x, y, rng=0)[0]) - y) ** 2) <= errors @ errors


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize("seed", range(30))
def test_random_combinations(seed, tmp_path):
    rng = np.random.default_rng(seed)
    problem = curve(rng.choice(list(TUNING)), 1, seed)
    truth, keywords = problem.truth, {}
    if rng.random() < 0.7:
        keywords["p0"] = truth * (1 + rng.normal(0, rng.choice([1e-9, 0.1]), len(truth)))
    lower, upper = np.where(rng.random((2, len(truth))) < 0.6, abs(truth), np.inf) * [[-1], [1]]
    if bounded := rng.random() < 0.5:
        keywords["bounds"] = truth + lower, truth + upper
    sigma = rng.uniform(1, 2, len(problem.x)) * (np.std(problem.y) if rng.random() < 0.5 else 1)
    theirs, ours = (Spy(lambda p: problem.model(problem.x, *p)) for _ in range(2))

    def fit(solver, spy, **more):
        def model(x, *p):
            return spy(np.array(p))

        model.__signature__ = problem.model.__signature__
        with np.errstate(all="ignore"):
            popt = solver(model, problem.x, problem.y, sigma=sigma, **keywords, **more)[0]
            return np.sum(((problem.model(problem.x, *popt) - problem.y) / sigma) ** 2)

    try:
        wanted = fit(scipy.optimize.curve_fit, theirs)
    except (RuntimeError, ValueError):
        wanted = np.inf
    maxfun = len(theirs.points) + int(rng.choice([1, 30, 400]))
    more = {"workers": map} if rng.random() < 0.3 else {}
    more |= {"checkpoint": tmp_path / "c"} if rng.random() < 0.3 else {}
    assert fit(curve_fit, ours, rng=seed, maxfun=maxfun, **more) <= wanted * (1 + 1e-12)
    assert len(ours.points) <= maxfun and np.isfinite(ours.points).all()
    if bounded:
        assert np.all((truth + lower <= ours.points) & (ours.points <= truth + upper))
