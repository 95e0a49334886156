"""The one owner of the limit on BLAS threads.

Some libraries have one limit for the process, and others one for each thread. From version 3.8,
threadpoolctl lets only the thread that set OpenBLAS's process-wide limit lift it. Solves begin
and end in any thread and in any order, so a thread of our own holds that limit for all of them.
"""

import os
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Event, Lock, Thread

from threadpoolctl import ThreadpoolController


@contextmanager
def single_threaded() -> Iterator[None]:
    """Hold BLAS to one thread, so that sums round alike whatever `workers` is.

    Any thread may enter, at any depth. The last to leave lifts the process-wide limit.
    """
    # The second limit reaches libraries that count for each thread, and those which the
    # caller controls through a limit of its own.
    with _shared.held(), _limited():
        yield


class _SharedLimit:
    """Keeps a thread that holds the limit for as long as anyone needs it."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._users: set[object] = set()
        self._release = Event()
        self._keeper: Thread | None = None

    @contextmanager
    def held(self) -> Iterator[None]:
        user = object()
        try:
            with self._lock:
                self._users.add(user)
                if self._keeper is None:
                    self._start()
            yield
        finally:
            with self._lock:
                self._users.discard(user)
                if not self._users:
                    self._stop()

    def _start(self) -> None:
        ready: Future[None] = Future()
        self._release = Event()
        self._keeper = Thread(
            target=_keep, args=(ready, self._release), name="scipy_chaos-blas", daemon=True
        )
        self._keeper.start()
        ready.result()

    def _stop(self) -> None:
        self._release.set()
        keeper, self._keeper = self._keeper, None
        if keeper is not None and keeper.is_alive():
            keeper.join()


def _keep(ready: Future[None], release: Event) -> None:
    try:
        with _limited():
            ready.set_result(None)
            release.wait()
    except Exception as error:
        if ready.done():
            raise
        ready.set_exception(error)


@contextmanager
def _limited() -> Iterator[None]:
    """Limit what this thread can, and afterwards restore only what it changed.

    To restore a library that another thread controls would bring back that thread's limit,
    perhaps after it has been lifted.
    """
    with ExitStack() as changed:
        for library in _libraries():
            if _threads(library) != 1:
                with ExitStack() as attempt:
                    attempt.enter_context(library.limit(limits=1))
                    if _threads(library) == 1:
                        changed.push(attempt.pop_all())
        yield


def _threads(library: ThreadpoolController) -> int | None:
    return library.lib_controllers[0].num_threads


@cache
def _libraries() -> list[ThreadpoolController]:
    """Return a controller for each BLAS; NumPy and SciPy have loaded theirs by now."""
    blas = ThreadpoolController().select(user_api="blas")
    return [blas.select(filepath=library["filepath"]) for library in blas.info()]


def _start_afresh() -> None:
    """Forget the parent's keeper and lock in a forked child, which has none of its threads."""
    global _shared
    _shared = _SharedLimit()


_shared = _SharedLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)
