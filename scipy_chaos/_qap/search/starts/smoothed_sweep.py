"""A chaotic start that sees a problem's shape at large."""

from ...._run.arrays import Array
from ... import prices
from ...model.relaxation import Relaxation
from ...model.skeleton import find_skeleton
from ...settings import QAPSettings
from ..context import TaskContext
from .base import Start
from .relaxed import random_matrix, relax_and_round

# Steps of diffusion, per node, as it takes about n steps to cross a flat mesh. More show the shape
# at large, and fewer keep neighbours apart.
_LEAST_TIME, _TIME_RANGE = 0.1, 20
_WORK_SHARE = 0.7  # of the task's work; the rest is left for the polish
_NOISE = 0.1  # of the first matrix; more hides the faint signal


class SmoothedSweep(Start):
    """Sweeps the heat kernels of the problem's skeleton, in place of its own matrices."""

    slow = True
    opens = True

    def suits(self, relaxation: Relaxation, settings: QAPSettings) -> bool:
        if not settings.polish or relaxation.graphs is not None:  # graphs have better starts
            return False
        return find_skeleton(relaxation.reduced) is not None

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        time = context.n * _LEAST_TIME * _TIME_RANGE ** context.rng.random()
        context.counter.charge(prices.heat_kernels(context.n))
        smooth = context.on(context.relaxation.spectra.smoothed(time))
        return relax_and_round(smooth, random_matrix(smooth, _NOISE), _WORK_SHARE * context.work)
