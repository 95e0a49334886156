"""Variable projection: solves exactly for the parameters in which the model is linear.

The residuals are ``offset + amplitudes @ columns``, where the offset and each column depend on some
of the other parameters. One evaluation gives one column, and only changed ones are paid for.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.optimize import OptimizeResult, lsq_linear

from .._run.arrays import Array
from .differences import Limits
from .local import Effort, LocalFits
from .model import Model

_HEADROOM = 1e3  # a column is measured at this multiple of its amplitude, to outweigh rounding
_VANISHED = 1e-12  # a column below this share of the offset is rounding
_DEPENDENT = 1e-14  # the singular value below which columns of unit length are not told apart
_MISMATCH = 1e-3  # residuals that miss their prediction by this share show it to be wrong


class Structure(NamedTuple):
    """Which parameters are linear, and what the offset and each column depend on."""

    linear: Array  # indices
    amplitudes: Array  # for each of them, a size at which its column is as large as the data
    depends: Array  # a mask over the parameters for the offset, and then for each column

    @property
    def terms(self) -> list[Array]:
        """The indices of each amplitude and of the parameters of its column."""
        return [
            np.append(j, np.flatnonzero(mask)) for j, mask in zip(self.linear, self.depends[1:])
        ]

    @classmethod
    def plain(cls, n: int) -> "Structure":
        """Return that of a model without linear parameters."""
        return cls(np.empty(0, int), np.empty(0), np.ones((1, n), bool))


class Trial(NamedTuple):
    """A point whose linear parameters are solved for. Its residuals are a prediction."""

    x: Array
    fun: Array
    cost: float
    parts: Array  # the offset, and then the columns
    measured: Array  # which of those are known; the others are left out of the model
    free: Array  # which amplitudes are not held by a bound


class _NotLinear(BaseException):
    """The model has broken a prediction, as one with ``abs(amplitude)`` does."""


class Projection:
    """Evaluates and fits a model in its nonlinear parameters alone."""

    def __init__(self, model: Model, structure: Structure) -> None:
        self._model, self.structure = model, structure
        linear = structure.linear
        self.nonlinear = np.setdiff1d(np.arange(len(model.bounds[0])), linear)
        self._lower, self._upper = model.bounds[0][linear], model.bounds[1][linear]
        self._zero = np.clip(0.0, self._lower, self._upper)

    def trials(
        self, X: Array, known: Trial | None = None, wanted: Array | None = None
    ) -> list[Trial]:
        """Solve at each row of `X`, with the `wanted` parts. What `known` shares is reused."""
        wanted = np.ones(len(self.structure.depends), bool) if wanted is None else wanted
        return [self.solve(x, parts, wanted) for x, parts in zip(X, self.parts(X, known, wanted))]

    def parts(self, X: Array, known: Trial | None, wanted: Array) -> list[Array]:
        """Return the offset and the columns at each row of `X`."""
        linear, amplitudes, depends = self.structure
        stale = np.tile(wanted, (len(X), 1))
        if known is not None:
            stale &= ((known.x != X) @ depends.T) | ~known.measured
            amplitudes = np.fmax(amplitudes, np.abs(known.x[linear]))
        upward = self._upper - self._zero >= self._zero - self._lower
        probes = self._zero + np.where(upward, _HEADROOM, -_HEADROOM) * amplitudes
        probes = probes.clip(self._lower, self._upper)
        trial, part = np.nonzero(stale)
        points, column = X[trial], part > 0
        points[:, linear] = self._zero
        points[column, linear[part[column] - 1]] = probes[part[column] - 1]
        R = self._model.rows(points)
        found = []
        for i in range(len(X)):
            if known is None or known.parts.shape[1] != R.shape[1]:
                parts = np.zeros((len(depends), R.shape[1]))
            else:
                parts = np.where(wanted[:, None], known.parts, 0.0)
            for k, r in zip(part[trial == i], R[trial == i]):
                if k:
                    r = r - parts[0]
                    vanished = norm(r) <= _VANISHED * norm(parts[0])
                    r = 0 if vanished else r / (probes - self._zero)[k - 1]
                parts[k] = r
            found.append(parts)
        return found

    def solve(self, x: Array, parts: Array, measured: Array) -> Trial:
        """Find the best amplitudes within their bounds."""
        r, norms = parts[0], norm(parts[1:], axis=1)
        moves, free = np.zeros(len(norms)), norms > 0
        size = norm(r)
        if not (np.isfinite(norms).all() and size < np.inf):
            return Trial(x, r, math.inf, parts, measured & np.isfinite(parts).all(axis=1), free)
        if free.any() and size:
            A, unit = (parts[1:][free] / norms[free, None]).T, size / norms[free]
            lower, upper = ((end - self._zero)[free] / unit for end in (self._lower, self._upper))
            z = np.linalg.lstsq(A, -r / size, rcond=_DEPENDENT)[0]
            if np.any((z < lower) | (z > upper)) and np.all(lower < upper):
                z = lsq_linear(A, -r / size, (lower, upper), method="bvls").x
            moves[free] = z * unit
            free[free.copy()] = (lower < z) & (z < upper)
            r = r + moves @ parts[1:]
        x = x.copy()
        x[self.structure.linear] = (self._zero + moves).clip(self._lower, self._upper)
        return Trial(x, r, self._model.cost(r), parts, measured, free)

    def fit(
        self, local: LocalFits, start: Trial, effort: Effort, limits: Limits
    ) -> OptimizeResult | None:
        """Fit from `start`, with Kaufman's (1975) Jacobian of the projected residuals."""
        model, nonlinear, linear = self._model, self.nonlinear, self.structure.linear
        differences = local.forward_differences()
        best, confirmed = start, None

        def residuals(theta: Array) -> Array:
            nonlocal best
            x = best.x.copy()
            x[nonlinear] = theta
            (trial,) = self.trials(x[None], best)
            best = trial if trial.cost < best.cost else best
            return trial.fun

        def jacobian(theta: Array, predicted: Array) -> Array:
            nonlocal confirmed
            r, J = model(best.x), np.empty((len(best.fun), len(best.x)))
            if not norm(r - predicted) <= _MISMATCH * norm(best.parts[0]):
                raise _NotLinear
            J[:, linear], J[:, nonlinear] = best.parts[1:].T, differences(best.x, r, nonlinear)
            confirmed = OptimizeResult(x=best.x, fun=r, cost=model.cost(r), jac=J)
            basis = np.linalg.qr(best.parts[1:][best.free].T)[0]
            return J[:, nonlinear] - basis @ (basis.T @ J[:, nonlinear])

        if len(linear) and len(nonlinear):
            within = limits[0][nonlinear], limits[1][nonlinear]
            try:
                fit = local.descend(residuals, jacobian, start.x[nonlinear], within, effort)
            except _NotLinear:
                pass
            else:
                if fit is None or confirmed is None:
                    return None
                if model.residuals.loss == "linear":  # or else the amplitudes are not yet the best
                    return OptimizeResult(fit, **confirmed)
        if not len(linear):
            model.remember(best.x, best.fun)
        lower, upper = limits[0].copy(), limits[1].copy()
        lower[linear], upper[linear] = self._lower, self._upper
        return local.fit(best.x, effort, (lower, upper))
