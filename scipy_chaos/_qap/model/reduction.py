"""Turns the user's problem into the reduced problem, step by step."""

import math
from typing import Any

import numpy as np

from ..._run.arrays import Array
from ..input.problem import Problem
from ..kernels.layout import stack_layers
from .reduced import ReducedProblem
from .rounding import best_assignment
from .scaling import to_floats
from .twins import label_twins

_SLACK = 1e-14  # the error that gathers in the swap table, as a share of the largest possible cost
_PROHIBITIVE = 2.0**20  # linear costs this far above any gain waste bits that the others need
_LARGEST_DIAGONAL = 2  # in ranges of the other entries; a larger one would swamp the relaxation


def reduce(problem: Problem) -> ReducedProblem:
    """Return the reduced form of a problem with at least two free nodes."""
    reduction = _Reduction(problem)
    reduction.move_diagonals_to_linear_cost()
    reduction.remove_seeds()
    reduction.subtract_linear_minima()
    reduction.cap_prohibitive_costs()
    reduction.tighten_bound()
    reduction.put_sparser_matrix_first()
    return reduction.result()


class _Reduction:
    """A minimization over float copies of A, B and C. Each step keeps `bound` below its costs."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.A, self.B, self.C, self.exact, self.narrowed = to_floats(problem)
        if problem.sign < 0:
            self.B, self.C = -self.B, -self.C
        self.diagonals = self.A.diagonal().copy(), self.B.diagonal().copy()
        self.transposed = False
        self.bound = -math.inf
        # These sizes decide the dtype and the rounding error.
        self._largest_entry = max(float(np.abs(X).max()) for X in (self.A, self.B))
        self._largest_quadratic = self._largest_linear = 0.0

    def move_diagonals_to_linear_cost(self) -> None:
        """Leave zeros on the diagonals, and bound each of the cost's three parts by itself."""
        A, B, C = self.A, self.B, self.C
        np.fill_diagonal(A, 0)
        np.fill_diagonal(B, 0)
        self.bound = _least_dot(A, B) + _least_dot(*self.diagonals) + C.min(axis=1).sum()
        C += np.outer(*self.diagonals)
        self._largest_quadratic = float(np.linalg.norm(A) * np.linalg.norm(B))
        self._largest_linear = float(np.abs(C).max())

    def remove_seeds(self) -> None:
        """Keep only the free nodes. The cost among the seeds is constant, and is dropped."""
        problem, A, B, C = self._problem, self.A, self.B, self.C
        if len(problem.seeds):
            held, at = problem.seeds.T
            self.bound -= np.sum(A[np.ix_(held, held)] * B[np.ix_(at, at)]) + C[held, at].sum()
        if not np.array_equal(problem.free_columns, np.arange(problem.n)):  # seeded, or shuffled
            self.A, self.B, self.C = problem.without_seeds(A, B, C)

    def subtract_linear_minima(self) -> None:
        """Make 0 the least linear cost in each column and row, which changes every cost alike."""
        for axis in (0, 1):
            least = self.C.min(axis=axis, keepdims=True)
            self.bound, self.C = self.bound - least.sum(), self.C - least

    def cap_prohibitive_costs(self) -> None:
        """Cut linear costs that no optimum could pay, so that they round no other cost away."""
        if not self.exact and (cap := _linear_cap(self.A, self.B, self.C)) < self.C.max():
            self.C, self._largest_linear = self.C.clip(max=cap), cap
            self.bound, self.narrowed = -math.inf, True

    def tighten_bound(self) -> None:
        """Use the bound of the quadratic part alone if it is higher, as C is now at least 0."""
        if len(self._problem.seeds) or self._problem.C is not None or self.narrowed:
            self.bound = max(self.bound, _least_dot(self.A, self.B))

    def put_sparser_matrix_first(self) -> None:
        """Exchange A and B if B has more zeros, since the kernels skip those of the first."""
        if np.count_nonzero(self.B) < np.count_nonzero(self.A):
            self.A, self.B, self.C = self.B, self.A, self.C.T
            self.diagonals, self.transposed = (self.diagonals[1], self.diagonals[0]), True

    def result(self) -> ReducedProblem:
        """Lay the matrices out for the kernels."""
        F, G, diagonals = self._layers()
        dtype = self._narrowest_dtype()
        slack = 0.0 if self.exact else _SLACK * (self._largest_quadratic + self._largest_linear)
        return ReducedProblem(
            F=stack_layers(F, dtype),
            G=stack_layers(G, dtype),
            C=stack_layers([self.C], dtype)[0],
            kinds=label_twins(self.A, self.C),
            diagonals=diagonals,
            transposed=self.transposed,
            lower_bound=float(self.bound) + slack,
            slack=slack,
            exact=self.exact,
            narrowed=self.narrowed,
        )

    def _layers(self) -> tuple[list[Array], list[Array], tuple[float, float]]:
        """Return the layers of F and G, and their diagonals. Symmetry saves the second layer."""
        A, B = self.A, self.B
        diagonal_a, diagonal_b = map(_relaxed_diagonal, (A, B), self.diagonals)
        if np.array_equal(A, A.T):
            return [A], [B + B.T], (diagonal_a, 2 * diagonal_b)
        if np.array_equal(B, B.T):
            return [A + A.T], [B], (2 * diagonal_a, diagonal_b)
        return [A, A.T], [B, B.T], (diagonal_a, diagonal_b)

    def _narrowest_dtype(self) -> Any:
        """Return int32 if it holds every number that the kernels form, and float64 otherwise."""
        A, B, C = self.A, self.B, self.C
        sums_a, sums_b = (np.abs(X).sum(axis=0) + np.abs(X).sum(axis=1) for X in (A, B))
        # No entry of the swap table exceeds `reach`, and the cost of a swap is a sum of a few.
        reach = min(sums_a.max() * np.abs(B).max(), sums_b.max() * np.abs(A).max()) + C.max()
        fits = max(6 * reach, 4 * self._largest_entry) < 2**31
        return np.int32 if self.exact and fits else np.float64


def _linear_cap(A: Array, B: Array, C: Array) -> float:
    """Return a cost that no pair of an optimum reaches, given C >= 0; inf if it gains nothing."""
    quadratic_range = 2 * float(np.linalg.norm(A) * np.linalg.norm(B))
    if not 0 < _PROHIBITIVE * quadratic_range < C.max():
        return math.inf
    return 2 * (float(C[np.arange(len(C)), best_assignment(-C)].sum()) + quadratic_range)


def _least_dot(X: Array, Y: Array) -> float:
    """Return the least dot product over all orders of two vectors, or of two off-diagonals."""
    if X.ndim == 2:
        n = len(X)
        X, Y = (Z.ravel()[1:].reshape(n - 1, n + 1)[:, :-1] for Z in (X, Y))
    return float(np.sum(np.sort(X, axis=None) * np.sort(Y, axis=None)[::-1]))


def _relaxed_diagonal(X: Array, diagonal: Array) -> float:
    """Return the diagonal's mean, unless it would swamp the other entries."""
    reach = _LARGEST_DIAGONAL * (X.max() - X.min())
    return float(np.clip(diagonal.mean(), -reach, reach))
