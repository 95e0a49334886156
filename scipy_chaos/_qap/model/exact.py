"""The user's problem in Python's integers, where nothing rounds or overflows.

A float is an integer times a power of two, so this holds for float matrices too.
"""

import itertools
from functools import cached_property
from time import perf_counter

import numpy as np

from ..._run.arrays import Array
from ..input.problem import Problem, magnitude

_DIGITS = 53  # the bits of a float's fraction
_MOST_WORK = 2e7  # operations on Python's integers in one linear assignment: a few seconds
_CONVERSION = 8  # operations to turn an entry of the linear part into an integer
_OVERHEAD = 100  # a step's calls to NumPy take as long as this many operations


class ExactProblem:
    """A minimization over the free nodes that orders matchings just as the user's cost does."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._A, self._B, self._C = problem.padded()
        unit_a, unit_b, unit_c = map(_unit, (self._A, self._B, self._C))
        common = min(unit_a + unit_b, unit_c)
        self._units = unit_a, common - unit_a, common

    def enumerate(self, first: Array) -> Array:
        """Return the best of all matchings, which is `first` if none is better."""
        rows, columns, n = self._problem.free_rows, self._problem.free_columns, len(first)
        A, B, C = self._a(rows, rows), self._b(columns, columns), self.linear
        np.fill_diagonal(A, 0)
        if (magnitude(A) + 1) * (magnitude(B) + 1) * n**2 + magnitude(C) * n < 2**63:
            A, B, C = (X.astype(np.int64) for X in (A, B, C))
        orders = np.array([first, *itertools.permutations(range(n))])
        costs = B[orders[:, :, None], orders[:, None, :]].reshape(len(orders), -1) @ A.ravel()
        return orders[np.argmin(costs + C[np.arange(n), orders].sum(axis=1))]

    @cached_property
    def linear(self) -> Array:
        """The cost of each free pair alone: `linear_cost`, diagonals and links to the seeds."""
        problem = self._problem
        rows, columns, (held, at) = problem.free_rows, problem.free_columns, problem.seeds.T
        unit_a, unit_b, unit_c = self._units
        loops_a = _integers(self._A[rows, rows], unit_a)
        loops_b = _integers(self._B[columns, columns], unit_b)
        costs = problem.sign * (
            _integers(self._C[np.ix_(rows, columns)], unit_c) + np.outer(loops_a, loops_b)
        )
        if len(held):
            costs += self._a(rows, held) @ self._b(columns, at).T
            costs += self._a(held, rows).T @ self._b(at, columns)
        return costs

    def solve_linear(self, deadline: float) -> Array | None:
        """Return the matching with the least linear part, or None if that takes too long."""
        pairs, seeds = len(self._problem.free_rows) ** 2, len(self._problem.seeds)
        work = _MOST_WORK - pairs * (_CONVERSION + 2 * seeds)
        if work < 0 or perf_counter() >= deadline:
            return None
        return _augmenting_paths(self.linear, work, deadline)

    def _a(self, rows: Array, columns: Array) -> Array:
        return _integers(self._A[np.ix_(rows, columns)], self._units[0])

    def _b(self, rows: Array, columns: Array) -> Array:
        return self._problem.sign * _integers(self._B[np.ix_(rows, columns)], self._units[1])


def _unit(X: Array) -> int:
    """Return an exponent such that every entry is a whole multiple of 2 to that power."""
    if X.dtype.kind != "f":
        return 0
    return int(np.frexp(X.astype(float, copy=False))[1].min()) - _DIGITS


def _integers(X: Array, unit: int) -> Array:
    """Return `X` divided by 2 to the power `unit`."""
    if X.dtype.kind != "f":
        return X.astype(object) << -unit
    fractions, exponents = np.frexp(X.astype(float))
    digits = np.ldexp(fractions, _DIGITS).astype(np.int64)
    return digits.astype(object) << (exponents - _DIGITS - unit).astype(object)


def _augmenting_paths(costs: Array, work: float, deadline: float) -> Array | None:
    """Solve a linear assignment: each row enters by the shortest path to a vacant column."""
    n = len(costs)
    prices = np.zeros(n, object)
    owners, places = np.full((2, n), -1)
    for row in range(n):
        distances, reached_from = costs[row] - prices, np.full(n, row)
        unseen, seen = np.argsort(owners >= 0, kind="stable"), []  # a vacant column wins a tie
        while owners[column := unseen[np.argmin(distances[unseen])]] >= 0:
            work -= len(unseen) + _OVERHEAD
            if work < 0 or perf_counter() >= deadline:
                return None
            seen.append(column)
            unseen, owner = unseen[unseen != column], owners[column]
            so_far = distances[column] - costs[owner, column] + prices[column]
            onward = costs[owner, unseen] - prices[unseen] + so_far
            shorter = onward < distances[unseen]
            distances[unseen[shorter]], reached_from[unseen[shorter]] = onward[shorter], owner
        prices[seen] += distances[seen] - distances[column]
        while column >= 0:
            owner = owners[column] = reached_from[column]
            places[owner], column = column, places[owner]
    return places
