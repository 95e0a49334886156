"""The Frank-Wolfe method of SciPy's `faq`, which itself cannot take a subproblem's linear cost."""

import numpy as np

from ..._run.arrays import Array
from .. import prices
from ..model.relaxation import Relaxation
from ..model.rounding import best_assignment
from .work import WorkCounter

_MOST_STEPS = 30  # SciPy's default, so that the control is a fair one


def frank_wolfe(relaxation: Relaxation, Y: Array, tol: float, counter: WorkCounter) -> Array:
    """Return the matrix that steps toward the best vertex, with exact line searches, lead to."""
    n, Y = len(Y), Y.astype(np.float32)
    gradient = relaxation.gradient(Y)
    for _ in range(_MOST_STEPS):
        if counter.expired:
            break
        direction = -Y
        direction[np.arange(n), best_assignment(-gradient)] += 1
        bend = relaxation.gradient(direction, linear=False)
        counter.charge(relaxation.gradient_work + prices.frank_wolfe_step(n))
        slope, curvature = float(np.vdot(gradient, direction)), float(np.vdot(bend, direction))
        size = min(1, max(0, -slope / curvature)) if curvature > 0 else 1
        Y, gradient = Y + size * direction, gradient + size * bend
        if size * np.linalg.norm(direction) < tol * np.sqrt(n):
            break
    return Y
