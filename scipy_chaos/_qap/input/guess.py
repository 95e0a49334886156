"""Reads where the user wants the solver to begin: `P0`, `partial_guess` and `shuffle_input`."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..._run.arrays import Array
from ...dynamics._birkhoff import balance
from ..settings import QAPSettings
from .problem import Problem
from .validation import read_pairs, read_start_matrix

# Affine scaling never moves an entry that is zero, so each row is given this much to spread
# evenly. More lets an orbit leave a wrong guess sooner, and forget a right one sooner.
_SPREAD = 0.05
_NO_ROWS = np.empty(0, np.intp)


class InitialGuess(NamedTuple):
    """A first matching of the free nodes, and the first orbit's matrix unless it is random."""

    matching: Array
    matrix: Array | None
    informed: bool  # whether the matching carries the user's knowledge
    guessed: Array = _NO_ROWS  # in a sparse problem, the rows for which it does


def read_guess(problem: Problem, settings: QAPSettings, rng: np.random.Generator) -> InitialGuess:
    """Read the options. With `shuffle_input` this reorders the problem's free columns."""
    n = len(problem.free_rows)
    unused = problem.is_sparse and not isinstance(settings.P0, str)
    P0 = read_start_matrix("randomized" if unused else problem.align_free("P0", settings.P0), n)
    order = rng.permutation(n) if settings.shuffle_input else np.arange(n)
    problem.reorder_free_columns(order)
    pairs = problem.free_pairs(read_pairs("partial_guess", settings.partial_guess, problem.shape))
    if problem.is_sparse:
        matching = np.full(n, -1)
        matching[pairs[:, 0]] = pairs[:, 1]
        matching[matching < 0] = np.setdiff1d(np.arange(n), matching)
        return InitialGuess(matching, None, bool(len(pairs)), pairs[:, 0])
    if not n or (isinstance(P0, str) and not len(pairs)):
        matrix = np.full((n, n), 1 / n) if n and P0 == "barycenter" else None
        return InitialGuess(np.arange(n), matrix, False)
    Y = np.full((n, n), 1 / n) if isinstance(P0, str) else P0[:, order]
    Y[pairs[:, 0], :] = Y[:, pairs[:, 1]] = 0
    Y[pairs[:, 0], pairs[:, 1]] = 1
    matching = linear_sum_assignment(Y, maximize=True)[1]
    return InitialGuess(matching, balance(Y + _SPREAD / n), True)
