"""The models of the objective and of the constraints in a region, and the merit that they imply."""

import numpy as np

from ..._continuous.constraints import HUGE
from ..._continuous.derivatives import in_unit_coordinates
from ..._continuous.domain import EPS
from ..._run.arrays import Array
from .board import Board
from .model_step import Walls, best_step, inside, prices, stack
from .quadratic import Quadratic, fit, is_underdetermined, tamed
from .region import Region

_PENALTY, _LEAST_PENALTY = 1.5, 0.1  # times a multiplier, and times a ratio of slopes
_ASTRAY = 1  # times the usual size of a constraint's values
_KNEE = 10  # times that; a violation that soars, as a stress in a thin beam, is compressed there
_MARGIN = 1.0  # times the error of a constraint's model at the last step, if that was as long
_ROUNDINGS = 8  # the least margin, in units of a constraint's rounding error


class LocalModels:
    """Follows one region from fit to fit."""

    def __init__(self, board: Board) -> None:
        self._board, self._constraints = board, board.objective.constraints
        self.objective = self.lagrangian = Quadratic(0.0, np.zeros(0), np.zeros((0, 0)))
        self.walls: Walls | None = None
        self._priors: Array | None = None  # the last Hessians, where points alone cannot give any
        self._weights = np.zeros(len(self._constraints.scale))
        self._furthest = np.full(len(self._weights), np.inf)
        self._errors = np.zeros(len(self._weights))  # of each wall, per squared length of a step

    def fit(self, region: Region, Z: Array, rows: Array, weights: Array, x: Array) -> None:
        """Fit the objective where it has values, and the constraints. The first row is at `x`."""
        valued, priors = np.isfinite(rows[:, 0]), self._priors
        sound = np.abs(rows[:, 1:]).max(axis=1, initial=0) < HUGE
        rows = np.where(np.append(False, self._constraints.constant), 0.0, rows)
        base = np.nan_to_num(rows[0], posinf=0.0, neginf=0.0)
        heights, models = rows - base, []
        if rows.shape[1] > 1:
            knee = _KNEE * np.maximum(self._constraints.scale, np.abs(base[1:]))
            heights[:, 1:] = tamed(heights[:, 1:], knee)
        groups = (
            [(valued, slice(None))]
            if (valued == sound).all() or rows.shape[1] == 1
            else [(valued, slice(1)), (sound, slice(1, None))]
        )
        for used, columns in groups:
            prior = None if priors is None else priors[columns]
            models += fit(Z[used], heights[used, columns], weights[used], prior).models
        self.objective = self.lagrangian = models[0]
        self._hessians = np.array([model.hessian for model in models])
        if rows.shape[1] == 1:
            return
        if self._constraints.has_jacobian and sound[0]:
            exact = self._board.objective.accounts.jacobian(x)
            known = np.flatnonzero(~np.isnan(exact).any(axis=1))
            slopes = (
                in_unit_coordinates(region.chart, region.centre, exact[known], True) @ region.shape
            )
            bends = heights[sound][:, 1 + known] - Z[sound] @ slopes.T
            if len(known):
                for k, slope, model in zip(
                    known, slopes, fit(Z[sound], bends, weights[sound], linear=False).models
                ):
                    models[1 + k] = model._replace(gradient=slope)
        self._furthest = np.maximum(_ASTRAY * self._constraints.scale, np.abs(base[1:]))
        self.walls = stack(models[1:], self._constraints)._replace(levels=base[1:])

    def step(self, region: Region, radius: float, first: bool = True) -> Array:
        """Return the best step within `radius`. The `first` of a round sets the penalty."""
        step, walls = best_step(region, self.objective, self.walls, radius), self.walls
        if walls is None:
            return step
        if first:
            self._set_penalty(region, walls, step, radius)
        chart = region.chart
        sizes = np.abs(chart.decode(region.centre)[chart.free] / chart.slopes(region.centre))
        rounding = _ROUNDINGS * EPS * np.abs(walls.gradients @ region.inverse) @ sizes
        margins = _MARGIN * self._errors * np.sum((region.shape @ step) ** 2) + rounding
        shifted = inside(region, walls, step, margins * ~self._constraints.tolerated)
        return shifted if np.isfinite(shifted).all() else step

    def merits(self, rows: Array) -> Array:
        """Return the value plus the present penalty; NaN stays."""
        if self.walls is None:
            return rows[..., 0]
        return rows[..., 0] + self.penalties(rows[..., 1:])

    def is_astray(self, rows: Array) -> Array:
        """Say which points break a constraint by so much that no gain can make up for it."""
        return np.any(self._constraints.violations(rows[..., 1:]) > self._furthest, axis=-1)

    def penalties(self, residuals: Array) -> Array:
        """Return the present penalty alone."""
        return self._constraints.violations(residuals) @ self._weights

    def promise(self, step: Array) -> float:
        """Return the fall of the merit that the models expect of a step."""
        gain, walls = self.objective.level - self.objective(step), self.walls
        return float(
            gain
            if walls is None
            else gain + self.penalties(walls.levels) - self.penalties(walls(step))
        )

    def compare(self, region: Region, step: Array, row: Array) -> None:
        """Learn how far the walls' models were off at a step."""
        if self.walls is not None and np.all(np.abs(row[1:]) < HUGE) and step @ step > EPS:
            errors = np.abs(row[1:] - self.walls(step)) / np.sum((region.shape @ step) ** 2)
            self._errors = errors

    def follow(self, change: Array | None) -> None:
        """Take note that the region's axes have changed, or with None that they are new."""
        keep = change is not None and is_underdetermined(len(change))
        self._priors = change.T @ self._hessians @ change if keep and change is not None else None

    def _set_penalty(self, region: Region, walls: Walls, step: Array, radius: float) -> None:
        """Weigh each wall by its multiplier, and all by more if the step would not pay."""
        model, multipliers = self.objective, prices(region, self.objective, walls, step, radius)
        self.lagrangian = model._replace(
            hessian=model.hessian + np.tensordot(multipliers, walls.hessians, 1)
        )
        slope = (
            np.linalg.norm(model.gradient) + np.linalg.norm(model.hessian) / 2
            or self._board.objective.merit.scale
        )
        changes = walls.changes
        least = _LEAST_PENALTY * np.where(
            changes > 1e-11 * np.abs(walls.levels), slope / changes, 0.0
        )
        wanted = np.maximum(_PENALTY * np.abs(multipliers), least)
        self._weights = np.maximum(wanted, np.sqrt(wanted * self._weights))
        relief = self.penalties(walls.levels) - self.penalties(walls(step))
        if relief > 0:
            self._weights *= max(1, 2 * (model(step) - model.level) / relief)
