"""Proves a matching optimal from the user's own entries, whatever the search has rounded."""

import math
import sys
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..._run.arrays import Array
from ..._run.run import Run
from ..input.problem import ROUNDING, Problem
from .exact import ExactProblem

_COMPARABLE = 64  # a solve in floats is trusted if no term exceeds the answer's by this factor


class Proof:
    """Shows that each part of the cost is as good as that part can be by itself.

    A sum of products is least when its factors stand in opposite orders. That needs no
    arithmetic, only comparisons, so an entry's size cannot blur another's.
    """

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run = problem, run

    @cached_property
    def exact(self) -> ExactProblem:
        """The problem without rounding."""
        return ExactProblem(self._problem)

    @cached_property
    def linear_optimum(self) -> Array | None:
        """The matching with the best linear part, if it could be found in exact arithmetic."""
        return self.exact.solve_linear(self._run.deadline)

    def holds(self, matching: Array) -> bool:
        """Say whether the matching is shown to be optimal; it may be optimal all the same."""
        return self._holds_for_all_nodes(matching) or self._holds_for_free_nodes(matching)

    def solve_in_floats(self) -> Array | None:
        """Return the optimum of a linear problem, if floats find it to within its own rounding.

        Shortest augmenting paths never add up a prohibitive cost that they can avoid, so only
        the other terms must be of the order of those in the answer.
        """
        problem = self._problem
        A, B, C = (X.astype(float) for X in problem.padded())
        largest = float(np.abs(A).max()) * float(np.abs(B).max())
        B, C = problem.sign * B, problem.sign * C
        largest -= float(C.min(initial=0))
        if not largest * problem.n < sys.float_info.max * ROUNDING:
            return None
        A, B, C = problem.without_seeds(A, B, C)
        if all(links.min() < links.max() for links in map(_off_diagonal, (A, B))):
            return None
        matching = linear_sum_assignment(C + np.outer(A.diagonal(), B.diagonal()))[1]
        error = problem.cost_and_error(problem.complete(matching))[1]
        return matching if ROUNDING * largest < _COMPARABLE * error < math.inf else None

    def _holds_for_all_nodes(self, matching: Array) -> bool:
        """The matching could not be bettered even if the seeds were free to move."""
        A, B, C = self._problem.padded()
        p = self._problem.permutation(matching)
        best = C.min(axis=1) if self._problem.sign > 0 else C.max(axis=1)
        return (
            np.array_equal(C[np.arange(len(p)), p], best)
            and self._in_best_order(A.diagonal(), B[p, p])
            and self._in_best_order(_off_diagonal(A), _off_diagonal(B[np.ix_(p, p)]))
        )

    def _holds_for_free_nodes(self, matching: Array) -> bool:
        """The links among free nodes are at their best, and so is all the rest, which is linear."""
        A, B, _ = self._problem.padded()
        rows, columns = self._problem.free_rows, self._problem.free_columns[matching]
        links = _off_diagonal(A[np.ix_(rows, rows)]), _off_diagonal(B[np.ix_(columns, columns)])
        if not self._in_best_order(*links) or self.linear_optimum is None:
            return False
        costs, each = self.exact.linear, np.arange(len(rows))
        return bool(costs[each, matching].sum() == costs[each, self.linear_optimum].sum())

    def _in_best_order(self, a: Array, b: Array) -> bool:
        """Say whether no reordering of `b` betters ``a @ b`` beyond each term's own rounding."""
        maximize = self._problem.sign < 0
        if maximize and a.dtype == b.dtype and np.array_equal(a, b):
            return True
        order = np.argsort(b) if maximize else np.argsort(b)[::-1]
        ideal = b[order]
        actual = ideal[np.argsort(a[order], kind="stable")]
        if b.dtype.kind != "f":
            return np.array_equal(actual, ideal)
        with np.errstate(over="ignore"):
            return np.allclose(ideal.astype(float), actual.astype(float), rtol=ROUNDING, atol=0)


def _off_diagonal(X: Array) -> Array:
    return X[~np.eye(len(X), dtype=bool)]
