"""Problems of allocation and layout."""

import math

import numpy as np
from scipy.spatial.distance import cdist, pdist

from .problem import RealProblem


def make_market() -> tuple[np.ndarray, np.ndarray]:
    """Return the yearly excess returns and the covariance of 20 assets driven by three factors."""
    rng = np.random.default_rng(10)
    loadings = rng.normal([0.10, 0.0, 0.0], [0.06, 0.12, 0.12], (20, 3))
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.05, 0.15, 20) ** 2)
    return rng.uniform(0.02, 0.10, 20), covariance


RETURNS, COVARIANCE = make_market()


def portfolio(x: np.ndarray) -> float:
    """Choose four among 20 assets, and their weights, for the highest Sharpe ratio.

    The variables are four asset numbers and four relative weights. An asset that is named twice
    gets both weights. The value is minus the Sharpe ratio.
    """
    holdings = np.bincount(np.rint(x[:4]).astype(int), weights=x[4:], minlength=20)
    return float(-(RETURNS @ holdings) / math.sqrt(holdings @ COVARIANCE @ holdings))


# An enumeration of all sets of four assets confirms the best value.
PORTFOLIO = RealProblem(
    portfolio,
    [(0, 19)] * 4 + [(0.05, 1.0)] * 4,
    best_known=-0.9760625314,
    ordinary=-0.765686,
    integrality=[True] * 4 + [False] * 4,
)


DEMAND = 1730.0
LEAST_OUTPUT = np.array([20.0, 30, 25, 40, 50, 45, 60, 70, 80, 90, 100, 50])
MOST_OUTPUT = np.array([90.0, 120, 140, 150, 190, 210, 230, 260, 300, 330, 380, 450])
VALVE_SPACING = np.array([31.0, 37, 34, 43, 41, 47, 53, 59, 61, 67, 73, 79])
VALVE_COST = np.array([60.0, 75, 70, 95, 90, 110, 125, 140, 135, 170, 190, 160])
LINEAR_COST = np.array([21.5, 20.8, 21.1, 20.2, 19.9, 20.4, 19.5, 19.8, 19.1, 19.3, 18.8, 19.6])
QUADRATIC_COST = np.array([9.0, 8, 6, 7, 6, 4, 5, 3.5, 4.5, 3, 3.5, 2.5]) / 1000
IMBALANCE_PRICE = 60.0


def fuel_costs(output: np.ndarray) -> np.ndarray:
    """Return each generator's hourly cost, with a ripple from each steam valve that opens."""
    ripple = VALVE_COST * np.abs(np.sin(np.pi * (output - LEAST_OUTPUT) / VALVE_SPACING))
    return (LINEAR_COST + QUADRATIC_COST * output) * output + ripple


def dispatch(x: np.ndarray) -> float:
    """Share a demand among 12 steam generators at the least hourly cost.

    The variables are the outputs of 11 generators in MW. The last one makes up the balance as far
    as it can, and any shortfall or surplus that remains is charged for.
    """
    balance = DEMAND - x.sum()
    last = min(max(balance, LEAST_OUTPUT[-1]), MOST_OUTPUT[-1])
    fuel = fuel_costs(np.concatenate((x, [last]))).sum()
    return float(fuel + IMBALANCE_PRICE * abs(balance - last))


# Dynamic programming over whole MW, which include every valve point, gives the best value.
DISPATCH = RealProblem(
    dispatch,
    list(zip(LEAST_OUTPUT[:-1].tolist(), MOST_OUTPUT[:-1].tolist())),
    best_known=35089.3995,
    ordinary=35841.5,
)


def packing(x: np.ndarray) -> float:
    """Pack ten equal circles, as large as possible, with their centres in a unit square.

    The variables are the two coordinates of each centre in turn. The value is minus the diameter.
    """
    return float(-pdist(x.reshape(-1, 2)).min())


PACKING = RealProblem(packing, [(0.0, 1.0)] * 20, best_known=-0.421279544, ordinary=-0.2002)


TOWNS = np.random.default_rng(11).uniform(0.0, [300.0, 200.0], (60, 2))
TOWN_DEMANDS = np.random.default_rng(12).lognormal(0.0, 0.7, 60)


def depots(x: np.ndarray) -> float:
    """Locate seven depots that serve 60 towns, each town from the depot nearest to it.

    The variables are the east and north coordinates in km of each depot in turn. The value is the
    mean distance in km that a unit of demand travels.
    """
    nearest = cdist(x.reshape(-1, 2), TOWNS).min(axis=0)
    return float(nearest @ TOWN_DEMANDS / TOWN_DEMANDS.sum())


DEPOTS = RealProblem(
    depots, [(0.0, 300.0), (0.0, 200.0)] * 7, best_known=27.10525954, ordinary=36.9768
)


ROTOR_DIAMETER = 80.0
THRUST_COEFFICIENT = 0.8
WIND_HEADINGS = np.exp(1j * np.radians([10.0, 40.0, 75.0, 120.0, 175.0, 235.0, 280.0, 325.0]))
WIND_SHARES = np.array([0.22, 0.20, 0.12, 0.06, 0.08, 0.14, 0.08, 0.10])


def wind_farm(x: np.ndarray) -> float:
    """Lay out seven wind turbines on a small site so that they lose little to each other's wakes.

    The variables are the east and north coordinates in m of each turbine in turn. Wakes are
    Gaussian and add in squares. The value is the percentage of the energy that is lost.
    """
    sites = (x[::2] + 1j * x[1::2]) / ROTOR_DIAMETER
    offsets = (sites[:, None] - sites) * WIND_HEADINGS.conj()[:, None, None]
    downwind, crosswind = offsets.real, offsets.imag
    variance = (0.35 + 0.075 * np.abs(downwind)) ** 2
    on_axis = 1 - np.sqrt(1 - THRUST_COEFFICIENT / 8 / variance)
    squared_deficits = (downwind > 0) * on_axis**2 * np.exp(-(crosswind**2) / variance)
    speeds = np.maximum(1 - np.sqrt(squared_deficits.sum(axis=2)), 0.0)
    return float(100 * (1 - (WIND_SHARES @ speeds**3).sum() / sites.size))


def wind_farm_constraints(x: np.ndarray) -> np.ndarray:
    """Keep the turbines at least one and a half rotor diameters apart."""
    return 1.5 - pdist(x.reshape(-1, 2)) / ROTOR_DIAMETER


WIND_FARM = RealProblem(
    wind_farm,
    [(0.0, 700.0), (0.0, 450.0)] * 7,
    best_known=5.987120575,
    ordinary=10.9969,
    constraints=wind_farm_constraints,
)
