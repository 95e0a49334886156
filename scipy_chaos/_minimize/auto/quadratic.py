"""Quadratic models of the merit, fitted to points that are already paid for."""

import math
from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array

_MOST_POINTS = 150  # in a fit, which then takes about 3 ms
_SMOOTHINGS = 10.0 ** np.arange(-14, 3)  # from interpolation to hardly any curvature
_KNEE = 30  # times the median height; a true quadratic seldom rises further among near points
_RADIUS_SLACK = 1.02  # a step this much too long is good enough
_NEWTON_STEPS = 30  # only a safeguard, as a handful reach that
_TINY = 1e-300


class Quadratic(NamedTuple):
    """The function ``level + gradient @ z + z @ hessian @ z / 2``."""

    level: float
    gradient: Array
    hessian: Array

    def __call__(self, Z: Array) -> Array:
        return self.level + Z @ self.gradient + np.einsum("ij,ij->i", Z @ self.hessian, Z) / 2

    def lowest(self, radius: float) -> Array:
        """Return the lowest point within `radius` of the origin."""
        curvatures, axes = np.linalg.eigh(self.hessian)
        slopes = self.gradient @ axes
        shift = max(0, -curvatures[0]) * (1 + 1e-9) + 1e-14 * np.abs(curvatures).max()
        shift = max(shift, 1e-14 * np.abs(slopes).max() / radius, _TINY)
        for _ in range(_NEWTON_STEPS):  # Newton's method on 1 / length (Moré and Sorensen, 1983)
            step = slopes / (curvatures + shift)
            length = math.sqrt(step @ step)
            if not length > _RADIUS_SLACK * radius:
                break
            shift += (length / radius - 1) * length**2 / (step @ (step / (curvatures + shift)))
        return -axes @ step


def points_for(dim: int, per_coefficient: float) -> int:
    """Return how many points a model should be fitted to."""
    return int(min(per_coefficient * (dim + 1) * (dim + 2) / 2, _MOST_POINTS))


def is_underdetermined(dim: int) -> bool:
    """Say whether a fit can never hold as many points as there are coefficients."""
    return points_for(dim, 1) == _MOST_POINTS


def fit(Z: Array, values: Array, weights: Array, prior: Array | None = None) -> Quadratic:
    """Fit a quadratic to any number of points, by ridge regression toward the Hessian `prior`.

    The linear part is free. The marginal likelihood chooses the ridge, so exact data give
    Powell's least change of the Hessian, and rough data give a smoothed model.
    """
    count, dim = Z.shape
    hessian = np.zeros((dim, dim)) if prior is None else prior
    rest = (values - np.einsum("ij,ij->i", Z @ hessian, Z) / 2) * weights
    Q, R = np.linalg.qr(np.column_stack([weights, Z * weights[:, None]]), mode="complete")
    if count > dim + 1 and (unit := np.abs(rest).max()) > 0:
        beyond = Q[:, dim + 1 :]  # what no linear function can explain
        kernel = (Z @ Z.T) ** 2 * np.outer(weights, weights)
        spectrum, vectors = np.linalg.eigh(beyond.T @ kernel @ beyond)
        data = rest / unit @ beyond @ vectors
        variances = spectrum.clip(0) + _SMOOTHINGS[:, None] * abs(spectrum[-1]) + _TINY
        misfit = np.log(variances).mean(axis=1) + np.log((data**2 / variances).mean(axis=1) + _TINY)
        dual = unit * (beyond @ (vectors @ (data / variances[misfit.argmin()])))
        hessian = hessian + 2 * (Z.T * (dual * weights)) @ Z
        rest = rest - kernel @ dual
    linear = np.linalg.lstsq(R[: dim + 1], rest @ Q[:, : dim + 1], rcond=1e-12)[0]
    if not (np.isfinite(linear).all() and np.isfinite(hessian).all()):
        return Quadratic(0.0, np.zeros(dim), np.zeros((dim, dim)))
    return Quadratic(linear[0], linear[1:], hessian)


def tamed(heights: Array) -> Array:
    """Compress, by a logarithm, the heights that lie decades above the median one."""
    knee = _KNEE * np.median(np.abs(heights))
    if not knee > 0:
        return heights
    return np.where(heights > knee, knee * (1 + np.log(np.maximum(heights / knee, 1))), heights)
