"""L-BFGS-B on a box or a simplex."""

from contextlib import suppress

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from ..._run.arrays import Array
from .progress import Converged, Progress

_MOST_FAILURES = 5  # points in a row without a new low, each of which costs a gradient
_LONG_MEMORY, _SHORT_MEMORY, _LONG_UP_TO = 40, 10, 50  # corrections kept, by number of variables
_STEPS, _STEPS_PER_VARIABLE = 200, 50


def lbfgsb(progress: Progress, start: Array, radius: float) -> None:
    """Run L-BFGS-B. On a simplex it moves weights ``y`` in the cube, with ``u = y / sum(y)``."""
    on_simplex = len(progress.objective.domain.rows) > 0
    row, derivatives = progress.linearize(start)
    peak = np.abs(derivatives).max()
    if not (np.isfinite(row[0]) and peak > 0):
        return
    # L-BFGS-B's first step is the gradient itself, so its length sets the unit of value.
    first_value, unit = row[0], peak * np.linalg.norm(derivatives / peak) / radius
    known = [(row, derivatives)]
    failures, lowest, u = 0, first_value, start

    def scaled(y: Array) -> tuple[float, Array]:
        nonlocal failures, lowest, u
        total = y.sum() if on_simplex else 1.0
        if not (total > 0 and np.isfinite(y).all()) or failures > _MOST_FAILURES:
            raise Converged
        u = y / total
        row, derivatives = known.pop() if known else progress.linearize(u)
        failures = 0 if row[0] < lowest else failures + 1
        if not np.isfinite(row[0]):  # a wall, which the line search backs away from
            return first_value / unit + radius**2, np.zeros(len(y))
        lowest = min(lowest, row[0])
        gradient = derivatives[:, 0] / unit
        return row[0] / unit, (gradient - gradient @ u) / total if on_simplex else gradient

    def accepted(intermediate_result: OptimizeResult) -> None:
        progress.step(u, intermediate_result.fun * unit)

    memory = _LONG_MEMORY if len(start) <= _LONG_UP_TO else _SHORT_MEMORY
    limits = {"maxiter": _STEPS + _STEPS_PER_VARIABLE * len(start), "maxfun": np.inf}
    with suppress(Converged):
        found = minimize(
            scaled,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=[(0.0, 1.0)] * len(start),
            callback=accepted,
            options={"ftol": 0, "gtol": 0, "maxcor": memory, **limits},
        )
        if found.success:
            progress.arrived(u)
