"""For each row of the portfolio, a problem that `auto` does not solve without it.

`python -m benchmarks.scoreboard --help` names the parts after which the tests are called.
"""

import numpy as np
from scipy.optimize import rosen
from scipy.stats import ortho_group

from benchmarks.problems import differentiable
from benchmarks.problems.textbook import rastrigin
from scipy_chaos import minimize_chaotic

SHIFT = np.random.default_rng(0).uniform(-3, 3, 100)
TURN = ortho_group.rvs(6, random_state=0)


def values(fun, bounds, seeds, **keywords):
    runs = (minimize_chaotic(fun, bounds, rng=seed, **keywords) for seed in range(seeds))
    return np.array([result.fun for result in runs])


def cusps(x):
    """Valleys with infinitely steep walls, in which every local solver stalls."""
    return np.sum(np.sqrt(np.abs(TURN @ (x - SHIFT[:6]))))


def test_descent_from_x0():
    """A narrow valley beside the start, which a wide first step leaves."""

    def fun(x):
        return min(1 + np.sum((x + 3) ** 2) / 1e3, 1e4 * np.sum((x - 4) ** 2))

    assert values(fun, [(-5, 5)] * 40, 1, x0=np.full(40, 4.002), maxfun=200).max() < 1e-6


def test_first_trust_region():
    assert values(rosen, [(-2, 3)] * 2, 3, maxfun=110).max() < 1e-12


def test_first_quasi_newton():
    weights = np.linspace(1, 3, 50)

    def bowl(x):
        y = x - SHIFT[:50]
        return weights @ y**2 + y.sum() ** 2 / 50

    assert values(bowl, [(-5, 5)] * 50, 2, maxfun=1000).max() < 1e-6


def test_trust_region_restarts():
    """The first descent goes to the wide well in the middle, and the lower one is far from it."""

    def wells(x):
        return min(1 + np.sum((x - 0.5) ** 2), 3 * np.sum((x + 3.2) ** 2))

    assert np.count_nonzero(values(wells, [(-5, 5)] * 2, 8, maxfun=200) < 1e-8) >= 6


def test_quasi_newton_restarts():
    """The four minima of Himmelblau's function are all as low."""

    def fun(x):
        a, b = x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7
        return a**2 + b**2, np.array([4 * a * x[0] + 2 * b, 2 * a + 4 * b * x[1]])

    result = minimize_chaotic(fun, [(-5, 6)] * 2, jac=True, maxfun=800, rng=0)
    assert np.count_nonzero(result.funl < 1e-3) == 4


def test_modelled_cma_es():
    assert np.median(values(cusps, [(-5, 5)] * 6, 3, maxfun=1500)) < 0.5


def test_wide_cma_es():
    assert np.median(values(cusps, [(-5, 5)] * 6, 3, maxfun=12_000, target=1e-3)) <= 1e-3


def test_separable_line_searches():
    found = values(lambda x: rastrigin(x - SHIFT[:8]), [(-5, 5)] * 8, 2, maxfun=1600, target=1e-3)
    assert found.max() <= 1e-3


def test_line_searches():
    """A faint coupling fails the test for separability, but lines still find each basin."""

    def fun(x):
        y = x - SHIFT[:32]
        return rastrigin(y) + 1e-3 * rosen(y / 5 + 1)

    assert np.median(values(fun, [(-5, 5)] * 32, 3, maxfun=48_000, target=5)) <= 5


def test_sweeps():
    fun, bounds, lowest, _ = differentiable.generated_quadratic("spin glass, 200")
    assert values(fun, bounds, 3, jac=True, maxfun=400).mean() < 0.965 * lowest


def test_hops():
    target = differentiable.CLUSTERS[19] + 1e-3
    solved = 0
    for seed in range(4):
        keywords = {"x0": differentiable.random_cluster(19, seed), "maxfun": 4000, "rng": seed}
        result = minimize_chaotic(differentiable.lennard_jones, jac=True, target=target, **keywords)
        solved += result.fun <= target
    assert solved >= 3


def test_response_surface():
    """The answer's true value lies far below the noise, which takes averaging over many points."""
    errors = []
    for seed in range(3):
        rng = np.random.default_rng(seed)

        def fun(x, rng=rng):
            return np.sum((x - SHIFT[:3]) ** 2) + rng.normal(0, 0.1)

        result = minimize_chaotic(fun, [(-5, 5)] * 3, maxfun=2000, rng=seed)
        errors.append(np.sum((result.x - SHIFT[:3]) ** 2))
    assert np.median(errors) < 3e-4
