"""Coordinates that give every decade of a variable its share of the unit cube."""

import numpy as np
from scipy.special import expit

from .._run.arrays import Array
from .domain import Box

_LEAST_RATIO = 1e3  # of the bounds; over fewer decades, even spacing misses little
_RATIO_FROM_ZERO = 100  # a bound of zero is treated as this much smaller than the other
_LINEAR_PART = 0.2  # the length of the linear stretch, as a share of the logarithmic one


class LogarithmicBox(Box):
    """A box in which some variables are ``knee * log(1 + exp(t))``, with t linear in u.

    That is logarithmic below the knee and linear above it, so that the top decade, which is
    most of the range, is still searched evenly.
    """

    warped = True

    def __init__(self, box: Box) -> None:
        integers = np.zeros(len(box.lower), bool)
        integers[box.free] = box.integers
        super().__init__(box.lower, box.upper, integers)
        self._axes = np.flatnonzero(spans_decades(box) | ends_at_zero(box))
        self._columns = self.free[self._axes]
        ends = np.array([self.lower[self._columns], self.upper[self._columns]])
        self._ends = np.where(ends[1] > 0, ends, ends[::-1])  # the small one first
        self._offset = (self._ends[0] == 0) * self._ends[1] / _RATIO_FROM_ZERO
        small, large = np.log(np.abs(self._ends + self._offset))
        self._knee = self._ends[1] / (_LINEAR_PART * (large - small))
        self._first, last = _softplus_inverse((self._ends + self._offset) / self._knee)
        self._length = last - self._first

    def decode(self, U: Array) -> Array:
        X, V = super().decode(U), U[..., self._axes]
        values = self._knee * np.logaddexp(0, self._first + self._length * V) - self._offset
        values = np.where(V <= 0, self._ends[0], np.where(V >= 1, self._ends[1], values))
        X[..., self._columns] = values.clip(self.lower[self._columns], self.upper[self._columns])
        return X

    def encode(self, X: Array) -> Array:
        U = super().encode(X)
        t = _softplus_inverse((X[..., self._columns] + self._offset) / self._knee)
        U[..., self._axes] = ((t - self._first) / self._length).clip(0, 1)
        return U

    def slopes(self, u: Array) -> Array:
        slopes = self.width.copy()
        t = self._first + self._length * u[self._axes]
        slopes[self._axes] = self._knee * self._length * expit(t)
        return slopes


def spans_decades(box: Box) -> Array:
    """Say for each free variable whether it has one sign, and bounds that lie decades apart."""
    lower, upper = box.lower[box.free], box.upper[box.free]
    positive = (lower > 0) & (upper / _LEAST_RATIO >= lower)
    negative = (upper < 0) & (lower / _LEAST_RATIO <= upper)
    return (positive | negative) & ~box.integers & (not len(box.rows))


def ends_at_zero(box: Box) -> Array:
    """Say for each free variable whether one bound is zero, so that the other may be a guess."""
    zero = (box.lower == 0) | (box.upper == 0)
    return zero[box.free] & ~box.integers & (not len(box.rows))


def _softplus_inverse(y: Array) -> Array:
    y = np.maximum(y, np.finfo(float).tiny)
    return y + np.log(-np.expm1(-y))
