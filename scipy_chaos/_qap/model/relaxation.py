"""The cost on doubly stochastic matrices, in units that do not depend on the data's."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..._run.arrays import Array
from .. import prices
from .graphs.building import from_reduced
from .graphs.pair import GraphPair
from .heavy_flows import linear_limit, quadratic_limit
from .reduced import ReducedProblem

# A sparse product beats BLAS below this density, once the matrix is large enough to repay the
# overhead of calling it.
_SPARSE_DENSITY = 0.03
_SPARSE_SIZE = 150


class Relaxation:
    """Matrix products with a problem's layers, dense or sparse as is faster.

    The cost's unit is ``std(A) * std(B)``, with both centred by row and column.
    """

    def __init__(self, reduced: ReducedProblem) -> None:
        self.reduced, self.n = reduced, reduced.n
        n = self.n
        self._left = _operators(reduced.F[:, :, :n].transpose(0, 2, 1), float)
        with_f, with_g = _product_work(reduced.F), _product_work(reduced.G)
        self.placement_work = prices.table_fill(n, with_f)
        self.gradient_work = prices.gradient(n, with_f + with_g)

    def placement_costs(self, p: Array) -> Array:
        """Return each facility's exact quadratic cost at each location, with the others at `p`."""
        G = self.reduced.G[:, p, : self.n].astype(float)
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
        if self.reduced.layered:
            return [math.inf, math.inf]
        layers = self.reduced.F[0], self.reduced.G[0]
        return [quadratic_limit(X[:, : self.n]) for X in layers]

    @property
    def has_heavy_flows(self) -> bool:
        """Whether a few entries of F or of G outweigh all the others."""
        return min(self.limits) < math.inf

    @cached_property
    def graphs(self) -> GraphPair | None:
        """The problem as two graphs, if it is of that kind."""
        return from_reduced(self.reduced)

    @cached_property
    def scaled(self) -> tuple[Any, Any, Array]:
        """The gradient's left and right factors, stacked if dense, and its linear part."""
        reduced, n = self.reduced, self.n
        F, G, C = (X[..., :n].astype(float) for X in (reduced.F, reduced.G, reduced.C))
        for stack, diagonal, limit in zip((F, G), reduced.diagonals, self.limits):
            if limit < math.inf:
                np.clip(stack, -limit, limit, out=stack)
                diagonal = diagonal.clip(-limit / n, limit / n)  # n of them weigh little
            stack.reshape(len(stack), -1)[:, :: n + 1] = diagonal[:, None]
        spread_f, spread_g = (np.array([_spread(X) for X in stack]) for stack in (F, G))
        quadratic_unit = float(spread_f @ spread_g)
        ordinary = linear_limit(C, quadratic_unit)
        unit = math.hypot(quadratic_unit, _spread(C.clip(max=ordinary)) / math.sqrt(n)) or 1.0
        C = C.clip(max=ordinary + n * unit)  # as much as a facility gains from a perfect match
        spread_f = np.where(spread_f, spread_f, 1.0)[:, None, None]
        lefts = _operators(F.transpose(0, 2, 1) / spread_f, np.float32)
        rights = _operators(G * (spread_f / unit), np.float32)
        return lefts, rights, ((C - C.mean(axis=0)) / unit).astype(np.float32, order="C")


def _is_sparse(n: int, density: float) -> bool:
    return n >= _SPARSE_SIZE and density < _SPARSE_DENSITY


def _product_work(stack: Array) -> float:
    layers, n, _ = stack.shape
    density = np.count_nonzero(stack[0]) / n**2
    return prices.layer_product(n, layers, density if _is_sparse(n, density) else None)


def _operators(stack: Array, dtype: Any) -> Any:
    if _is_sparse(stack.shape[1], np.count_nonzero(stack) / stack.size):
        return [sparse.csr_array(X, dtype=dtype) for X in stack]
    return np.ascontiguousarray(stack, dtype=dtype)


def _spread(X: Array) -> float:
    """Return the standard deviation after centring by row and column."""
    X = X - X.sum(axis=0) / len(X)
    X -= X.sum(axis=1, keepdims=True) / len(X)
    return float(np.linalg.norm(X)) / len(X)
