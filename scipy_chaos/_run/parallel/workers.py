"""What a solver sees of parallel work: it opens workers for a run, and maps batches over them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any

from .answers import Answers, OnResult
from .batch import Backend, Batch, Function
from .user_map import UserMap


class Workers:
    """Evaluates one batch at a time, and behaves as the built-in `map` does on any backend."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._answers: Answers | None = None

    @property
    def count(self) -> int:
        """Roughly how many items run at once. On a cluster it may change between batches."""
        return self._backend.count

    @property
    def shared_memory(self) -> bool:
        """Whether functions are known to run in this process, without being pickled."""
        return self._backend.shared_memory

    def map(
        self, function: Function, items: Sequence[Any], *, on_result: OnResult | None = None
    ) -> Answers:
        """Return an iterator of ``function(item)``, evaluated under the present `np.errstate`.

        Work begins when the first answer is asked for. An item's exception is raised after the
        answers before it. An unfinished batch ends with the next one, or with the run.

        ``on_result(index, answer)`` is called for each item that succeeds, in the order in which
        they finish, from within the iterator's `__next__` and `close`. Items then travel singly
        and keep the pool busy between answers, so the caller must not use joblib meanwhile.
        """
        self._end_batch()
        batch = Batch(function, list(items), singly=on_result is not None)
        self._answers = Answers(self._backend, batch, on_result)
        return self._answers

    def close(self) -> None:
        """End the last batch and release the workers."""
        try:
            self._end_batch()
        finally:
            self._backend.close()

    def _end_batch(self) -> None:
        answers, self._answers = self._answers, None
        if answers is not None:
            answers.abandon()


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
    Leaving waits for every thread that is evaluating, so tell long tasks to stop first.
    """
    backend = _choose_backend(workers, threads)
    if backend is None:
        yield None
        return
    opened = Workers(backend)
    try:
        yield opened
    finally:
        opened.close()


def _choose_backend(workers: Any, threads: bool) -> Backend | None:
    if callable(workers):
        return UserMap(workers)
    if workers == 1:
        return None
    import joblib  # a serial run does not pay for these imports

    from .dask import Cluster, is_dask
    from .processes import Processes, configured
    from .threads import Threads

    prefer = configured("prefer", default="threads" if threads else None)
    backend = joblib.parallel.get_active_backend(prefer=prefer)[0]
    if is_dask(backend):
        return Cluster(backend, int(workers))
    count = backend.effective_n_jobs(int(workers))
    if count <= 1:
        return None
    kind = Threads if getattr(backend, "uses_threads", False) else Processes
    return kind(backend, count)
