"""A derivative-free trust-region method on quadratic models, in the manner of Powell's BOBYQA.

It differs in two ways. The model is fitted to the nearest of all points evaluated so far, and
the region is an ellipsoid that follows the model's curvature, so bad scaling costs little.
"""

from collections.abc import Callable, Generator

import numpy as np

from ..._run.arrays import Array
from .archive import Archive
from .quadratic import Quadratic, fit, is_underdetermined, points_for

_LARGEST, _SMALLEST = 0.5, 1e-13  # radii, in unit coordinates

# The model. Its error grows with the cube of the distance, and the weights fall accordingly.
_POINTS_PER_COEFFICIENT = 1.5
_ROUGHNESS = 0.3  # in radii: nearer points are trusted no more, in case the function is rough
_CENTRE_WEIGHT = 30

# Steps, judged by the share of the predicted gain that they bring.
_GOOD, _ACCEPTABLE = 0.7, 0.1
_GROW, _SHRINK, _SHRINK_AFTER_GOOD, _SHRINK_MOST = 2.0, 0.5, 0.3, 0.1
_NEAR = 3  # the squared distance, in radii, within which a point informs the gradient
_POISED = 0.25  # the least singular value of those points below which a failure proves nothing
_PROBE = 0.5  # the length, in radii, of the step that then fills the gap

# The shape. It moves part of the way toward the curvature, and only where that beats the slope.
_SHAPE_RATE, _SHAPE_LIMIT, _SLOPE_WEIGHT = 0.15, 30, 0.3
_HOPELESS = 0.01  # a region whose values differ by this share of its lag will not catch the best
_ROUNDING = 1e-14


class TrustRegion:
    """One descent. The region is ``centre + shape @ z`` with ``|z| <= 1``."""

    def __init__(self, archive: Archive, centre: Array, merit: float, radius: float) -> None:
        self._archive = archive
        self.centre, self.merit = centre, merit
        self._dim = len(centre)
        self._shape = radius * np.eye(self._dim)
        self._prior: Array | None = None  # the last Hessian, where points alone cannot give one

    @property
    def size(self) -> float:
        return float(np.abs(self._shape).max())

    def run(self, rival: Callable[[], float]) -> Generator[Array, Array, None]:
        """Yield points and take their merits, until converged or far behind ``rival()``."""
        yield from self._try(self._stencil())
        probes = 0
        while self.size > _SMALLEST:
            Z, heights = self._neighbours()
            lag = self.merit - rival()
            relief = np.abs(heights[: 2 * self._dim + 1]).max(initial=0)
            if relief <= max(_ROUNDING * abs(self.merit), _HOPELESS * lag):
                return
            model = self._fit(Z, heights, relief)
            step = self._step(model)
            promised, before = relief * (model.level - model(step[None])[0]), self.merit
            ratio, length = -1.0, float(np.linalg.norm(step))
            if promised > _ROUNDING * abs(before):
                ratio = (before - (yield from self._try(self._place(step)[None]))) / promised
            if ratio > _ACCEPTABLE:
                factor = max(length, _SHRINK)
                if ratio > _GOOD:
                    factor = min(max(_GROW * length, _SHRINK_AFTER_GOOD), _GROW)
                probes, change = 0, factor * _toward_curvature(model)
            elif probes < self._dim and (gap := _least_covered(Z)) is not None:
                yield from self._try(self._probe(gap, model)[None])
                probes, change = probes + 1, np.eye(self._dim)
            else:
                factor = max(min(_SHRINK, _GROW * length), _SHRINK_MOST)
                probes, change = 0, factor * np.eye(self._dim)
            change *= min(1, _LARGEST / np.abs(self._shape @ change).max())
            self._shape = self._shape @ change
            if is_underdetermined(self._dim):
                self._prior = change.T @ model.hessian @ change * relief

    def _try(self, U: Array) -> Generator[Array, Array, float]:
        merits = yield U
        if (lowest := float(merits.min())) < self.merit:
            self.centre, self.merit = U[merits.argmin()], lowest
        return lowest

    def _stencil(self) -> Array:
        """Return two points on each axis, one each way if there is room."""
        steps = np.vstack([self._shape, -self._shape])
        U = self.centre + steps
        return np.where((U < 0) | (U > 1), self.centre - 2 * steps, U)

    def _neighbours(self) -> tuple[Array, Array]:
        """Return the nearest points, as steps in the region, and their heights over the centre."""
        U, merits = self._archive.read()
        Z = (U - self.centre) @ np.linalg.pinv(self._shape).T
        nearest = np.einsum("ij,ij->i", Z, Z).argsort()
        nearest = nearest[: points_for(self._dim, _POINTS_PER_COEFFICIENT)]
        return Z[nearest], merits[nearest] - self.merit

    def _fit(self, Z: Array, heights: Array, unit: float) -> Quadratic:
        weights = (np.einsum("ij,ij->i", Z, Z) + _ROUGHNESS**2) ** -1.5
        weights[0] *= _CENTRE_WEIGHT
        return fit(Z, heights / unit, weights, None if self._prior is None else self._prior / unit)

    def _step(self, model: Quadratic) -> Array:
        """Return the model's lowest point in the region, holding variables that meet a bound."""
        step, held = model.lowest(1.0), np.zeros(self._dim, bool)
        while True:
            u = self.centre + self._shape @ step
            if not (crossed := ~held & ((u < 0) | (u > 1))).any():
                return step
            held |= crossed
            # The steps that put those variables on their bounds are `fixed` plus any in `free`.
            fixed = np.linalg.lstsq(self._shape[held], (u.clip(0, 1) - self.centre)[held])[0]
            free = np.linalg.qr(self._shape[held].T, mode="complete")[0][:, held.sum() :]
            if held.all() or (room := 1 - fixed @ fixed) <= 0:
                return fixed
            slope = (model.gradient + model.hessian @ fixed) @ free
            rest = Quadratic(0.0, slope, free.T @ model.hessian @ free)
            step = fixed + free @ rest.lowest(room**0.5)

    def _probe(self, direction: Array, model: Quadratic) -> Array:
        """Return a point along `direction`: downhill, unless a bound is more in the way there."""
        move = self._shape @ direction * (-_PROBE if model.gradient @ direction > 0 else _PROBE)
        U = self.centre + np.array([move, -move])
        return U.clip(0, 1)[np.abs(U - U.clip(0, 1)).sum(axis=1).argmin()]

    def _place(self, step: Array) -> Array:
        return (self.centre + self._shape @ step).clip(0, 1)


def _toward_curvature(model: Quadratic) -> Array:
    """Return a change of shape that keeps the volume, and makes the model rounder."""
    curvatures, axes = np.linalg.eigh(model.hessian)
    logs = np.log(np.abs(curvatures) + _SLOPE_WEIGHT * np.linalg.norm(model.gradient) + 1e-300)
    logs = (logs - logs.mean()).clip(-np.log(_SHAPE_LIMIT), np.log(_SHAPE_LIMIT))
    return (axes * np.exp(-_SHAPE_RATE / 2 * (logs - logs.mean()))) @ axes.T


def _least_covered(Z: Array) -> Array | None:
    """Return a direction in which the near points say too little of the slope, if there is one."""
    squares = np.einsum("ij,ij->i", Z, Z)
    W = Z / (np.maximum(1, squares / _NEAR) * np.maximum(1, np.sqrt(squares)))[:, None]
    coverage, directions = np.linalg.eigh(W.T @ W)
    return directions[:, 0] if coverage[0] < _POISED**2 else None
