"""The 24 noiseless BBOB functions (Hansen et al., 2009), from the `ioh` package."""

import numpy as np

from .papers import Problem

FUNCTIONS = range(1, 25)
TARGETS = np.logspace(2, -8, 51)  # the errors that a run may reach
INTEGERS, LEVELS = 3, 15  # the integer variables of a mixed problem, and the values of each


def bbob(function: int, n: int, instance: int) -> Problem:
    """Return a function. Each instance has its own shift and rotation."""
    import ioh

    problem = ioh.get_problem(function, instance, n)
    return Problem(problem, [(-5.0, 5.0)] * n, problem.optimum.y, TARGETS[-1])


def mixed_bbob(function: int, instance: int) -> Problem:
    """Return a function of which the first half of the variables are integers.

    Their levels span about -5 to 5, and are shifted so that one, never the middle one, is optimal.
    """
    whole = bbob(function, 2 * INTEGERS, instance)
    optimum, step, middle = whole.fun.optimum.x[:INTEGERS], 10 / (LEVELS - 1), LEVELS // 2
    best = middle + np.copysign(np.maximum(1, np.round(np.abs(optimum) / step)), optimum)

    def fun(x: np.ndarray) -> float:
        levels = np.clip(np.round(x[:INTEGERS]), 0, LEVELS - 1)
        return whole.fun(np.concatenate([optimum + step * (levels - best), x[INTEGERS:]]))

    bounds = np.array([(0, LEVELS - 1)] * INTEGERS + whole.bounds[INTEGERS:])
    return whole._replace(fun=fun, bounds=bounds)
