"""A Dask cluster, driven directly, as joblib's polling would add 40 ms to a batch.

Data scattered to a worker is lost with it, while a task's result is made again. So data
always travels as tasks that return it.
"""

import pickle
from collections import Counter
from collections.abc import Generator, Iterable
from functools import partial
from itertools import islice
from threading import Event
from time import monotonic
from typing import Any, NamedTuple

from .batch import Backend, Batch, Function, Outcome, Share
from .failure import Failure
from .parcel import Parcel

_CENSUS_SECONDS = 1.0  # between counts of the workers, each of which can delay a batch by 10 ms
_PIECE_BYTES = 4_000_000  # Dask warns of a task that holds more than 10 MB


def is_dask(backend: Any) -> bool:
    """Say whether a joblib backend is Dask's, without importing Dask."""
    return any(kind.__name__ == "DaskDistributedBackend" for kind in type(backend).__mro__)


def keep_on_cluster(client: Any, data: Any, **options: Any) -> Any:
    """Return a future of `data` that outlives the loss of a worker."""
    from distributed.protocol.pickle import dumps

    payload, options = dumps(data), options | {"pure": False}
    pieces = [
        client.submit(partial(_identity, payload[first : first + _PIECE_BYTES]), **options)
        for first in range(0, len(payload), _PIECE_BYTES)
    ]
    return client.submit(_assemble, *pieces, **options)


class _Job(NamedTuple):
    share: Share
    place: str | None = None  # the worker whose copy of a large function it uses


class Cluster(Backend):
    """Owns the futures of a run. The client, and the options of each task, are the user's."""

    def __init__(self, backend: Any, workers: int) -> None:
        self._backend, self._client, self._workers = backend, backend.client, workers
        self._options = {**backend.submit_kwargs, "pure": False}
        self._jobs: dict[Any, _Job] = {}  # by future, while in flight
        self._slots: dict[str, int] = {}  # how many jobs each worker can run at once
        self._large: Function | None = None  # the function that is kept on the cluster
        self._copies: dict[str | None, Any] = {}  # its futures, by worker; None for the original
        backend.effective_n_jobs(workers)  # waits for the first worker of an empty cluster
        self._take_census()

    def run(self, batch: Batch) -> Generator[Outcome, None, None]:
        parcel = self._pack(batch.function)
        self._refresh_census()
        shares, finished = batch.shares(self.count), Event()
        try:
            while True:
                room = max(self.count - len(self._jobs), 0)
                futures = self._submit(list(islice(shares, room)), parcel)
                if not self._jobs:
                    return
                if batch.singly:
                    for future in futures:
                        future.add_done_callback(lambda _: finished.set())
                    futures = self._await_any(finished)
                yield from self._fetch(futures)
        finally:
            self._cancel(self._jobs)

    def close(self) -> None:
        self._cancel(self._copies.values())

    def _take_census(self) -> None:
        self._slots = _slots(self._client, self._options)
        self._counted = monotonic()
        total = sum(self._slots.values())
        self.count = self._workers if self._workers > 0 else max(total + 1 + self._workers, 1)

    def _refresh_census(self) -> None:
        needed = self._workers < 0 or self._large is not None
        if needed and monotonic() - self._counted >= _CENSUS_SECONDS:
            self._take_census()

    def _pack(self, function: Function) -> Parcel | None:
        """Return a parcel to send with each job, or None if the cluster keeps the function."""
        if function is self._large:
            return None
        parcel = Parcel.pack(function)
        if parcel.small:
            return parcel
        self._cancel(self._copies.values())
        self._copies = {None: keep_on_cluster(self._client, parcel, **self._options)}
        self._large = function
        return None

    def _submit(self, shares: list[Share], parcel: Parcel | None) -> list[Any]:
        if parcel is None:
            return [self._submit_beside_a_copy(share) for share in shares]
        if not shares:
            return []
        futures = self._client.map(partial(_evaluate, parcel=parcel), shares, **self._options)
        self._jobs.update(zip(futures, map(_Job, shares)))
        return futures

    def _submit_beside_a_copy(self, share: Share) -> Any:
        """Steer a job to the least busy worker, by giving it the copy that lives there.

        Dask queues a job where its data is. Only the copy is placed by name: a preference on
        the job itself would loosen the user's `resources` and `workers` as well.
        """
        busy = Counter(job.place for job in self._jobs.values())
        place = min(self._slots, key=lambda w: busy[w] / self._slots[w], default=None)
        if place not in self._copies:
            self._copies[place] = self._client.submit(
                _identity, self._copies[None], workers=[place], allow_other_workers=True, pure=False
            )
        future = self._client.submit(_evaluate, share, self._copies[place], **self._options)
        self._jobs[future] = _Job(share, place)
        return future

    def _await_any(self, finished: Event) -> list[Any]:
        with self._backend.retrieval_context():
            finished.wait(_CENSUS_SECONDS)
        finished.clear()
        self._refresh_census()
        return [future for future in self._jobs if future.done()]

    def _fetch(self, futures: list[Any]) -> list[Outcome]:
        if not futures:
            return []
        with self._backend.retrieval_context():
            try:
                results = self._client.gather(futures)
            except Exception:  # Dask gave up on a job; the items before it still count
                results = [self._result(future) for future in futures]
        for future in futures:
            del self._jobs[future]
        return [outcome for outcomes in results for outcome in outcomes]

    def _result(self, future: Any) -> list[Outcome]:
        try:
            return future.result()
        except Exception as error:
            return [(self._jobs[future].share.indices[0], Failure(error))]

    def _cancel(self, futures: Iterable[Any]) -> None:
        futures = list(futures)
        for future in futures:
            self._jobs.pop(future, None)
        if futures and self._client.status == "running":
            self._client.cancel(futures)


def _slots(client: Any, options: dict[str, Any]) -> dict[str, int]:
    """Return, for each worker that the user's options allow, how many jobs it can run at once."""
    needs, names = options.get("resources") or {}, options.get("workers")
    if not needs and names is None:
        return client.nthreads()
    names = [names] if isinstance(names, str | int) else names
    slots = {}
    for address, worker in client.scheduler_info(n_workers=-1)["workers"].items():
        if names is None or {address, worker["name"], worker["host"]} & set(names):
            has = worker["resources"]
            fits = [int(has.get(kind, 0) / need) for kind, need in needs.items() if need]
            slots[address] = min([worker["nthreads"], *fits])
    if not slots:  # Dask also resolves names that match nothing here, such as that of a host
        return client.nthreads()
    return {address: room for address, room in slots.items() if room}


def _evaluate(share: Share, parcel: Parcel) -> list[Outcome]:
    """Evaluate a share on a worker. Dask cannot stop a running task, so the task looks itself."""
    from distributed import Reschedule, get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    outcomes = share(parcel.unpack(), lambda: task is not None and task.state == "cancelled")
    if len(outcomes) < len(share.indices) and not isinstance(outcomes[-1][1], Failure):
        raise Reschedule  # should the scheduler want the task again, it needs the whole share
    return outcomes


def _assemble(*pieces: bytes) -> Any:
    return pickle.loads(b"".join(pieces))


def _identity(value: Any) -> Any:
    return value
