"""Reads and checks a user's matrices and index pairs. Errors are of SciPy's types."""

import sys
from typing import Any

import numpy as np
from scipy import sparse

from ..._run.arrays import Array
from .containers import as_array

MAX_SIZE = 5000  # the solver holds dense n by n arrays, some 100 bytes an entry in all
MAX_SPARSE_SIZE = 20_000  # the time of the sparse search grows as n**2, though its memory does not


def size_of(matrix: Any) -> int:
    """Return the longest side of a matrix, without converting it."""
    shape = getattr(matrix, "shape", None)
    if shape is None:
        shape = (len(matrix),) if hasattr(matrix, "__len__") else ()
    return int(max(shape, default=0))


def check_size(name: str, matrix: Any, limit: int = MAX_SIZE) -> None:
    """Refuse a matrix past the limit."""
    if size_of(matrix) > limit:
        raise ValueError(
            f"`{name}` has size {size_of(matrix)}, but the limit is n = {MAX_SIZE}, or "
            f"n = {MAX_SPARSE_SIZE} for sparse `A` and `B` in this package's default preset"
        )


def read_sparse(name: str, matrix: Any, square: bool = True, infinite: bool = False) -> Any:
    """Do as `read_matrix`, but return a CSR array of its own, without duplicates or zeros."""
    if not sparse.issparse(matrix):
        matrix = read_matrix(name, matrix, square, infinite)
        if matrix.dtype.kind == "O":
            raise ValueError(f"`{name}` holds integers beyond 64 bits, which cannot be sparse")
        matrix = sparse.coo_array(matrix.astype(float) if matrix.dtype == np.float16 else matrix)
    _check_shape(name, matrix.shape, square)
    matrix = sparse.csr_array(matrix, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if (bad := _first_unusable(name, matrix.data, infinite)) is not None:
        i, j = (axis[bad] for axis in matrix.tocoo().coords)
        raise ValueError(f"`{name}` must be finite, but `{name}[{i}, {j}]` is {matrix.data[bad]}")
    return matrix.astype(np.int8) if matrix.dtype.kind == "b" else matrix


def read_matrix(name: str, matrix: Any, square: bool = True, infinite: bool = False) -> Array:
    """Return a dense, real matrix, finite unless `infinite`. Integers stay, however large."""
    array = as_array(name, matrix)
    array = array.reshape(0, 0) if array.shape == (0,) else np.atleast_2d(array)
    _check_shape(name, array.shape, square)
    if array.dtype.kind == "O":
        array = _read_objects(name, array)
        if array.dtype.kind == "O":
            return array
    if (bad := _first_unusable(name, array, infinite)) is not None:
        i, j = np.unravel_index(bad, array.shape)
        raise ValueError(f"`{name}` must be finite, but `{name}[{i}, {j}]` is {array[i, j]}")
    return array.astype(np.int8) if array.dtype.kind == "b" else array


def _check_shape(name: str, shape: tuple[int, ...], square: bool) -> None:
    if len(shape) != 2:
        subject = "`A` and `B`" if name in ("A", "B") else f"`{name}`"
        layered = name in ("A", "B") and len(shape) == 3
        raise ValueError(
            f"{subject} must have exactly two dimensions, but `{name}` has shape {shape}"
            + f"; for several layers, pass `list({name})`" * layered
        )
    if square and shape[0] != shape[1]:
        raise ValueError(f"`{name}` must be square, not of shape {shape}")


def _first_unusable(name: str, entries: Array, infinite: bool) -> int | None:
    """Return the flat index of the first NaN, or inf unless `infinite`; refuse other types."""
    if entries.dtype.kind not in "biuf":
        raise ValueError(f"`{name}` must hold real numbers, not {entries.dtype}")
    if entries.dtype.kind != "f":
        return None
    bad = np.isnan(entries) if infinite else ~np.isfinite(entries)
    return int(bad.argmax()) if bad.any() else None


def _read_objects(name: str, array: Array) -> Array:
    """Return int64 if that holds every entry, Python's integers if they do, or else floats."""
    if all(isinstance(entry, int | np.integer | np.bool_) for entry in array.flat):
        array = np.asarray(np.frompyfunc(int, 1, 1)(array))
        largest = np.abs(array).max(initial=0)
        if largest <= sys.float_info.max:
            return array.astype(np.int64) if largest < 2**63 else array
    try:
        return array.astype(float)
    except OverflowError:
        raise ValueError(f"`{name}` holds an integer beyond the range of floats") from None
    except (TypeError, ValueError):
        raise ValueError(f"`{name}` must hold real numbers only") from None


def read_pairs(name: str, pairs: Any, shape: tuple[int, int]) -> Array:
    """Return rows of (index in A, index in B), in the order of A."""
    array = as_array(name, [] if pairs is None else pairs)
    if not array.size and array.shape[-1] in (0, 2):
        return np.empty((0, 2), np.intp)
    array = np.atleast_2d(array)
    if array.ndim != 2:
        raise ValueError(f"`{name}` must have exactly two dimensions")
    if len(array) > min(shape):
        noun = "seeds" if name == "partial_match" else "entries"
        raise ValueError(f"`{name}` can have only as many {noun} as there are nodes")
    if array.shape[1] != 2:
        raise ValueError(f"`{name}` must have two columns")
    if array.dtype.kind == "O":
        array = _read_objects(name, array).astype(float)
    if array.dtype.kind not in "iuf" or np.any(array != np.floor(array)):
        raise ValueError(f"`{name}` must contain only integers")
    if np.any(array < 0):
        raise ValueError(f"`{name}` must contain only positive indices")
    if np.any(array >= shape):
        raise ValueError(f"`{name}` entries must be less than number of nodes")
    if any(len(np.unique(column)) < len(column) for column in array.T):
        raise ValueError(f"`{name}` column entries must be unique")
    return array[np.argsort(array[:, 0])].astype(np.intp)


def read_start_matrix(P0: Any, n: int) -> Array | str:
    """Return a doubly stochastic matrix over the `n` unseeded nodes, or the name of one."""
    if isinstance(P0, str):
        if P0 not in ("barycenter", "randomized"):
            raise ValueError(
                f"Invalid 'P0' parameter string {P0!r}: use 'barycenter' or 'randomized'"
            )
        return P0
    check_size("P0", P0)
    matrix = read_matrix("P0", P0, square=False).astype(float)
    if matrix.shape != (n, n):
        raise ValueError(f"`P0` matrix must have shape {(n, n)}, one row for each unseeded node")
    if np.any(matrix < 0) or not np.allclose([matrix.sum(axis=0), matrix.sum(axis=1)], 1):
        raise ValueError("`P0` matrix must be doubly stochastic")
    return matrix
