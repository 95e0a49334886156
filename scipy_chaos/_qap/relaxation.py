"""The cost on doubly stochastic matrices, in units that do not depend on the data's."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._run.arrays import Array
from .heavy import heaviest
from .outliers import linear_limit, quadratic_limit
from .problem import Problem

_SPARSE = 0.03  # below this density a sparse product beats BLAS


class Relaxation:
    """Matrix products with a problem's layers, dense or sparse as is faster.

    The cost's unit is ``std(A) * std(B)``, with both centred by row and column.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.n = problem, problem.n
        n = self.n
        self._left = _operators(problem.F[:, :, :n].transpose(0, 2, 1), float)
        densities = [np.count_nonzero(X[0]) / n**2 for X in (problem.F, problem.G)]
        per_entry = [20 * d if _is_sparse(n, d) else 1 for d in densities]
        self._product_work = len(problem.F) * n**3 / 40 * np.array(per_entry)
        self.table_work = 2e4 + 2 * self._product_work[0] + 6 * n**2
        self.gradient_work = 1e3 + float(self._product_work.sum()) + n**2

    def table(self, p: Array) -> Array:
        """Return the swap table of `p` without the linear cost, exactly."""
        G = self.problem.G[:, p, : self.n].astype(float)
        return np.asarray(sum(left @ right for left, right in zip(self._left, G)))

    def gradient(self, Y: Array, linear: bool = True) -> Array:
        """Return the gradient of half the cost at `Y`, in float32."""
        lefts, rights, C = self.scaled
        total = C.copy() if linear else np.zeros_like(C)
        for left, right in zip(lefts, rights):
            total += left @ np.ascontiguousarray(Y @ right)
        return total

    @cached_property
    def limits(self) -> list[float]:
        """The sizes to which the outliers of F and of G are cut, or inf where there are none."""
        layers = self.problem.F[0], self.problem.G[0]
        return [quadratic_limit(X[:, : self.n]) for X in layers]

    @cached_property
    def heavy(self) -> list[Array]:
        """The index pairs of those outliers."""
        layers = self.problem.F[0], self.problem.G[0]
        return [heaviest(X, limit) for X, limit in zip(layers, self.limits)]

    @cached_property
    def scaled(self) -> tuple[Any, Any, Array]:
        """The gradient's left and right factors, stacked if dense, and its linear part."""
        problem, n = self.problem, self.n
        F, G, C = (X[..., :n].astype(float) for X in (problem.F, problem.G, problem.C))
        for stack, fill, limit in zip((F, G), problem.fill, self.limits):
            if limit < math.inf:
                np.clip(stack, -limit, limit, out=stack)
                fill = float(np.clip(fill, -limit / n, limit / n))  # n of them weigh little
            stack.reshape(len(stack), -1)[:, :: n + 1] = fill
        spread_f, spread_g = _spread(F[0]), _spread(G[0])
        quadratic_unit = len(F) * spread_f * spread_g
        ordinary = linear_limit(C, quadratic_unit)
        unit = math.hypot(quadratic_unit, _spread(C.clip(max=ordinary)) / math.sqrt(n)) or 1.0
        C = C.clip(max=ordinary + n * unit)  # as much as a facility gains from a perfect match
        spread_f = spread_f or 1.0
        lefts = _operators(F.transpose(0, 2, 1) / spread_f, np.float32)
        rights = _operators(G * (spread_f / unit), np.float32)
        return lefts, rights, ((C - C.mean(axis=0)) / unit).astype(np.float32, order="C")


def _is_sparse(n: int, density: float) -> bool:
    return n >= 150 and density < _SPARSE


def _operators(stack: Array, dtype: Any) -> Any:
    if _is_sparse(stack.shape[1], np.count_nonzero(stack) / stack.size):
        return [sparse.csr_array(X, dtype=dtype) for X in stack]
    return np.ascontiguousarray(stack, dtype=dtype)


def _spread(X: Array) -> float:
    """Return the standard deviation after centring by row and column."""
    X = X - X.sum(axis=0) / len(X)
    X -= X.sum(axis=1, keepdims=True) / len(X)
    return float(np.linalg.norm(X)) / len(X)
