"""What the differential evolutions have in common."""

import math

import numpy as np

from ..._continuous.budget import Budget
from ..._continuous.domain import Box
from ..._run.arrays import Array
from ...dynamics._logistic import Source

_LAST_SIZE = 4
_PER_VARIABLE = 20  # the most members
_MOST_NUMBERS = 2**17  # in a population, which bounds memory
_SIZE_POWER = 0.3  # of n / 10; more variables need more members, but also more generations
_RANK_PRESSURE = 3  # the best member is chosen exp(3) times as often as the worst


class Span:
    """The stretch of the budget, from now until `end` points are spent, that a population has."""

    hopeless = 1e-3  # these populations lag until late, so they are given up less readily

    def __init__(self, budget: Budget, end: float) -> None:
        self._budget, self._begin = budget, budget.spent
        self._length = max(end - budget.spent, 1)

    @property
    def progress(self) -> float:
        """The share of the span that has passed."""
        return (self._budget.spent - self._begin) / self._length

    def first_size(self, dim: int, points_per_member: float) -> int:
        """Return the size with which a population should begin."""
        wanted = self._length / points_per_member * (dim / 10) ** _SIZE_POWER
        return int(max(3 * _LAST_SIZE, min(wanted, _PER_VARIABLE * dim, _MOST_NUMBERS / dim)))

    def size(self, first: int) -> int:
        """Return the size to which a population has shrunk by now."""
        return int(_LAST_SIZE + (first - _LAST_SIZE) * (1 - self.progress))


def brought_inside(domain: Box, trials: Array, parents: Array) -> Array:
    """Stop trials halfway to a bound that they cross, which keeps the population diverse."""
    if not len(domain.rows):
        trials = np.where(trials < 0, parents / 2, np.where(trials > 1, (parents + 1) / 2, trials))
    return domain.project(trials)


def ranked(draws: Array, size: int) -> Array:
    """Turn uniform draws into ranks below `size`, of which the low ones are likelier."""
    return (np.log1p(draws * math.expm1(-_RANK_PRESSURE)) / -_RANK_PRESSURE * size).astype(int)


def crossover(source: Source, rates: Array, dim: int) -> Array:
    """Choose the variables that each trial changes: each at its rate, and at least one."""
    draws = source.uniform(len(rates), dim)
    return draws <= np.maximum(rates, draws.min(axis=1))[:, None]
