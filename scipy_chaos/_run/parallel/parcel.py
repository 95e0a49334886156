"""A pickled function, of which each thread of a Dask worker unpacks a copy of its own."""

import mmap
import tempfile
import threading
import weakref
from contextlib import suppress
from typing import IO, Any

from .batch import Function

_SMALL = 50_000  # bytes that are cheaper to send with every job than to keep on the cluster
_MAPPED = 1_000_000  # bytes from which threads share an array until they write; joblib's figure


class Parcel:
    """Holds a pickle, and apart from it the memory of its arrays.

    A function may write into its arrays, so threads must not share them. Large ones are
    mapped copy-on-write from a file, so that only the pages that are written take memory.
    """

    def __init__(self, header: bytes, buffers: list[bytes]) -> None:
        self._header, self._buffers = header, buffers
        self._lock, self._thread = threading.Lock(), threading.local()
        self._files: dict[int, IO[bytes]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self._header, self._buffers)

    @classmethod
    def pack(cls, function: Function) -> "Parcel":
        """Pickle `function` as Dask would."""
        from distributed.protocol.pickle import dumps

        buffers: list[Any] = []
        header = dumps(function, buffer_callback=buffers.append)
        return cls(header, [bytes(buffer.raw()) for buffer in buffers])

    @property
    def small(self) -> bool:
        """Whether the parcel should travel with every job."""
        return len(self._header) + sum(map(len, self._buffers)) <= _SMALL

    def unpack(self) -> Function:
        """Return the calling thread's copy of the function."""
        from distributed.protocol.pickle import loads

        if not hasattr(self._thread, "function"):
            buffers = [self._private(index) for index in range(len(self._buffers))]
            self._thread.function = loads(self._header, buffers=buffers)
        return self._thread.function

    def _private(self, index: int) -> mmap.mmap | bytearray:
        if len(self._buffers[index]) >= _MAPPED:
            with suppress(OSError):  # without room on disk, a plain copy serves
                return mmap.mmap(self._file(index).fileno(), 0, access=mmap.ACCESS_COPY)
        return bytearray(self._buffers[index])

    def _file(self, index: int) -> IO[bytes]:
        with self._lock:
            if index not in self._files:
                file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the parcel)
                weakref.finalize(self, file.close)
                file.write(self._buffers[index])
                file.flush()
                self._files[index] = file
            return self._files[index]
