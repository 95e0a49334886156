"""Dask clusters, reached through joblib's backend.

Data scattered to a worker is lost with it, while a task's result is made again. So data
always travels as a task that returns it.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import cycle
from typing import Any

_SMALL = 50_000  # bytes that are cheaper to send with every job than to keep on the cluster


def is_dask(backend: Any) -> bool:
    """Say whether a joblib backend is Dask's, without importing Dask."""
    return type(backend).__name__ == "DaskDistributedBackend"


class Cluster:
    """Runs jobs that share one argument, which if large is sent only when it changes."""

    def __init__(self, backend: Any) -> None:
        self._backend = backend
        self._sent: tuple[Any, Any] | None = None

    def apply(self, jobs: Sequence[Callable[[Any], Any]], shared: Any) -> list[Any]:
        """Return ``job(shared)`` for each job."""
        client, options = self._backend.client, {**self._backend.submit_kwargs, "pure": False}
        if self._sent is None or self._sent[0] is not shared:
            from distributed.protocol.pickle import dumps

            self._sent = shared, _send(client, shared) if len(dumps(shared)) > _SMALL else None
        if self._sent[1] is None:
            futures = client.map(partial(_apply, shared=shared), jobs, **options)
        else:  # left alone, Dask would queue every job on the worker that holds the data
            places = cycle(
                [{"workers": [w], "allow_other_workers": True} for w in client.nthreads()] or [{}]
            )
            futures = [
                client.submit(_apply, job, self._sent[1], **next(places) | options) for job in jobs
            ]
        with self._backend.retrieval_context():
            return list(client.gather(futures))


@contextmanager
def durable_data() -> Iterator[None]:
    """If joblib now runs on Dask, keep the arrays it sends from being lost with a worker."""
    import joblib

    backend = joblib.parallel.get_active_backend()[0]
    if not is_dask(backend):
        yield
        return
    client = backend.client
    backend.client = _DurableClient(client)
    try:
        yield
    finally:
        backend.client = client


class _DurableClient:
    def __init__(self, client: Any) -> None:
        self._client = client

    def __getattr__(self, name: str) -> Any:
        return getattr(self._client, name)

    async def scatter(self, data: Any, **ignored: Any) -> Any:
        return _send(self._client, data)


def _send(client: Any, data: Any) -> Any:
    return client.submit(partial(_identity, data), pure=False)


def _identity(value: Any) -> Any:
    return value


def _apply(job: Callable[[Any], Any], shared: Any) -> Any:
    return job(shared)
