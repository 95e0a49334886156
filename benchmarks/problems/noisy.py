"""Functions of five variables whose values carry normal noise. Each has the minimum 0."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .papers import rosen
from .textbook import ackley, rastrigin

SIZE = 5
SHAPES = {
    "sphere": lambda y: y @ y,
    "ellipsoid": lambda y: np.logspace(0, 3, len(y)) @ np.cumsum(y) ** 2,
    "cone": lambda y: np.abs(y).sum(),
    "rosenbrock": lambda y: rosen(y + 1),
    "rastrigin": rastrigin,
    "ackley": ackley,
}


class Noisy(NamedTuple):
    """A solver sees `fun`, and its answer is judged by `true_value`."""

    fun: Callable[[np.ndarray], float]
    true_value: Callable[[np.ndarray], float]
    bounds: list[tuple[float, float]]


def noisy(name: str, deviation: float, seed: int) -> Noisy:
    """Return one of `SHAPES`, with its minimum at a random place."""
    rng = np.random.default_rng([seed, list(SHAPES).index(name), 7])
    optimum = rng.uniform(-3, 3, SIZE)

    def true_value(x: np.ndarray) -> float:
        return SHAPES[name](x - optimum)

    return Noisy(lambda x: true_value(x) + rng.normal(0, deviation), true_value, [(-5, 5)] * SIZE)
