"""Sparse matrices as the kernels take them."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._run.arrays import Array
from .compile import helper


class Rows(NamedTuple):
    """Compressed sparse rows, with sorted columns. A dense matrix lists no columns."""

    starts: Array
    columns: Array
    values: Array


def as_rows(matrix: Any) -> Rows:
    """Convert a dense or sparse matrix, with one set of types so that kernels compile once."""
    if not sparse.issparse(matrix):
        starts = np.arange(len(matrix) + 1, dtype=np.int64) * matrix.shape[1]
        values = np.ascontiguousarray(matrix, np.float32).ravel()
        return Rows(starts, np.empty(0, np.int32), values)
    matrix = matrix.tocsr().sorted_indices()
    parts = zip((matrix.indptr, matrix.indices, matrix.data), (np.int64, np.int32, np.float32))
    return Rows(*(part.astype(dtype) for part, dtype in parts))


@helper
def entry(matrix: Rows, row: int, column: int) -> float:
    """Look one entry up, by bisection if the matrix is sparse."""
    low, end = matrix.starts[row], matrix.starts[row + 1]
    if low < end and not len(matrix.columns):
        return matrix.values[low + column]
    high = end
    while low < high:
        middle = (low + high) // 2
        if matrix.columns[middle] < column:
            low = middle + 1
        else:
            high = middle
    return matrix.values[low] if low < end and matrix.columns[low] == column else 0.0
