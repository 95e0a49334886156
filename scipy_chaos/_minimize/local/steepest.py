"""Steepest descent with a small step: the local search of Tatsumi et al., section 4.3."""

import numpy as np

from ..._problem.derivatives import merit_and_gradient
from ..._problem.objective import Objective
from ..._run.arrays import Array
from .progress import Descent, Verdict

_LONGEST = 0.05  # the largest change of any unit coordinate in one step


def steepest_descent(objective: Objective, u: Array) -> Descent:
    """Follow the projected gradient of the merit, halving the step whenever it climbs."""
    value, gradient = merit_and_gradient(objective, u)
    size, verdict = np.inf, Verdict.CONVERGED if gradient.any() else Verdict.LEVEL
    for _ in range(1000):
        if not gradient.any():
            break
        probe = 1e-6 / np.abs(gradient).max()
        speed = np.abs(objective.domain.project(u - probe * gradient) - u).max()
        if speed < 1e-14:  # the gradient points straight out of the domain
            break
        size = min(size, _LONGEST * probe / speed)
        trial = objective.domain.project(u - size * gradient)
        if np.abs(trial - u).max() < 1e-7:
            break
        trial_value, trial_gradient = merit_and_gradient(objective, trial)
        if trial_value < value:
            u, value, gradient, size = trial, trial_value, trial_gradient, 1.2 * size
        else:
            size /= 2
    else:
        verdict = Verdict.UNFINISHED
    return Descent(objective.point(u, objective.evaluate(u[None])[0]), verdict)
