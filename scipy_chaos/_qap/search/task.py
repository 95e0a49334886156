"""One iteration of the search: a start and its polish, which any thread or process can run."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array
from ..._run.parallel.blas import single_threaded
from .. import prices
from ..local.work import Clock
from ..model.relaxation import Relaxation
from ..settings import QAPSettings
from .polish import Polish, TaskContext, polish_by_swaps
from .starts.base import Start

# The polish gets the work that the start has left, and at least the largest of these. They make
# a task overrun its work, but a start that is not polished is wasted.
_PLANNED_PER_POLISH = 10  # one part in this many of the task's work
_SPENT_PER_POLISH = 8  # one part in this many of what the start has spent
_LEAST_POLISH_WORK = 2e5

# No swap can move both ends of a huge flow. So some polishes begin with such flows cut to their
# limit times 2 to a power in this range; lighter ones move more freely, and end on worse links.
_LIGHT_CHANCE, _LIGHT_DOUBLINGS, _LIGHT_SHARE = 0.45, (-2.0, 0.5), 0.6


@dataclass(frozen=True)
class Task:
    """What to try. The outcome depends on nothing but these fields and the problem."""

    start: Start
    polish: Polish
    parents: tuple[Array, ...]
    work: float
    seed: int


class Outcome(NamedTuple):
    """A task's permutation, its reduced cost, and the work that it took."""

    p: Array
    cost: float
    work: float


@dataclass(frozen=True)
class TaskRunner:
    """Runs tasks on one problem."""

    relaxation: Relaxation
    settings: QAPSettings
    clock: Clock

    def __call__(self, task: Task) -> Outcome | None:
        """Return the outcome, or None if the run was over before the task began."""
        counter = self.clock.counter()
        if counter.expired:
            return None
        rng = np.random.default_rng(task.seed)
        context = TaskContext(self.relaxation, self.settings, rng, counter, task.work)
        with single_threaded(), np.errstate(all="ignore"):
            p = task.start.build(context, task.parents)
            if self.settings.polish and not counter.expired:
                p = _improve(context, task, p)
        return Outcome(p, context.reduced.cost(p), counter.spent + prices.TASK)


def _improve(context: TaskContext, task: Task, p: Array) -> Array:
    relaxation, rng = context.relaxation, context.rng
    if relaxation.has_heavy_flows and rng.random() < _LIGHT_CHANCE:
        limits = np.multiply(relaxation.limits, 2 ** rng.uniform(*_LIGHT_DOUBLINGS))
        light = Relaxation(context.reduced.clipped(limits))
        swaps = replace(context, relaxation=light).swaps_from(p)
        polish_by_swaps(swaps, task.polish, _LIGHT_SHARE * task.work)
        p = swaps.best
    swaps, spent = context.swaps_from(p), context.counter.spent
    least = max(task.work / _PLANNED_PER_POLISH, spent / _SPENT_PER_POLISH, _LEAST_POLISH_WORK)
    polish_by_swaps(swaps, task.polish, max(task.work - spent, least))
    return swaps.best
