"""One parameter's values, as a function of a number between 0 and 1."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import joblib
import numpy as np
from scipy import stats

from .._run.arrays import Array

LISTABLE = 5000  # the most values, or candidates, that are ever listed in full
_EDGE = 1e-4  # keeps quantiles of unbounded distributions sensible
_WIDEST = 12  # features of one parameter


class Dimension(ABC):
    """Maps unit numbers to values; uniform numbers give the user's distribution."""

    ordered = True
    levels: Array | None = None  # a unit number for each value, if they are few

    @abstractmethod
    def value(self, u: float) -> Any:
        """Return the value for a unit number."""

    @abstractmethod
    def locate(self, value: Any) -> float | None:
        """Return the unit number of a value, or None if it has none."""

    @abstractmethod
    def features(self, u: Array) -> Array:
        """Return a row of coordinates for each number; equal values have equal rows."""


class Choices(Dimension):
    """A list of any objects. They are in no order, unless all are numbers."""

    def __init__(self, values: Iterable[Any]) -> None:
        self._values = list({identity(value): value for value in values}.values())
        self.ordered = all(_is_number(value) for value in self._values)
        if self.ordered:
            self._values.sort()
        count = len(self._values)
        self.levels = (np.arange(count) + 0.5) / count
        self._index = {identity(value): i for i, value in enumerate(self._values)}
        self._rows = self.levels[:, None] if self.ordered else _corners(count)

    def value(self, u: float) -> Any:
        return self._values[min(int(u * len(self._values)), len(self._values) - 1)]

    def locate(self, value: Any) -> float | None:
        index = self._index.get(identity(value))
        return None if index is None else (index + 0.5) / len(self._values)

    def features(self, u: Array) -> Array:
        return self._rows[np.minimum(u * len(self._rows), len(self._rows) - 1).astype(int)]


class Quantiles(Dimension):
    """A SciPy distribution, through its quantile function."""

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution
        self._quantile = getattr(distribution, "ppf", None) or distribution.icdf
        family = getattr(distribution, "dist", distribution)
        self._discrete = isinstance(family, stats.rv_discrete) or any(
            base.__name__ == "DiscreteDistribution" for base in type(family).__mro__
        )
        if self._discrete:
            low, high = distribution.support()
            if hasattr(family, "xk"):
                self.levels = self._middle(family.xk - family.xk.min() + low)
            elif high - low < LISTABLE:
                self.levels = self._middle(np.arange(low, high + 1))

    def value(self, u: float) -> Any:
        value = float(self._quantile(self._inside(u)))
        return int(value) if self._discrete and value.is_integer() else value

    def locate(self, value: Any) -> float | None:
        if not _is_number(value):
            return None
        return float(self._middle(value) if self._discrete else self._distribution.cdf(value))

    def features(self, u: Array) -> Array:
        return (self._middle(self._quantile(self._inside(u))) if self._discrete else u)[:, None]

    def _inside(self, u: Any) -> Any:
        edge = _EDGE if self.levels is None else 1e-15
        return np.clip(u, edge, 1 - edge)

    def _middle(self, values: Any) -> Any:
        return self._distribution.cdf(values) - self._distribution.pmf(values) / 2


def read_dimension(name: str, given: Any, draws: int, rng: np.random.Generator) -> Dimension:
    """Read one entry of ``param_distributions``.

    An object with only ``rvs`` is stood in for by `draws` of its samples.
    """
    quantile = getattr(given, "ppf", None) or getattr(given, "icdf", None)
    if quantile is not None and hasattr(given, "cdf") and np.ndim(middle := quantile(0.5)) == 0:
        if not np.isfinite(middle):
            raise ValueError(f"The distribution of parameter {name!r} has invalid arguments")
        return Quantiles(given)
    if hasattr(given, "rvs"):
        state = np.random.RandomState(rng.integers(2**32))
        return Choices(given.rvs(random_state=state) for _ in range(draws))
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise TypeError(
            f"Parameter grid for parameter {name!r} is not a list or a distribution "
            f"(value={given!r}); put a single value in a list"
        )
    # The order of a set changes from one process to the next.
    values = sorted(given, key=repr) if isinstance(given, set | frozenset) else list(given)
    if not values:
        raise ValueError(f"Parameter grid for parameter {name!r} is empty")
    return Choices(values)


def identity(value: Any) -> Hashable:
    """Return a key that is equal for equal values; 1, 1.0 and True differ, as estimators think."""
    if _is_number(value):
        return isinstance(value, Integral), value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, list | tuple):
        return type(value), *map(identity, value)
    if isinstance(value, Mapping):
        return frozenset((key, identity(item)) for key, item in value.items())
    if isinstance(value, np.ndarray):
        return "array", joblib.hash(value)
    return (type(value), value) if isinstance(value, Hashable) else id(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)


def _corners(count: int) -> Array:
    """Return points about a unit apart from each other, in few dimensions."""
    if count <= _WIDEST:
        return np.eye(count) / math.sqrt(2)
    return np.random.default_rng(0).normal(size=(count, _WIDEST)) / math.sqrt(2 * _WIDEST)
