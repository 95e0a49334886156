"""Makes Numba's disk cache safe to lose: a file that cannot be trusted is compiled anew."""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

from numba.core.serialize import dumps


class CheckedFiles:
    """Stands in for the index and data files of one kernel's cache.

    Numba raises on a file that it cannot unpickle, and would run damaged machine code from
    one that it can. So each entry is stored with its key and a checksum.
    """

    def __init__(self, files: Any) -> None:
        self._files = files

    def load(self, key: Any) -> Any:
        """Return the entry, or None if it is absent or damaged."""
        with suppress(Exception):  # unpickling garbage can raise anything
            checksum, payload = self._files.load(key)
            if checksum == hashlib.sha256(payload).digest():
                stored_key, entry = pickle.loads(payload)
                return entry if stored_key == key else None
        return None

    def save(self, key: Any, entry: Any) -> None:
        """Store the entry if the disk allows, replacing an index that cannot be read."""
        payload = dumps((key, entry))
        checked = hashlib.sha256(payload).digest(), payload
        try:
            self._files.save(key, checked)
        except Exception:
            with suppress(OSError):
                self.flush()
                self._files.save(key, checked)

    def flush(self) -> None:
        """Empty the index."""
        self._files.flush()


def guard(dispatcher: Any) -> Any:
    """Put a kernel's cache under `CheckedFiles`. Numba has no public hook for that."""
    with suppress(AttributeError):  # a Numba that is built otherwise keeps its own cache
        dispatcher._cache._cache_file = CheckedFiles(dispatcher._cache._cache_file)
    return dispatcher
