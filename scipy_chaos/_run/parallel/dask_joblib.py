"""Looks after the Dask futures that joblib makes for scikit-learn."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

import joblib

from .dask import is_dask, keep_on_cluster


@contextmanager
def supervised_futures() -> Iterator[None]:
    """If joblib now runs on Dask, make its data outlive a worker, and cancel what it leaves.

    After Ctrl-C or an error, joblib stops listening to its tasks but lets them run.
    """
    backend = joblib.parallel.get_active_backend()[0]
    if not is_dask(backend):
        yield
        return
    client = backend.client
    backend.client = supervisor = _Supervisor(client)
    try:
        yield
    finally:
        try:
            supervisor.cancel_unfinished()
        finally:
            backend.client = client


class _Supervisor:
    """Stands in for the client. joblib calls it on the client's event loop."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._futures: WeakSet[Any] = WeakSet()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._client, name)

    async def scatter(self, data: Any, **ignored: Any) -> Any:
        return keep_on_cluster(self._client, data)

    def submit(self, *args: Any, **options: Any) -> Any:
        future = self._client.submit(*args, **options)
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
