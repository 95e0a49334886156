"""SLSQP, for problems with constraints or few variables."""

import math

import numpy as np

from ..._continuous.differences import step_sizes
from ..._run.arrays import Array
from .progress import Progress
from .region import Region

_SETTLED = 1e-6  # the excess below which an iterate's value says how the search is doing
_MENDABLE = 1e-2  # the excess below which a last iterate is worth making feasible
# The first step, in radii. One too long costs a few points, and one too short a few gradients.
_LEAST_STRIDE, _STRIDE_PER_VARIABLE = 4, 1.5
_FTOL, _FTOL_OF_FIRST_GAIN = 1e-14, 1e-10  # so tight that `Progress` mostly ends the search
_STEPS, _STEPS_PER_VARIABLE = 60, 5
_THOROUGH_STEPS = 10  # times the usual steps, since a restart forgets the curvature
_WALL = 1e3  # the scaled value of a point that has none, from which the line search backs away


def slsqp(progress: Progress, start: Array, radius: float) -> None:
    """Run SLSQP on the continuous variables, then mend what it leaves slightly infeasible."""
    region, guarded = Region(progress.objective, start), _Guarded(progress)
    if progress.thorough:  # the budget may end before SLSQP reaches the constraints
        _mend(progress, region, start)
    start = guarded.allowed_near(start)
    if guarded.blocks(start):
        progress.row(start)
        return
    current, derivatives = guarded.linearize(start)
    if not np.isfinite(current[0]):
        return
    stride = max(_LEAST_STRIDE, _STRIDE_PER_VARIABLE * len(start)) * radius
    unit = math.hypot(*derivatives[:, 0]) / stride or 1.0  # no square can overflow
    first_value, at, last = current[0], start, start
    known: Array | None = derivatives

    def value(v: Array) -> float:
        nonlocal at, current, known
        u = region.embed(v)
        if not np.array_equal(u, at):
            at, current, known = u, guarded.row(u, derivatives), None
        return (current[0] - first_value) / unit if np.isfinite(current[0]) else _WALL

    def gradient(v: Array) -> Array:
        nonlocal known, last, derivatives
        value(v)
        last = at
        progress.step(at, current[0], settled=region.excess(at) < _SETTLED)
        if known is None:
            known = derivatives = guarded.linearize(at, current)[1]
        return known[region.moving, 0] / unit

    # In this unit the first step gains about stride**2.
    ftol = min(_FTOL, _FTOL_OF_FIRST_GAIN * stride**2)
    maxiter = (_STEPS + _STEPS_PER_VARIABLE * len(start)) * (
        _THOROUGH_STEPS if progress.thorough else 1
    )
    end, success = region.minimize(value, gradient, start, maxiter, ftol)
    if success:
        progress.arrived(end)
    if region.excess(last) < _MENDABLE:
        _mend(progress, region, last)


def _mend(progress: Progress, region: Region, u: Array) -> None:
    """Evaluate the feasible point nearest to an infeasible `u`; finding it costs no budget."""
    if region.excess(u) > 0 and (mended := region.mend(u)) is not None:
        progress.row(mended)


class _Guarded:
    """Extends the objective linearly past the guard, since SLSQP's iterates cross constraints."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._objective, self._guard = progress.objective, progress.objective.evaluator.guard

    @property
    def _active(self) -> bool:
        return bool(self._objective.constraints and self._guard.watched.any())

    def blocks(self, u: Array) -> bool:
        """Say whether the objective must not see `u`."""
        return self._active and bool(self._guard.blocks(self._objective.residuals(u[None]))[0])

    def allowed_near(self, u: Array, depth: float = 0.0) -> Array:
        """Return the nearest point that lies `depth` inside the guard, or `u` if none is found."""
        if not (self._active if depth else self.blocks(u)):
            return u
        inside = Region(self._objective, u, self._guard.watched).restore(u, depth)
        return u if inside is None else inside

    def row(self, u: Array, derivatives: Array) -> Array:
        """Evaluate one point; `derivatives` are the latest known."""
        allowed = self.allowed_near(u)
        row = self._progress.row(allowed)
        return row if allowed is u else row + (u - allowed) @ derivatives

    def linearize(self, u: Array, row: Array | None = None) -> tuple[Array, Array]:
        """Take derivatives so far inside that the guard blocks no point of the differences."""
        depth = 2 * step_sizes(self._objective.domain, self._progress.thorough).max()
        inside = self.allowed_near(u, depth)
        if inside is u:
            return self._progress.linearize(u, row)
        derivatives = self._progress.linearize(inside)[1]
        return self.row(u, derivatives) if row is None else row, derivatives
