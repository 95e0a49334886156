"""Where local fits start: carrier waves over the whole range, and around a good fit."""

import numpy as np

from .._run.arrays import Array
from ..dynamics._logistic import Source

_LOGARITHMIC = 0.65  # the share of waves in a finite range that are even in the logarithm
_DECADES_TO_ZERO = 3  # below the largest size, where the range reaches zero
# Without bounds, a wave reaches this many decades from the start, and more as the run goes on.
_NEAREST, _FARTHEST, _FARTHEST_AT_FIRST, _ROUNDS_PER_DECADE = 0.3, 8, 2.5, 10
_FLIPS = 0.0, 0.0, 0.2, 0.5  # a wave's chance to change each sign; most starts have them right
_REDRAWN = 0.3  # the share of a good fit's parameters that a wave around it draws anew
_SHAKEN = 0.3  # the share of such waves that instead scale all parameters,
_SHAKE_DECADES = -1.5, 0.3  # by up to ten to a power in this range, in decades


class Waves:
    """Draws points within `lower` and `upper`, which may be infinite, around `start`."""

    def __init__(self, lower: Array, upper: Array, start: Array, source: Source) -> None:
        self._lower, self._upper, self._source = lower, upper, source
        self._finite = np.isfinite(lower) & np.isfinite(upper)
        self._start, self._rounds = np.where(start == 0, 1.0, start), 0

    def wide(self, count: int, around: Array | None = None) -> Array:
        """Return the first carrier wave: over finite ranges, and outward along the others."""
        self._rounds += 1
        origin = self._start if around is None else np.where(around == 0, self._start, around)
        return self._inside(
            np.where(self._finite, self._across(count), self._outward(count, origin))
        )

    def near(self, count: int, fit: Array) -> Array:
        """Return the second carrier wave, which keeps most of what `fit` has found."""
        source, rng, n = self._source, self._source.rng, len(fit)
        if rng.random() < _SHAKEN:
            reach = 10 ** rng.uniform(*_SHAKE_DECADES)
            return self._inside(fit * 10 ** (reach * (2 * source.uniform(count, n) - 1)))
        draws = rng.random(n)
        fresh = self.wide(count, fit if rng.random() < 0.5 else None)
        return np.where(draws <= max(_REDRAWN, draws.min()), fresh, fit)

    def _across(self, count: int) -> Array:
        lower, upper, rng = self._lower, self._upper, self._source.rng
        Z, sides = self._source.uniform(2, count, len(lower))
        if rng.random() > _LOGARITHMIC:
            return lower * (1 - Z) + upper * Z
        positive = (lower >= 0) | ((upper > 0) & (sides < 0.5))
        large = np.where(positive, upper, -lower)
        small = np.where(positive, lower, -upper)
        small = np.where(small > 0, small, large / 10 ** rng.uniform(1, _DECADES_TO_ZERO))
        return np.where(positive, 1, -1) * small ** (1 - Z) * large**Z

    def _outward(self, count: int, origin: Array) -> Array:
        rng = self._source.rng
        Z, flips = self._source.uniform(2, count, len(origin))
        farthest = min(_FARTHEST_AT_FIRST + self._rounds / _ROUNDS_PER_DECADE, _FARTHEST)
        reach = _NEAREST * (farthest / _NEAREST) ** rng.random()
        return origin * 10 ** (reach * (2 * Z - 1)) * np.where(flips < rng.choice(_FLIPS), -1, 1)

    def _inside(self, X: Array) -> Array:
        """Reflect points in the bounds that they cross."""
        lower, upper = self._lower, self._upper
        X = np.nan_to_num(X)
        X = np.where(lower > X, 2 * lower - X, np.where(upper < X, 2 * upper - X, X))
        return X.clip(lower, upper)
