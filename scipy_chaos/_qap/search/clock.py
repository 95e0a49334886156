"""Gives tasks a deadline that holds in any process, and leaves compilation out of it."""

import operator
from collections.abc import Callable
from threading import Event
from time import perf_counter, time
from typing import NamedTuple

from ..._run.parallel.workers import Workers
from ..._run.run import Run
from ..local.work import WorkCounter


class Clock(NamedTuple):
    """When tasks must end. `deadline` is on the wall clock, which processes share."""

    deadline: float
    cancel: Event | None = None

    def counter(self) -> WorkCounter:
        """Return the counter for a task that begins now."""
        return WorkCounter(perf_counter() + self.deadline - time(), self.cancel)


def start_clock(
    run: Run, workers: Workers | None, cancel: Event, load: Callable[[], None], reserve: float
) -> Clock:
    """Have each process `load` its kernels, and keep `reserve` seconds for closing the run."""
    local = workers is None or workers.shared_memory
    with run.off_the_clock():
        load()
        if workers and not local:
            list(workers.map(operator.call, [load] * workers.count))
    return Clock(time() + run.deadline - perf_counter() - reserve, cancel if local else None)
