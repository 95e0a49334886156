"""Gives tasks a deadline that holds in any process, and leaves compilation out of it."""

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
    run: Run, workers: Workers | None, cancel: Event, load: Callable[[], float], reserve: float
) -> Clock:
    """Have each process `load` its kernels, and keep `reserve` seconds for closing the run."""
    begin, local = perf_counter(), workers is None or workers.shared_memory
    load()
    if workers and not local:
        list(workers.map(_call, [load] * workers.count))
    run.deadline += perf_counter() - begin
    return Clock(time() + run.deadline - perf_counter() - reserve, cancel if local else None)


def _call(load: Callable[[], float]) -> float:
    return load()
