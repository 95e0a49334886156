"""Looks after the Dask futures that joblib makes for scikit-learn."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from weakref import WeakSet

import joblib

from .dask import is_dask, keep_on_cluster


@contextmanager
def supervised_futures(shared: object) -> Iterator[None]:
    """If joblib now runs on Dask, send `shared` there once, and cancel what joblib leaves.

    Tasks that have `shared` as an argument then use that copy, which outlives a worker.
    After Ctrl-C or an error, joblib stops listening to its tasks but lets them run.
    """
    backend = joblib.parallel.get_active_backend()[0]
    if not is_dask(backend):
        yield
        return
    client = backend.client
    copy = backend.data_futures[id(shared)] = keep_on_cluster(client, shared)
    backend.client = supervisor = _Supervisor(client)
    try:
        yield
    finally:
        try:
            supervisor.cancel_unfinished()
            if client.status == "running":
                client.cancel(copy)
        finally:
            backend.client = client
            backend.data_futures.pop(id(shared), None)


class _Supervisor:
    """Stands in for the client. joblib calls it on the client's event loop."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._futures: WeakSet[Any] = WeakSet()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._client, name)

    def submit(self, *args: Any, **options: Any) -> Any:
        try:
            future = self._client.submit(*args, **options)
        except Exception as error:  # on the event loop it would be lost, and joblib would wait
            capturing = type(args[0])  # joblib hears of an error only through this wrapper
            future = self._client.submit(capturing(partial(_raise, error)), pure=False)
        self._futures.add(future)
        return future

    def cancel_unfinished(self) -> None:
        if self._client.status == "running":
            self._client.sync(self._cancel_unfinished)

    async def _cancel_unfinished(self) -> None:
        """Run on the event loop, behind the submissions that joblib has queued there."""
        unfinished = [future for future in self._futures if not future.done()]
        if unfinished:
            await self._client.cancel(unfinished, asynchronous=True)


def _raise(error: Exception) -> None:
    raise error
