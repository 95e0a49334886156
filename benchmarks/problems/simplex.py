"""Problems on the unit simplex."""

import numpy as np

from .textbook import ackley, griewank, levy, rastrigin

_SHAPES = {
    "rastrigin": lambda y: rastrigin(2 * y),
    "ackley": lambda y: ackley(5 * y),
    "griewank": lambda y: griewank(40 * y),
    "levy": lambda y: levy(1 + 6 * y),
}
NAMES = (*_SHAPES, "portfolio")
# The lowest values of the portfolios of seed 0 that long runs have found, by size.
BEST_PORTFOLIOS = {10: 0.4320465, 25: 0.1627218}


def on_simplex(name: str, n: int, seed: int):
    """Return a function and its minimum, which for the portfolio is unknown (-inf)."""
    rng = np.random.default_rng([seed, 4])
    if name != "portfolio":
        optimum = rng.dirichlet(np.full(n, 2.0))
        return (lambda x: _SHAPES[name](n * (x - optimum))), 0.0
    # Risk less return, with a concave fee on each holding, which favours few assets.
    loadings = rng.normal(size=(n, 3))
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.5, 2, n))
    returns, fees = rng.uniform(0, 0.3, n), rng.uniform(0.02, 0.06, n)
    return (lambda x: x @ covariance @ x - returns @ x + fees @ (1 - np.exp(-40 * x))), -np.inf
