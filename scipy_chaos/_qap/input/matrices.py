"""Reads `A`, `B` and `linear_cost` together, and decides whether they stay sparse."""

from typing import Any, NamedTuple

from scipy import sparse

from .labels import align_layers, align_to_nodes
from .layers import Layer, split_layers
from .validation import MAX_SIZE, MAX_SPARSE_SIZE, check_size, read_matrix, read_sparse, size_of

MOST_ROW_ENTRIES = 100  # above this mean, following a graph's edges is slower than dense products
# Input with no more than that stays sparse above this size. The dense search tries more kinds of
# move, but needs 90 n**2 bytes and affords few of them at such sizes.
_SPARSE_FROM = 2000


class Matrices(NamedTuple):
    """The checked matrices. If `is_sparse`, the layers are CSR arrays, and `C` may be one."""

    layers: list[Layer]
    C: Any
    labels: tuple[Any, Any]
    is_sparse: bool


def read_matrices(
    A: Any, B: Any, linear_cost: Any, may_stay_sparse: bool, prefer_dense: bool
) -> Matrices:
    """Refuse a problem past the limit before anything is converted, and read any other."""
    sides = split_layers("A", A), split_layers("B", B)
    if len(sides[0]) != len(sides[1]):
        raise ValueError(
            f"`A` and `B` must have equally many layers, not {len(sides[0])} and {len(sides[1])}"
        )
    for name, matrix in (sides[0] | sides[1]).items():
        check_size(name, matrix, MAX_SPARSE_SIZE)
    (left, rows), (right, columns) = map(align_layers, sides)
    for name, matrix in (left | right).items():
        if not (may_stay_sparse and sparse.issparse(matrix)):
            check_size(name, matrix)
    given = [*left.values(), *right.values()]
    n = max(map(size_of, given))
    few = all(sparse.issparse(X) and X.nnz <= MOST_ROW_ENTRIES * n for X in given)
    is_sparse = n > MAX_SIZE or (may_stay_sparse and not prefer_dense and n > _SPARSE_FROM and few)
    check_size("linear_cost", linear_cost, MAX_SPARSE_SIZE if is_sparse else MAX_SIZE)

    read = read_sparse if is_sparse else read_matrix
    layers = list(map(Layer, *(_read_side(side, read) for side in (left, right))))
    C = align_to_nodes("linear_cost", linear_cost, rows, columns)
    if C is not None:
        C = (read if sparse.issparse(C) else read_matrix)("linear_cost", C, False, infinite=True)
    return Matrices(layers, C, (rows, columns), is_sparse)


def _read_side(layers: dict[str, Any], read: Any) -> list[Any]:
    matrices = [read(name, layer) for name, layer in layers.items()]
    for name, matrix in zip(layers, matrices):
        if matrix.shape != matrices[0].shape:
            raise ValueError(
                f"`{name}` has size {matrix.shape[0]}, but the first layer has size "
                f"{matrices[0].shape[0]}"
            )
    return matrices
