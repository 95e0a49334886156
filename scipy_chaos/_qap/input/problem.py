"""A problem as the user stated it, with its exact cost."""

import math
import sys
from typing import Any

import numpy as np

from ..._run.arrays import Array
from .forbidden import find_forbidden, nearest_permitted, with_prohibitive_costs
from .labels import align_square, align_to_nodes, among
from .validation import check_size, read_matrix, read_pairs

ROUNDING = 2.0**-48  # bounds the error of a float sum, as a share of its terms' absolute values
_CANCELLING = 2.0**20  # a sum this much smaller than its terms is added up without rounding


class Problem:
    """The user's matrices and seeds. Unequal sizes are padded to `n` with idle nodes."""

    def __init__(
        self,
        A: Any,
        B: Any,
        maximize: bool = False,
        seeds: Any = None,
        linear_cost: Any = None,
        pad: bool = False,
    ) -> None:
        for name, matrix in (("A", A), ("B", B), ("linear_cost", linear_cost)):
            check_size(name, matrix)
        (A, rows), (B, columns) = align_square("A", A), align_square("B", B)
        self._labels = rows, columns
        linear_cost = align_to_nodes("linear_cost", linear_cost, rows, columns)
        self.A, self.B = read_matrix("A", A), read_matrix("B", B)
        self.shape = len(self.A), len(self.B)
        if self.shape[0] != self.shape[1] and not pad:
            raise ValueError(
                f"`A` and `B` matrices must be of equal size, not {self.shape[0]} and "
                f"{self.shape[1]}; the option `pad` allows unequal ones"
            )
        self.C = (
            None
            if linear_cost is None
            else read_matrix("linear_cost", linear_cost, False, infinite=True)
        )
        if self.C is not None and self.C.shape != self.shape:
            raise ValueError(f"`linear_cost` must have shape {self.shape}, not {self.C.shape}")
        self.n = max(self.shape)
        self.sign = -1 if maximize else 1
        self.seeds = read_pairs("partial_match", seeds, self.shape)
        self.free_rows, self.free_columns = (self._others(column) for column in self.seeds.T)
        self._forbidden = None
        if self.C is not None and (forbidden := find_forbidden(self.C, self.sign)) is not None:
            self.C = with_prohibitive_costs(self.A, self.B, self.C, forbidden, self.sign)
            self._forbidden = _pad(forbidden, self.n)
            if len(barred := self.seeds[forbidden[tuple(self.seeds.T)]]):
                raise ValueError(f"`linear_cost` forbids the seed {barred[0].tolist()}")

    def permitted(self, matching: Array) -> Array:
        """Return a matching of the free nodes, mended if it has forbidden pairs."""
        if self._forbidden is None:
            return matching
        return nearest_permitted(
            matching, self._forbidden[np.ix_(self.free_rows, self.free_columns)]
        )

    def padded(self) -> tuple[Array, Array, Array]:
        """Return A, B and C at size `n`, in their own dtypes. They may be the user's arrays."""
        C = np.zeros((self.n, self.n), np.int8) if self.C is None else self.C
        return _pad(self.A, self.n), _pad(self.B, self.n), _pad(C, self.n)

    def permutation(self, matching: Array) -> Array:
        """Extend a matching of the free rows to the free columns to all `n` nodes."""
        columns = np.empty(self.n, np.intp)
        columns[self.seeds[:, 0]] = self.seeds[:, 1]
        columns[self.free_rows] = self.free_columns[matching]
        return columns

    def complete(self, matching: Array) -> Array:
        """Return ``col_ind`` for a matching of the free rows to the free columns."""
        columns = self.permutation(matching)
        columns[columns >= self.shape[1]] = -1
        return columns[: self.shape[0]]

    def align_free(self, name: str, matrix: Any) -> Any:
        """Put a DataFrame over the free nodes in their order."""
        free = self.free_rows, self.free_columns
        return align_to_nodes(name, matrix, *map(among, self._labels, free))

    def free_pairs(self, pairs: Array) -> Array:
        """Renumber pairs among the free nodes. Seeds win over those that touch them."""
        numbers = np.full((2, self.n), -1)
        numbers[0, self.free_rows] = numbers[1, self.free_columns] = np.arange(len(self.free_rows))
        pairs = numbers[[0, 1], pairs]
        return pairs[pairs.min(axis=1) >= 0]

    def without_seeds(self, A: Array, B: Array, C: Array) -> tuple[Array, Array, Array]:
        """Restrict padded matrices to the free nodes; links to the seeds become linear costs."""
        rows, columns, (held, at) = self.free_rows, self.free_columns, self.seeds.T
        C = C[np.ix_(rows, columns)]
        C += A[np.ix_(rows, held)] @ B[np.ix_(columns, at)].T
        C += A[np.ix_(held, rows)].T @ B[np.ix_(at, columns)]
        return A[np.ix_(rows, rows)], B[np.ix_(columns, columns)], C

    def cost(self, col_ind: Array) -> int | float:
        """Return the objective: an exact int if every matrix holds integers."""
        return self.cost_and_error(col_ind)[0]

    def cost_and_error(self, col_ind: Array) -> tuple[int | float, float]:
        """Return the objective and a bound on its rounding error, from the terms it sums."""
        rows = np.flatnonzero(col_ind >= 0)
        columns = col_ind[rows]
        A = self.A if len(rows) == len(self.A) else self.A[rows][:, rows]
        parts = [(A.ravel(), self.B.take(columns, 0).take(columns, 1).ravel())]
        if self.C is not None:
            parts.append((self.C[rows, columns], np.ones(len(rows), np.int8)))
        if all(X.dtype.kind != "f" for part in parts for X in part):
            return sum(_whole_dot(*part) for part in parts), 0.0
        with np.errstate(all="ignore"):
            terms = [_float_terms(*part) for part in parts]
            total = sum(float(part.sum()) for part in terms)
            weight = sum(float(np.abs(part).sum()) for part in terms)
        if _CANCELLING * abs(total) < weight < math.inf:
            total = math.fsum(np.concatenate(terms))
        return total, ROUNDING * weight

    def _others(self, taken: Array) -> Array:
        free = np.ones(self.n, bool)
        free[taken] = False
        return np.flatnonzero(free)


def magnitude(array: Array) -> int:
    """Return the largest absolute value of an integer array."""
    return max(int(array.max(initial=0)), -int(array.min(initial=0)))


def as_float(number: int | float) -> float:
    """Convert a cost; an integer beyond the range of floats becomes infinite."""
    if abs(number) > sys.float_info.max:
        return math.inf if number > 0 else -math.inf
    return float(number)


def _pad(matrix: Array, n: int) -> Array:
    if matrix.shape == (n, n):
        return matrix
    padded = np.zeros((n, n), matrix.dtype)
    padded[: matrix.shape[0], : matrix.shape[1]] = matrix
    return padded


def _float_terms(a: Array, b: Array) -> Array:
    """Return floats whose sum is ``a @ b``."""
    if "f" in (a.dtype.kind, b.dtype.kind):
        return a.astype(float, copy=False) * b.astype(float, copy=False)
    total = _whole_dot(a, b)
    rounded = as_float(total)
    return np.array([rounded, float(total - int(rounded)) if math.isfinite(rounded) else 0.0])


def _whole_dot(a: Array, b: Array) -> int:
    if max(magnitude(a), 1) * max(magnitude(b), 1) * len(a) < 2**63:
        return int(a.astype(np.int64, copy=False) @ b.astype(np.int64, copy=False))
    both = (a != 0) & (b != 0)
    return sum(x * y for x, y in zip(a[both].tolist(), b[both].tolist()))
