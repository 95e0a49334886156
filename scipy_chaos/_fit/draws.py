"""Values for a parameter of unknown meaning, from a mixture of the roles that it might have."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._run.arrays import Array
from ..dynamics._logistic import Source
from .region import Region
from .scales import Axis, Scales

_ORDER_ONE = 0.2, 7.0  # takes in exponents and a full turn of a phase
_DECADES_TO_ZERO = 4  # below the largest size, where a range reaches zero
_NEAREST = 0.2  # decades; the least reach of a draw around a known value
_FLIPS = 0.2  # the chance of the other sign, once signs are free
_GUIDED = 0.6  # the share of places that lie where the residuals are large
_SHARPNESS = 3  # the power of the periodogram by which frequencies are drawn
_ATTEMPTS = 4  # at a value within the limits, before one is simply taken from between them


class Draws:
    """Draws each value in a role that is chosen at random, by fixed weights."""

    def __init__(self, start: Array, scales: Scales, region: Region, source: Source) -> None:
        self._start = np.where(start == 0, 1.0, start)
        self._scales, self._region, self._source = scales, region, source
        self.limits, self._misfit = region.for_draws(), np.empty(0)
        self._spectra: dict[int, tuple[Array, Array]] = {}
        # Each role has its weight, and a function of the count and the parameter's index.
        roles: list[tuple[float, Callable[[int, int], Array]]] = [
            (2, self._order_one),
            (1.5, self._near_start),
            (3, self._across),
        ]
        self._across_role = len(roles) - 1
        for axis in scales.axes:
            for weight, role in (
                (3, self._place),
                (3, self._length),
                (2, self._rate),
                (2, self._oscillation),
                (0.7, self._power_of_a_length),
                (0.7, self._derived_from_place),
            ):
                roles.append((weight / len(scales.axes), partial(role, axis)))
        if scales.y is not None:
            roles.append((0.5, self._height))
        self._weights, self._roles = np.array([w for w, _ in roles]), [r for _, r in roles]

    def follow_region(self) -> None:
        """Draw within the region as it now is."""
        self.limits = self._region.for_draws()

    def aim_at(self, misfit: Array) -> None:
        """Draw places and frequencies from what these residuals have left unexplained."""
        usable = self._scales.axes and np.isfinite(misfit).all()
        self._misfit = misfit - np.median(misfit) if usable else np.empty(0)
        self._spectra = {}

    def values(self, j: int, count: int) -> Array:
        """Return values for parameter `j` within the limits."""
        rng, lower, upper = self._source.rng, self.limits[0][j], self.limits[1][j]
        weights = self._weights.copy()
        if not np.isfinite(upper - lower):
            weights[self._across_role] = 0
        roles = np.searchsorted(weights.cumsum(), rng.random(_ATTEMPTS * count) * weights.sum())
        values = np.empty(len(roles))
        for role in np.unique(roles):
            values[roles == role] = self._roles[role](np.sum(roles == role), j)
        if self._region.any_sign or upper <= 0:
            values[rng.random(len(values)) < (_FLIPS if upper > 0 else 1 - _FLIPS)] *= -1
        outside = ~((lower <= values) & (values <= upper))
        kept = np.argsort(outside, kind="stable")[:count]
        values, outside = values[kept], outside[kept]
        values[outside] = self._across(outside.sum(), j)
        return values.clip(lower, upper)

    def probes(self, best: Array) -> Array:
        """Return points at which each term of a model is likely to show, in one or another."""
        n, axes = len(best), self._scales.axes
        kinds = []
        for axis in axes[:2]:  # all places, where peaks show, and all slow rates, where decays do
            places = np.quantile(axis.values, 0.2 + 0.6 * self._source.uniform(n))
            kinds += [places, self._log_uniform(n, 0.5, 3) / axis.span]
        points = np.array(
            [*kinds, best, self._order_one(n, 0), best * self._log_uniform(n, 0.5, 2)]
        )
        for j, outside in enumerate((points != points.clip(*self.limits)).T):
            points[outside, j] = self._across(outside.sum(), j)
        return points.clip(*self.limits)

    def _log_uniform(self, count: int, low: float, high: float) -> Array:
        return low * (high / low) ** self._source.uniform(count)

    def _order_one(self, count: int, j: int) -> Array:
        return self._log_uniform(count, *_ORDER_ONE)

    def _near_start(self, count: int, j: int) -> Array:
        reach = self._log_uniform(count, _NEAREST, self._region.reach)
        return self._start[j] * 10 ** (reach * (2 * self._source.uniform(count) - 1))

    def _across(self, count: int, j: int) -> Array:
        """Spread values between the limits, evenly or evenly in the logarithm."""
        lower, upper = self.limits[0][j], self.limits[1][j]
        if not np.isfinite(upper - lower):  # go out from the one limit that there may be
            end = lower if np.isfinite(lower) else upper if np.isfinite(upper) else 0.0
            away = np.abs(self._near_start(count, j) * (1 - end / self._start[j] or 1))
            return end - away if np.isfinite(upper) else end + away
        Z, sides, evenly = self._source.uniform(3, count)
        positive = (lower >= 0) | ((upper > 0) & (sides < 0.5))
        large, small = np.where(positive, upper, -lower), np.where(positive, lower, -upper)
        small = np.where(small > 0, small, large / 10**_DECADES_TO_ZERO)
        logarithmic = np.where(positive, 1, -1) * small ** (1 - Z) * large**Z
        return np.where(evenly < 0.5, lower * (1 - Z) + upper * Z, logarithmic)

    def _place(self, axis: Axis, count: int, j: int) -> Array:
        Z, guided, jitter = self._source.uniform(3, count)
        index = (Z * len(axis.values)).astype(int)
        if len(self._misfit) == len(axis.values):
            weights = np.cumsum((self._misfit / (np.abs(self._misfit).max() or 1)) ** 4)
            index = np.where(guided < _GUIDED, np.searchsorted(weights, Z * weights[-1]), index)
        return axis.values[index] + (jitter - 0.5) * axis.spacing

    def _length(self, axis: Axis, count: int, j: int) -> Array:
        return self._log_uniform(count, axis.spacing, axis.span)

    def _rate(self, axis: Axis, count: int, j: int) -> Array:
        return 1 / self._length(axis, count, j)

    def _oscillation(self, axis: Axis, count: int, j: int) -> Array:
        """Return angular frequencies, plain ones and periods."""
        Z, kind = self._source.uniform(2, count)
        if len(self._misfit) != len(axis.values):
            return self._rate(axis, count, j)
        if id(axis) not in self._spectra:
            frequencies, power = axis.periodogram(self._misfit)
            self._spectra[id(axis)] = frequencies, np.cumsum(power**_SHARPNESS)
        frequencies, weights = self._spectra[id(axis)]
        drawn = frequencies[np.searchsorted(weights, Z * weights[-1])]
        return np.choose((3 * kind).astype(int), [2 * np.pi * drawn, drawn, 1 / drawn])

    def _power_of_a_length(self, axis: Axis, count: int, j: int) -> Array:
        """Return variances, their inverses, and the coefficients of a polynomial."""
        return self._length(axis, count, j) ** self._source.rng.choice([2, -2, -2, -3], count)

    def _derived_from_place(self, axis: Axis, count: int, j: int) -> Array:
        """Return logarithms of places, as of a dose, quality factors, and sizes like that of x."""
        place = np.abs(self._place(axis, count, j))
        size = axis.size * self._log_uniform(count, 0.1, 30)
        kinds = [np.log10(place), np.log(place), place * self._rate(axis, count, j), size, 1 / size]
        return np.choose(self._source.rng.integers(len(kinds), size=count), kinds)

    def _height(self, count: int, j: int) -> Array:
        assert self._scales.y is not None
        return self._source.rng.choice(self._scales.y, count)
