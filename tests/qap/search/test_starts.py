"""Each kind of start alone, without a schedule or a final polish."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from scipy_chaos._qap.input.problem import Problem
from scipy_chaos._qap.local.work import WorkCounter
from scipy_chaos._qap.model.reduction import reduce
from scipy_chaos._qap.model.relaxation import Relaxation
from scipy_chaos._qap.search.polish import TaskContext
from scipy_chaos._qap.search.schedule import STARTS
from scipy_chaos._qap.search.starts.permutations import (
    Crossover,
    RandomPermutation,
    UserGuess,
)
from scipy_chaos._qap.search.starts.sweeps import Blend, Sweep
from scipy_chaos._qap.settings import QAPSettings

N = 24
A, B = np.random.default_rng(0).integers(0, 50, (2, N, N))
FIRST, SECOND = (np.random.default_rng(seed).permutation(N) for seed in (1, 2))
each_seed = pytest.mark.parametrize("seed", range(3))


def context_for(A=A, B=B, seed=0, work=1e6):
    relaxation, rng = Relaxation(reduce(Problem(A, B))), np.random.default_rng(seed)
    return TaskContext(relaxation, QAPSettings(), rng, WorkCounter(math.inf), work)


def isomorphic(seed):
    """Return a context whose problem has one optimum, and that optimum."""
    weights = np.random.default_rng(3).integers(1, 50, (N, N))
    context = context_for(weights[FIRST][:, FIRST], -weights, seed)
    return context, context.reduced.orient(FIRST)


@pytest.mark.parametrize("start", [*STARTS, UserGuess()], ids=lambda start: type(start).__name__)
def test_gives_a_new_permutation_that_its_seed_decides(start):
    parents = (FIRST.copy(), SECOND.copy())[: start.parent_count]
    travelled = pickle.loads(pickle.dumps(start))
    p, again = (kind.build(context_for(), parents) for kind in (start, travelled))
    assert travelled == start and STARTS.count(start) <= 1
    assert sorted(p) == list(range(N))
    assert_array_equal(p, again)
    for parent, original in zip(parents, (FIRST, SECOND)):
        assert_array_equal(parent, original)
        assert not np.shares_memory(p, parent)


@each_seed
def test_a_sweep_beats_many_random_permutations(seed):
    context = context_for(seed=seed)
    cost = context.reduced.cost
    chance = min(cost(RandomPermutation().build(context, ())) for _ in range(100))
    assert cost(Sweep().build(context, ())) < chance


@each_seed
def test_a_sweep_keeps_a_good_matrix_and_counts_as_any_sweep(seed):
    context, optimum = isomorphic(seed)
    start = Sweep(0.9 * np.eye(N)[optimum] + 0.1 / N)
    assert_array_equal(start.build(context, ()), optimum)
    assert start in STARTS


@each_seed
def test_a_blend_joins_the_right_halves_of_its_parents(seed):
    context, optimum = isomorphic(seed)
    head, tail = np.split(optimum, 2)
    parents = np.r_[head, np.roll(tail, 1)], np.r_[np.roll(head, 1), tail]
    assert_array_equal(Blend().build(context, parents), optimum)


@each_seed
def test_a_crossover_inherits_from_both_parents(seed):
    child = Crossover().build(context_for(seed=seed), (FIRST, SECOND))
    assert np.sum(child == FIRST) >= N // 2
    assert np.any((child == SECOND) & (child != FIRST))
    assert_array_equal(Crossover().build(context_for(seed=seed), (FIRST, FIRST)), FIRST)


def test_the_users_guess_is_unchanged():
    assert_array_equal(UserGuess().build(context_for(), (FIRST,)), FIRST)
