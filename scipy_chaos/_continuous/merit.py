"""The one number by which searches compare points."""

from dataclasses import dataclass

import numpy as np

from .._run.arrays import Array
from .constraints import Constraints

# The exact penalty's weights, in typical differences between values. Points seldom meet an
# equality, so with as heavy a weight its penalty would hide the objective.
_INEQUALITY_WEIGHT, _EQUALITY_WEIGHT = 1e4, 1e2
# The weight in gradients is gentle, or orbits would see nothing but the walls.
_GRADIENT_WEIGHT = 10


@dataclass(frozen=True)
class Merit:
    """The value plus a penalty for broken constraints, with NaN turned into +inf."""

    constraints: Constraints
    scale: float = 1.0  # a typical difference between values
    penalty: float | None = None  # R of a quadratic penalty; None for the exact one

    def __call__(self, rows: Array) -> Array:
        """Return the merit of an evaluated row, or of each of several."""
        values, constraints = rows[..., 0], self.constraints
        if constraints:
            if self.penalty is None:
                weights = np.where(constraints.equal, _EQUALITY_WEIGHT, _INEQUALITY_WEIGHT)
                values = values + constraints.excess(rows[..., 1:]) @ (weights * self.scale)
            else:  # improved carrier wave, eq. 2
                squares = constraints.violations(rows[..., 1:]) ** 2
                values = values + self.penalty * squares.sum(axis=-1)
        return np.where(np.isfinite(values), values, np.inf)

    def gradient(self, row: Array, derivatives: Array) -> Array:
        """Return the merit's gradient, from the derivatives of a row."""
        constraints, residuals = self.constraints, row[1:]
        if not constraints:
            return derivatives[:, 0]
        if self.penalty is None:
            broken = constraints.excess(residuals) > 0
            pull = _GRADIENT_WEIGHT * self.scale * broken / constraints.scale
        else:
            pull = 2 * self.penalty * constraints.violations(residuals)
        return derivatives[:, 0] + derivatives[:, 1:] @ (pull * np.sign(residuals))


def typical_difference(values: Array) -> float:
    """Return how far the finite `values` typically lie above the least; never 0."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return 1.0
    gaps = finite - finite.min()
    return float(np.median(gaps) or gaps.max() or abs(finite[0]) or 1.0)


def typical(sizes: Array) -> float:
    """Return the median of the positive, finite `sizes`, or 1 if there is none."""
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(np.median(sizes)) if len(sizes) else 1.0
