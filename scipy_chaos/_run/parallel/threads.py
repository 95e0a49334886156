"""A pool of threads. It is driven directly, as joblib's polling would add 10 ms to a batch."""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any

import joblib

from .batch import Backend, Batch, Outcome
from .failure import Failure
from .gate import Gate


class Threads(Backend):
    """Owns the threads that stand in for joblib's `backend`."""

    shared_memory = True

    def __init__(self, backend: Any, count: int) -> None:
        self.count = count
        self._gate = Gate()
        self._pool = ThreadPoolExecutor(
            count, "scipy_chaos-worker", initializer=_nest, initargs=(backend,)
        )

    def run(self, batch: Batch) -> Generator[Outcome, None, None]:
        finished: SimpleQueue[Outcome] = SimpleQueue()

        def work(index: int, item: Any) -> None:
            try:
                answer = self._gate.evaluate(batch, index, item)
                if isinstance(answer, Failure):
                    batch.stop_at(index + 1)
                finished.put((index, answer))
            except BaseException as error:  # the caller waits for one outcome from each item
                finished.put((index, Failure(error)))

        for index, item in enumerate(batch.items):
            self._pool.submit(work, index, item)
        for _ in batch.items:
            yield finished.get()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
        self._gate.wait()  # the pool loses track of a thread that Ctrl-C caught as it started


def _nest(backend: Any) -> None:
    """Make joblib, for the life of this thread, behave as it does in its own workers."""
    nested, n_jobs = backend.get_nested_backend()
    joblib.parallel_config(backend=nested, n_jobs=n_jobs)
