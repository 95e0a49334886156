"""The text of a checkpoint, version 1. `docs/guide/checkpoints.md` documents it for users."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._run.arrays import Array

MAGIC = b"# scipy_chaos checkpoint, version "
VERSION = 1
HEADER_LINES = 3
# `fun` returned, `jac` returned, or `fun` raised at a point where that is excused.
CALLS = "fun", "jac", "raised"
_LEADING = "run", "index", "call"


class Entry(NamedTuple):
    """One line: a call, numbered within its run, at the point `x`."""

    run: int
    index: int  # type: ignore[assignment]
    call: str
    x: Array
    value: float
    vector: Array | None  # the gradient or the residuals


class Layout(NamedTuple):
    """The columns: a point of `n` numbers, the value, and a vector of `width` numbers."""

    n: int
    vector: str  # the prefix of the vector's columns
    width: int

    def header(self, problem: dict[str, Any]) -> bytes:
        """Return the lines before the entries."""
        names = [*_LEADING, *(f"x{i}" for i in range(self.n)), "value"]
        names += [f"{self.vector}{i}" for i in range(self.width)]
        return MAGIC + f"{VERSION}\n# {json.dumps(problem)}\n{','.join(names)}\n".encode()

    def write(self, entry: Entry) -> bytes:
        """Return an entry's line. `repr` gives the shortest text that reads back exactly."""
        numbers = map(repr, [*entry.x.tolist(), float(entry.value)])
        rest = [""] * self.width if entry.vector is None else map(repr, entry.vector.tolist())
        return f"{entry.run},{entry.index},{entry.call},{','.join([*numbers, *rest])}\n".encode()

    def read(self, line: bytes) -> Entry:
        """Return the entry on a line, or raise ValueError."""
        run, index, call, *fields = line.decode().rstrip().split(",")
        if len(fields) != self.n + 1 + self.width or call not in CALLS:
            raise ValueError("it does not fit the columns")
        has_vector = any(fields[self.n + 1 :])
        numbers = np.array(list(map(float, fields if has_vector else fields[: self.n + 1])))
        vector = numbers[self.n + 1 :] if has_vector else None
        return Entry(int(run), int(index), call, numbers[: self.n], float(numbers[self.n]), vector)


def read_header(lines: Sequence[bytes]) -> tuple[dict[str, Any], int]:
    """Return the problem's description and the vector's width, or raise ValueError."""
    version = lines[0].removeprefix(MAGIC).strip().decode(errors="replace")
    if version != str(VERSION):
        raise ValueError(f"has format version {version}, and this release reads up to {VERSION}")
    try:
        problem, names = json.loads(lines[1][1:]), lines[2].decode().strip().split(",")
        int(problem["seed"])
        return problem, len(names) - 1 - names.index("value")
    except (ValueError, KeyError, TypeError):
        raise ValueError("has a damaged header") from None
