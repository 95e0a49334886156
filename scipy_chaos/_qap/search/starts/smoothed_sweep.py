"""A chaotic start that sees a problem's shape at large."""

import numpy as np

from ...._run.arrays import Array
from ... import prices
from ...model.reduced import ReducedProblem
from ...model.rounding import best_assignment
from ...model.skeleton import find_skeleton
from ...settings import QAPSettings
from ..context import TaskContext
from .base import Start
from .relaxed import random_matrix, relax_and_round

# Steps of diffusion, per node, as it takes about n steps to cross a flat mesh. More show the shape
# at large, and fewer keep neighbours apart.
_LEAST_TIME, _TIME_RANGE = 0.1, 20
# The matching is then sharpened, at shorter and shorter times. Small steps keep its shape.
_SHARPENING, _LAST_TIME, _PASSES = 1.8, 0.7, 3
_WORK_SHARE = 0.7  # of the task's work; the rest is left for the polish
_NOISE = 0.1  # of the first matrix; more hides the faint signal


class SmoothedSweep(Start):
    """Sweeps the heat kernels of the problem's skeleton, in place of its own matrices."""

    slow = True

    def suits(self, reduced: ReducedProblem, settings: QAPSettings) -> bool:
        return settings.polish and find_skeleton(reduced) is not None

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        time = context.n * _LEAST_TIME * _TIME_RANGE ** context.rng.random()
        context.counter.charge(prices.heat_kernels(context.n))
        smooth = context.on(context.relaxation.spectra.smoothed(time))
        p = relax_and_round(smooth, random_matrix(smooth, _NOISE), _WORK_SHARE * context.work)
        while time > _LAST_TIME and not context.counter.expired:
            p, time = _reassign(context, p, time), time / _SHARPENING
        return p


def _reassign(context: TaskContext, p: Array, time: float) -> Array:
    """Move all nodes at once to where their smoothed surroundings fit best, a few times over."""
    n, (F, G) = context.n, context.relaxation.spectra.kernels(time)
    context.counter.charge(prices.heat_kernels(n))
    for _ in range(_PASSES):
        context.counter.charge(prices.layer_product(n, 2, None) + prices.linear_assignment(n))
        p, before = best_assignment(F @ G[p]), p
        if np.array_equal(p, before):
            break
    return p
