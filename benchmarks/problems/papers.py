"""The continuous problems of the five papers, with their misprints corrected."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from scipy_chaos import Simplex

OCTIC_ROOTS = (4.5, 3.8, 3, 1, -2, -3, -4, -5)
# Where the improved algorithm's second wave ends on Rosenbrock's function, in its table 2.
SECOND_WAVE_POINT = 1 - 1e-6 * np.array([1, 2, 3, 6, 13, 26, 51, 102, 205, 411])


class Problem(NamedTuple):
    """A function with its domain and global minimum; within `error` of that is a success."""

    fun: Callable[[np.ndarray], float]
    bounds: Any
    minimum: float
    error: float = 1e-4


def rosen(x: np.ndarray) -> float:
    """Rosenbrock's function, ten times as quick as SciPy's, for runs of a million evaluations."""
    across, along = x[1:] - x[:-1] ** 2, 1 - x[:-1]
    return 100 * (across @ across) + along @ along


def sextic(x: np.ndarray) -> float:
    """Tatsumi et al., section 2.1."""
    return np.prod(x[0] - np.array([-4.2, -2.2, -1.2, 1.7, 2.8, 3.865]))


def octic(x: np.ndarray) -> float:
    """Masuda and Aiyoshi, eq. 17."""
    return math.prod(x[0] - root for root in OCTIC_ROOTS) / 50


def octic_gradient(x: np.ndarray) -> np.ndarray:
    value, slope = 1.0, 0.0
    for root in OCTIC_ROOTS:
        value, slope = value * (x[0] - root), slope * (x[0] - root) + value
    return np.array([slope / 50])


def griewank(x: np.ndarray) -> float:
    """Masuda and Aiyoshi, eq. 18."""
    return -np.cos(x[0]) * np.cos(x[1] / np.sqrt(2)) + (x[0] ** 2 + x[1] ** 2) / 200


def griewank_gradient(x: np.ndarray) -> np.ndarray:
    a, b = x[0], x[1] / np.sqrt(2)
    return np.array([np.sin(a) * np.cos(b), np.cos(a) * np.sin(b) / np.sqrt(2)]) + x / 100


def levy_montalvo(x: np.ndarray) -> float:
    """Masuda and Aiyoshi, eq. 19."""
    y = 1 + 10 * (x - 0.25)
    ripple = 5 * np.sin(np.pi * y) ** 2
    chain = np.sum((y[:-1] - 1) ** 2 * (1 + ripple[1:]), axis=0)
    return np.pi / len(x) * (ripple[0] + chain + (y[-1] - 1) ** 2)


def levy_montalvo_gradient(x: np.ndarray) -> np.ndarray:
    y = 1 + 10 * (x - 0.25)
    of_ripples, of_squares = 5 * np.pi * np.sin(2 * np.pi * y), 2 * (y - 1)
    of_ripples[1:] *= (y[:-1] - 1) ** 2
    of_squares[:-1] *= 1 + 5 * np.sin(np.pi * y[1:]) ** 2
    return 10 * np.pi / len(x) * (of_ripples + of_squares)


def goldstein_price(v: np.ndarray) -> float:
    """Li and Jiang, F4."""
    x, y = v
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    second = 18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2
    return first * (30 + (2 * x - 3 * y) ** 2 * second)


def schaffer_f6(x: np.ndarray) -> float:
    """Li and Jiang's F5, as a minimization; F3 of the improved carrier wave."""
    square = x @ x
    return 0.5 + (np.sin(np.sqrt(square)) ** 2 - 0.5) / (1 + 0.001 * square) ** 2


def schaffer_f7(x: np.ndarray) -> float:
    """F2 of the improved carrier wave."""
    square = x @ x
    return square**0.25 * (np.sin(50 * square**0.1) ** 2 + 0.1)


def three_factors(v: np.ndarray) -> float:
    """F4 of the improved carrier wave, whose printed formula is cut off."""
    x, y, z = v
    quartic = 1 - 8 * x + 7 * x**2 - 7 * x**3 / 3 + x**4 / 4
    return quartic * y**2 * np.exp(-y) * z * np.exp(-z - 1)


def concave_quadratic(n: int, seed: int) -> Callable[[np.ndarray], tuple[float, np.ndarray]]:
    """Return a random problem (CP) of Tatsumi et al. on the unit box, with its gradient.

    The paper's instances are not published. These have their maximum near the centre,
    so that very many vertices are local minima.
    """
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(n, n))
    W = (noise + noise.T) / 2
    W -= np.linalg.eigvalsh(W)[-1] * np.eye(n)
    b = -W.sum(axis=1) / 2 + rng.normal(size=n)

    def value_and_gradient(x: np.ndarray) -> tuple[float, np.ndarray]:
        pull = W @ x
        return x @ (pull / 2 + b), pull + b

    return value_and_gradient


# These, and their functions, also take a column for each of many points.
GRADIENTS = {
    "octic": octic_gradient,
    "griewank": griewank_gradient,
    "levy-montalvo": levy_montalvo_gradient,
}
PROBLEMS = {
    "sextic": Problem(sextic, [(-4.3, 4.3)], -510.71288089908126),
    "octic": Problem(octic, [(-5.7, 5.7)], -76.15750870541325),
    "griewank": Problem(griewank, [(-25, 25)] * 2, -1.0),
    "levy-montalvo": Problem(levy_montalvo, Simplex(4), 0.0),
    "rosenbrock": Problem(rosen, [(-2.048, 2.048)] * 2, 0.0),
    "sphere": Problem(lambda x: x @ x, [(-5.12, 5.12)] * 3, 0.0),
    "step": Problem(lambda x: np.floor(x).sum(), [(-5.12, 5.12)] * 5, -30.0),
    "goldstein-price": Problem(goldstein_price, [(-2, 2)] * 2, 3.0),
    "schaffer-f6-small": Problem(schaffer_f6, [(-4, 4)] * 2, 0.0),
    "schaffer-f6": Problem(schaffer_f6, [(-100, 100)] * 2, 0.0),
    "schaffer-f7": Problem(schaffer_f7, [(-100, 100)] * 2, 0.0, 1e-3),
    "three-factors": Problem(three_factors, [(0, 10)] * 3, -52 / 3 * np.exp(-4)),
    "rosenbrock-10": Problem(rosen, [(-10, 10)] * 10, 0.0),
}
