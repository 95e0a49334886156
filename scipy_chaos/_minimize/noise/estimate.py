"""The mean of repeated evaluations at one point."""

import math

import numpy as np

from ..._continuous.objective import Objective
from ..._continuous.record import Point
from ..._run.arrays import Array

_BATCH = 64  # evaluations at once, so that few are lost if time runs out


class Estimate:
    """What repeated evaluations say of the value at `u`. Those without a value are left out."""

    def __init__(self, objective: Objective, u: Array, x: Array | None = None) -> None:
        self._objective, self.u = objective, objective.domain.project(u[None])[0]
        self.x = objective.domain.decode(self.u) if x is None else x
        self._row = np.full(1 + len(objective.constraints.scale), np.nan)
        self._values: list[float] = []

    @property
    def point(self) -> Point:
        """The point, with the mean as its value."""
        row = self._row.copy()
        row[0] = np.mean(self._values) if self._values else np.nan
        return self._objective.record.point(self.x, row, self.u)

    @property
    def error(self) -> float:
        """The standard error of the mean; NaN with fewer than two values."""
        count = len(self._values)
        return float(np.std(self._values, ddof=1) / math.sqrt(count)) if count > 1 else math.nan

    def add(self, rows: Array) -> None:
        """Take evaluations of the point."""
        self._row = rows[-1]
        self._values += rows[np.isfinite(rows[:, 0]), 0].tolist()

    def repeat(self, count: int) -> "Estimate":
        """Evaluate the point `count` more times."""
        evaluator = self._objective.evaluator
        for done in range(0, count, _BATCH):
            X = np.tile(self.x, (min(_BATCH, count - done), 1))
            with evaluator.record.reading(lambda _, rows: self.add(rows)):
                evaluator.evaluate(X, given=True, again=True)
        return self
