"""joblib's process backends: loky, multiprocessing, and those that other libraries register."""

import copy
import multiprocessing
from collections.abc import Generator, Iterator
from contextlib import ExitStack, suppress
from itertools import islice
from typing import Any

import joblib

from .batch import Backend, Batch, Outcome


class Processes(Backend):
    """Owns a `joblib.Parallel`, kept open so that large arrays are written out only once.

    loky has one pool for the whole program. The objective, at a lone point, and the callback
    run in this process, where a `joblib.Parallel` of theirs may replace that pool.
    """

    def __init__(self, backend: Any, count: int) -> None:
        self.count = count
        # Under `parallel_config` every `Parallel` gets the same backend, and closes it when done.
        self._backend = copy.copy(backend)
        self._streams = getattr(backend, "supports_return_generator", False)
        self._parallel: Any = None
        self._pool: list[multiprocessing.process.BaseProcess] = []
        self._nested = False
        self._opened, self._configured = ExitStack(), ExitStack()
        if configured("mmap_mode", default="c") == "c":
            # Copy-on-write leaves large arrays writable. It is set for the user's own calls
            # too, because loky replaces its pool whenever a setting differs.
            self._configured.enter_context(joblib.parallel_config(mmap_mode="c"))

    def run(self, batch: Batch) -> Generator[Outcome, None, None]:
        if not all(process.is_alive() for process in self._pool):
            self._release()
            self._nest_other_calls()
        jobs = (joblib.delayed(share)(batch.function) for share in batch.shares(self.count))
        try:
            if batch.singly and self._streams:
                yield from self._stream(jobs)
            else:
                yield from self._rounds(jobs)
        except BaseException:  # joblib has ended the workers, and forgotten their settings
            self._release()
            raise

    def close(self) -> None:
        with self._configured:
            self._release()

    def _stream(self, jobs: Iterator[Any]) -> Iterator[Outcome]:
        results = self._open()(jobs)
        self._pool = _loky_processes()
        try:
            for outcomes in results:
                yield from outcomes
        finally:
            with suppress(_GivenUp):  # joblib ends its workers as on `close`, but does not warn
                results.throw(_GivenUp())

    def _rounds(self, jobs: Iterator[Any]) -> Iterator[Outcome]:
        """Run one job on each worker at a time, so that the pool is idle while the caller works."""
        while round_of_jobs := list(islice(jobs, self.count)):
            results = list(self._open()(round_of_jobs))
            self._pool = _loky_processes()
            for outcomes in results:
                yield from outcomes

    def _open(self) -> Any:
        if self._parallel is None:
            parallel = joblib.Parallel(
                self.count,
                backend=self._backend,
                return_as="generator_unordered" if self._streams else "list",
                batch_size=1,
                pre_dispatch=self.count,
            )
            self._parallel = self._opened.enter_context(parallel)
        return self._parallel

    def _release(self) -> None:
        self._parallel, self._pool = None, []
        self._opened.close()

    def _nest_other_calls(self) -> None:
        """Give the user's own calls the backend that they have in a worker.

        Otherwise they and this run would restart the pool in turn, at seconds for each batch.
        """
        if not self._nested:
            self._nested = True
            nested, _ = self._backend.get_nested_backend()
            self._configured.enter_context(joblib.parallel_config(backend=nested))


class _GivenUp(Exception):
    """Thrown into joblib's generator to end it."""


def configured(name: str, default: str | None) -> str | None:
    """Return a text setting of the active `joblib.parallel_config`, if the user made one."""
    with joblib.parallel_config() as config:
        value = config[name]
    return value if value is None or isinstance(value, str) else default


def _loky_processes() -> list[multiprocessing.process.BaseProcess]:
    return [child for child in multiprocessing.active_children() if child.name.startswith("Loky")]
