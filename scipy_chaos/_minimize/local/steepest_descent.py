"""Steepest descent with a small step: the local search of Tatsumi et al., section 4.3."""

import numpy as np

from ..._continuous.objective import Objective
from ..._run.arrays import Array
from ..minima import Descent, Verdict
from ..steps import Steps
from .probe import merit_and_gradient

_LONGEST = 0.05  # the largest change of any unit coordinate in one step
_SHORTEST = 1e-7  # a shorter step ends the descent
_GROWTH = 1.2  # of the step after a success; slow, so that it stays in its basin
_MOST_STEPS = 1000
_ROUNDING = 1e-14  # of a projection, in unit coordinates
_PROBE = 1e-6  # a step short enough to show how fast the projected gradient moves


def steepest_descent(objective: Objective, u: Array) -> Steps[Descent]:
    """Follow the projected gradient of the merit, halving the step whenever it climbs."""
    value, gradient = yield from merit_and_gradient(objective, u)
    size, verdict = np.inf, Verdict.CONVERGED if gradient.any() else Verdict.LEVEL
    for _ in range(_MOST_STEPS):
        if not gradient.any():
            break
        probe = _PROBE / np.abs(gradient).max()
        speed = np.abs(objective.domain.project(u - probe * gradient) - u).max()
        if speed < _ROUNDING:  # the gradient points straight out of the domain
            break
        size = min(size, _LONGEST * probe / speed)
        trial = objective.domain.project(u - size * gradient)
        if np.abs(trial - u).max() < _SHORTEST:
            break
        trial_value, trial_gradient = yield from merit_and_gradient(objective, trial)
        if trial_value < value:
            u, value, gradient, size = trial, trial_value, trial_gradient, _GROWTH * size
        else:
            size /= 2
    else:
        verdict = Verdict.UNFINISHED
    told = yield objective.place(u[None])
    return Descent(objective.point(u, told.rows[0]), verdict)
