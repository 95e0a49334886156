"""Coordinates that give every decade of a variable its share of the unit cube."""

import numpy as np
from scipy.special import expit

from .._run.arrays import Array
from .domain import Box

_LEAST_RATIO = 1e3  # of the bounds; over fewer decades, even spacing misses little
_MOST_RATIO = 1e30  # a smaller bound only means that the variable is positive
_LINEAR_PART = 0.2  # the length of the linear stretch, as a share of the logarithmic one


class LogarithmicBox(Box):
    """A domain in which the `chosen` variables are ``knee * log(1 + exp(t))``, t linear in u.

    That is logarithmic below the knee and linear above it, so that the top decade, which is
    most of the range, is still searched evenly. No equality may involve those variables.
    """

    def __init__(self, box: Box, chosen: Array) -> None:
        vars(self).update(vars(box))
        self._box, self.chosen, self._axes = box, chosen, np.flatnonzero(chosen)
        self._columns = self.free[self._axes]
        ends = np.array([self.lower[self._columns], self.upper[self._columns]])
        self._limits = np.where(ends[1] > 0, ends, ends[::-1])  # the small one first
        self._offset = self._limits[1] / _MOST_RATIO
        small, large = np.log(np.abs(self._limits + self._offset))
        self._knee = self._limits[1] / (_LINEAR_PART * (large - small))
        self._first, last = _softplus_inverse((self._limits + self._offset) / self._knee)
        self._length = last - self._first

    def decode(self, U: Array) -> Array:
        X, V = self._box.decode(U), U[..., self._axes]
        values = self._knee * np.logaddexp(0, self._first + self._length * V) - self._offset
        values = np.where(V <= 0, self._limits[0], np.where(V >= 1, self._limits[1], values))
        X[..., self._columns] = values.clip(self.lower[self._columns], self.upper[self._columns])
        return X

    def encode(self, X: Array) -> Array:
        U = self._box.encode(X)
        t = _softplus_inverse((X[..., self._columns] + self._offset) / self._knee)
        U[..., self._axes] = ((t - self._first) / self._length).clip(0, 1)
        return U

    def slopes(self, u: Array) -> Array:
        slopes = self.width.copy()
        t = self._first + self._length * u[self._axes]
        slopes[self._axes] = self._knee * self._length * expit(t)
        return slopes

    def project(self, U: Array) -> Array:
        return self._box.project(U)

    def spread(self, Z: Array) -> Array:
        return np.where(np.isin(self.free, self._columns), Z, self._box.spread(Z))


def spans_decades(box: Box) -> Array:
    """Say for each free variable whether it has one sign, and bounds that lie decades apart."""
    lower, upper = box.lower[box.free], box.upper[box.free]
    positive = (lower > 0) & (upper / _LEAST_RATIO >= lower)
    negative = (upper < 0) & (lower / _LEAST_RATIO <= upper)
    return (positive | negative) & _can_bend(box)


def _can_bend(box: Box) -> Array:
    bounded = (np.isfinite(box.lower) & np.isfinite(box.upper))[box.free]
    return bounded & ~box.integers & np.all(np.abs(box.rows) < 1e-14, axis=0)


def _softplus_inverse(y: Array) -> Array:
    y = np.maximum(y, np.finfo(float).tiny)
    return y + np.log(-np.expm1(-y))
