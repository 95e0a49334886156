"""Turns one of the user's layers into the layers that the kernels take."""

from typing import Any

from scipy import sparse


def symmetric_layers(A: Any, B: Any) -> list[tuple[Any, Any]]:
    """Return pairs of dense or sparse matrices that together count each product twice.

    One pair does if either matrix is symmetric. Otherwise the second is the first, transposed.
    """
    if _is_symmetric(A):
        return [(A, B + B.T)]
    if _is_symmetric(B):
        return [(A + A.T, B)]
    return [(A, B), (A.T, B.T)]


def _is_symmetric(X: Any) -> bool:
    unequal = X != X.T
    return not (unequal.nnz if sparse.issparse(X) else unequal.any())
