"""The user's problem in Python's integers, where nothing rounds or overflows.

A float is an integer times a power of two, so this holds for float matrices too.
"""

import itertools
from collections.abc import Iterator
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np

from ..._run.arrays import Array
from ..input.cost import magnitude
from ..input.problem import Problem

_DIGITS = 53  # the bits of a float's fraction
_MOST_WORK = 2e7  # operations on Python's integers in one linear assignment: a few seconds
_CONVERSION = 8  # operations to turn an entry of the linear part into an integer
_OVERHEAD = 100  # a step's calls to NumPy take as long as this many operations


class ExactProblem:
    """A minimization over the free nodes that orders matchings just as the user's cost does."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._layers, self._C = problem.padded()
        units = [(_unit(A), _unit(B)) for A, B in self._layers]
        self._common = min(_unit(self._C), *map(sum, units))
        self._units_of_a = [unit for unit, _ in units]

    def enumerate(self, first: Array) -> Array:
        """Return the best of all matchings, which is `first` if none is better."""
        rows, columns, n = self._problem.free_rows, self._problem.free_columns, len(first)
        layers = self._entries(np.ix_(rows, rows), np.ix_(columns, columns))
        A, B = (np.array(side) for side in zip(*layers))
        A[:, np.arange(n), np.arange(n)], C = 0, self.linear
        if (magnitude(A) + 1) * (magnitude(B) + 1) * A.size + magnitude(C) * n < 2**63:
            A, B, C = (X.astype(np.int64) for X in (A, B, C))
        orders = np.array([first, *itertools.permutations(range(n))])
        costs = C[np.arange(n), orders].sum(axis=1)
        for a, b in zip(A, B):
            costs += b[orders[:, :, None], orders[:, None, :]].reshape(len(orders), -1) @ a.ravel()
        return orders[np.argmin(costs)]

    @cached_property
    def linear(self) -> Array:
        """The cost of each free pair alone: `linear_cost`, diagonals and links to the seeds."""
        problem = self._problem
        rows, columns, (held, at) = problem.free_rows, problem.free_columns, problem.seeds.T
        costs = problem.sign * _integers(self._C[np.ix_(rows, columns)], self._common)
        for a, b in self._entries((rows, rows), (columns, columns)):
            costs += np.outer(a, b)
        if len(held):
            for a, b in self._entries(np.ix_(rows, held), np.ix_(columns, at)):
                costs += a @ b.T
            for a, b in self._entries(np.ix_(held, rows), np.ix_(at, columns)):
                costs += a.T @ b
        return costs

    def solve_linear(self, deadline: float) -> Array | None:
        """Return the matching with the least linear part, or None if that takes too long."""
        pairs, seeds = len(self._problem.free_rows) ** 2, len(self._problem.seeds)
        work = _MOST_WORK - pairs * (_CONVERSION + 2 * seeds) * len(self._layers)
        if work < 0 or perf_counter() >= deadline:
            return None
        return _augmenting_paths(self.linear, work, deadline)

    def _entries(self, of_a: Any, of_b: Any) -> Iterator[tuple[Array, Array]]:
        """Yield these entries of each layer, in units whose products are alike in all layers."""
        for (A, B), unit in zip(self._layers, self._units_of_a):
            b = _integers(B[of_b], self._common - unit)
            yield _integers(A[of_a], unit), self._problem.sign * b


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
