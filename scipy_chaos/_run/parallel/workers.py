"""Evaluates batches in parallel, on joblib's active backend or through a user's map."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any

from .cluster import Cluster, is_dask

Function = Callable[[Any], Any]


@dataclass(frozen=True)
class Workers:
    """A map that keeps order, and roughly how many items it runs at once."""

    map: Callable[[Function, Sequence[Any]], Iterable[Any]]
    count: int
    shared_memory: bool = False


def check_workers(name: str, workers: Any) -> Any:
    """Accept a number of workers as joblib counts them, or a map-like callable."""
    if workers is None:
        return 1
    if not callable(workers) and not isinstance(workers, Integral):
        raise TypeError(f"`{name}` must be an int or a map-like callable, not {workers!r}")
    if workers == 0:
        raise ValueError(f"`{name}` must not be 0; -1 uses every CPU")
    return workers


@contextmanager
def open_workers(workers: Any, threads: bool = False) -> Iterator[Workers | None]:
    """Keep workers open for a whole run; None stands for serial work.

    With `threads`, an int means threads unless ``joblib.parallel_config`` says otherwise.
    joblib chooses the backend, but it polls for results, which adds 10 ms to a batch of
    threads and 40 ms to one on Dask. Batches here are short, so those two are driven directly.
    """
    if callable(workers):
        yield Workers(partial(_user_map, workers), os.cpu_count() or 1)
        return
    if workers == 1:
        yield None
        return
    import joblib

    backend = joblib.parallel.get_active_backend(prefer="threads" if threads else None)[0]
    count = max(backend.effective_n_jobs(workers), 1)
    if is_dask(backend):
        count = workers if workers > 0 else count  # joblib's count is always the whole cluster
        cluster = Cluster(backend)
        yield Workers(lambda f, items: _collect(cluster.apply(_deal(items, count), f)), count)
    elif getattr(backend, "uses_threads", False):
        pool = ThreadPoolExecutor(count)
        try:
            yield Workers(pool.map, count, shared_memory=True)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
    else:
        with joblib.Parallel(workers, batch_size=1, pre_dispatch="all") as parallel:

            def run(function: Function, items: Sequence[Any]) -> list[Any]:
                jobs = (joblib.delayed(share)(function) for share in _deal(items, count))
                return _collect(parallel(jobs))

            yield Workers(run, count)


class _Share:
    """One worker's part of a batch. Dask would search a plain list for futures."""

    def __init__(self, items: Sequence[Any]) -> None:
        self.items = items

    def __call__(self, function: Function) -> list[Any]:
        return [function(item) for item in self.items]


def _deal(items: Sequence[Any], count: int) -> list[_Share]:
    """Deal the items out in turn, so that slow neighbours go to different workers."""
    return [_Share(items[i::count]) for i in range(min(count, len(items)))]


def _collect(shares: Sequence[list[Any]]) -> list[Any]:
    count = len(shares)
    return [shares[i % count][i // count] for i in range(sum(map(len, shares)))]


def _user_map(user_map: Any, function: Function, items: Sequence[Any]) -> list[Any]:
    answers = list(user_map(function, items))
    if len(answers) != len(items):
        raise ValueError(f"`workers` returned {len(answers)} results for {len(items)} items")
    return answers
