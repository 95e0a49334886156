"""Reads QAPLIB's ``.dat`` files."""

import codecs
import math
import os
import re
from itertools import accumulate
from pathlib import Path

import numpy as np

from ..._run.arrays import Array

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INTEGER = re.compile(r"[+-]?[0-9]+")
_REAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def read_qaplib(path: str | os.PathLike[str]) -> tuple[Array, Array]:
    """Read the two matrices of a QAPLIB instance.

    Parameters
    ----------
    path : str or path-like
        A text file holding ``n``, then ``A``, then ``B``, separated by any white space.
        One or two known costs may follow ``n`` on the first line, and one may stand alone
        on the last.

    Returns
    -------
    A, B : ndarray, shape (n, n)
        Of dtype int64 if every entry is written as an integer, and float64 otherwise.
        Integers too large for int64 come back exactly, as objects.

    Raises
    ------
    ValueError
        If the file holds too few or too many numbers, or anything but numbers.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from scipy_chaos import read_qaplib
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tiny.dat")
    ...     _ = path.write_text("2  0 1 1 0  0 5 7 0")
    ...     A, B = read_qaplib(path)
    >>> B
    array([[0, 5],
           [7, 0]])
    """
    lines = [
        [_number(word, path, index) for word in line.split()]
        for index, line in enumerate(_decode(Path(path).read_bytes()).splitlines(), 1)
        if line.strip()
    ]
    if not lines:
        raise ValueError(f"{path}: the file is empty")
    n = lines[0][0]
    if not isinstance(n, int) or n < 0:
        raise ValueError(f"{path}: the first number must be the size, not {n}")
    wanted = 2 * n * n
    entries = [number for line in _matrix_lines(lines, n) for number in line]
    if len(entries) != wanted:
        raise ValueError(
            f"{path}: too {'few' if len(entries) < wanted else 'many'} numbers: two matrices of "
            f"size {n} need {wanted}, but the file holds {len(entries)}"
        )
    dtype: type = float
    if all(isinstance(entry, int) for entry in entries):
        dtype = np.int64 if all(abs(entry) < 2**63 for entry in entries) else object
    matrices: Array = np.array(entries, dtype=dtype).reshape(2, n, n)
    return matrices[0], matrices[1]


def _matrix_lines(lines: list[list[int | float]], n: int) -> list[list[int | float]]:
    """Drop the size and the known costs. Only its place in the layout marks a number as one."""
    first, *body = lines
    lengths = [len(line) for line in body]
    if len(first) == 3:  # two costs, unless the matrices begin on this line and need them
        rows_follow = n > 3 and lengths[:1] == [n]
        has_header = rows_follow or sum(lengths) + 2 != 2 * n * n
    else:
        has_header = len(first) < 3
    if not has_header:
        return [first[1:], *body]
    ends_with_cost = sum(lengths) == 2 * n * n + 1 and lengths[-1] == 1
    return body[:-1] if ends_with_cost and _look_complete(lengths[:-1], n) else body


def _look_complete(lengths: list[int], n: int) -> bool:
    """Say whether lines of these lengths end the matrices, so that the next is no entry."""
    if 1 in lengths and n > 1:  # entries stand alone too, so the matrices must be laid out alike
        half = len(lengths) // 2
        return max(lengths) > 1 and lengths[:half] == lengths[half:]
    if len(lengths) < 2 or n * n in accumulate(lengths):  # B begins a line
        return True
    return len(set(lengths[:-1])) == 1 and lengths[-1] < lengths[0]  # wrapped at one width


def _decode(raw: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    # Old DOS editors end a file with Ctrl-Z; word processors write a minus sign of their own.
    return raw.decode(encoding, errors="replace").rstrip("\x1a").replace("\u2212", "-")


def _number(word: str, path: object, line: int) -> int | float:
    if _INTEGER.fullmatch(word):
        return int(word)
    if _REAL.fullmatch(word) and math.isfinite(float(word)):
        return float(word)
    hint = "; save the file as UTF-8" if "\0" in word or "\ufffd" in word else ""
    raise ValueError(f"{path}, line {line}: {word[:30]!r} is not a number{hint}")
