"""Answers a run's calls from its checkpoint where it can, and writes down the others."""

import hashlib
import sqlite3
from collections.abc import Iterator

import numpy as np

from ..._run.arrays import Array
from ..._run.checks import warn
from .file import CheckpointFile
from .format import Entry
from .replay import Diverged

_FEWEST_DIGITS = 4  # numbers that agree in fewer may do so by chance
_SHOWS_BY = 50  # calls; a later point that is nearly the same belongs to a search that converges
_MISREAD = 1e-14


class Journal:
    """Run number `run` in a file, whose entries so far begin at the offset `begin`.

    That run is replayed in order, so only the few entries that workers wrote out of turn are
    in memory. The entries before it are *earlier* runs', which asked for other points. They
    are found through an index in a temporary file.
    """

    def __init__(self, file: CheckpointFile, run: int, begin: int) -> None:
        self._file, self._run, self._begin = file, run, begin
        self._stream = file.entries(begin, file.end)
        self._ahead: dict[tuple[bool, int], Entry] = {}
        self._index: sqlite3.Connection | None = None
        self._doubtful: list[Entry] = []
        self.failure: OSError | None = None  # raised once the answer in hand has been recorded

    def close(self) -> None:
        """Release what was opened for reading."""
        self._stream.close()
        if self._index is not None:
            self._index.close()

    def replay(self, index: int, x: Array, jac: bool = False) -> Entry | None:
        """Return this run's call with that number, if it is stored."""
        while (jac, index) not in self._ahead:
            if (found := next(self._stream, None)) is None:
                return None
            self._ahead[found[1].call == "jac", found[1].number] = found[1]
        entry = self._ahead.pop((jac, index))
        if entry.x.tobytes() != x.tobytes():
            if index < _SHOWS_BY and _is_rounded(entry.x, x):
                warn(
                    f"The points in the checkpoint {self._file.name!r} differ from the search's in "
                    "their last digits, as after a spreadsheet has rounded them, or on another "
                    "processor. The stored run cannot be replayed, so a new one goes on from its "
                    "best point. The stored evaluations count toward `maxfun`."
                )
            raise Diverged
        return entry

    def recall(self, x: Array, jac: bool = False) -> Entry | None:
        """Return an earlier run's call at `x`, if there is one."""
        if self._index is None:
            return None
        query = "SELECT MIN(offset) FROM calls WHERE point = ?"
        offset = self._index.execute(query, [_key(x, jac)]).fetchone()[0]
        entry = None if offset is None else next(self._file.entries(offset), (0, None))[1]
        # An editor may have moved the lines since they were indexed.
        return entry if entry is not None and np.array_equal(entry.x, x) else None

    def write(self, index: int, call: str, x: Array, value: float, vector: Array | None) -> None:
        """Append a call of this run.

        A call that raised waits for one that returns. Until then the function itself may be
        out of order, and a later run should try the point again.
        """
        entry = Entry(self._run, index, call, x.copy(), value, vector)
        if call == "raised":
            self._doubtful.append(entry)
        else:
            self.flush(entry)

    def flush(self, *entries: Entry) -> None:
        """Append the calls that are waiting, and then `entries`."""
        waiting, self._doubtful = self._doubtful, []
        try:
            self._file.append([*waiting, *entries])
        except OSError as error:
            self.failure = error

    def earlier(self) -> Iterator[Entry]:
        """Yield the earlier runs' entries, which `recall` knows from then on."""
        if self._run == 1:
            return
        self._index = sqlite3.connect("")  # the empty name asks for a temporary file
        self._index.execute("CREATE TABLE calls (point BLOB, offset INTEGER)")
        for offset, entry in self._file.entries(end=self._begin):
            key = _key(entry.x, entry.call == "jac")
            self._index.execute("INSERT INTO calls VALUES (?, ?)", (key, offset))
            yield entry
        self._index.execute("CREATE INDEX by_point ON calls (point, offset)")

    def everything(self) -> Iterator[Entry]:
        """Yield the entries of all runs."""
        return (entry for _, entry in self._file.entries())

    def unasked(self) -> Iterator[Entry]:
        """Yield this run's stored entries that have not been replayed."""
        yield from self._ahead.values()
        self._ahead = {}
        yield from (entry for _, entry in self._stream)


def _is_rounded(stored: Array, x: Array) -> bool:
    """Say whether `stored` is `x` with fewer digits, or as an inexact parser would read it."""

    def is_shortened(short: float, exact: float) -> bool:
        digits = len(f"{short:.14e}".split("e")[0].strip("-").rstrip("0")) - 1
        return short == exact or short == float(f"{exact:.{max(digits, _FEWEST_DIGITS)}g}")

    return np.allclose(stored, x, rtol=_MISREAD, atol=0) or all(map(is_shortened, stored, x))


def _key(x: Array, jac: bool) -> bytes:
    return hashlib.blake2b(x.tobytes() + bytes([jac]), digest_size=16).digest()
