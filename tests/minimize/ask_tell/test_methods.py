"""The published methods run behind `ask` and `tell` as they do in `minimize_chaotic`."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from scipy_chaos import ChaoticOptimizer, minimize_chaotic
from tests.helpers import METHODS
from tests.minimize.ask_tell.problems import (
    BOX,
    PROBLEMS,
    assert_same_result,
    bowl,
    pickled,
    run,
    told_points,
)

BOUNDED = [name for name in PROBLEMS if name not in ("open", "no maxfun")]
# Each problem meets three of the methods, and each method both presets.
CASES = list(zip(BOUNDED * 3, itertools.cycle(METHODS[1:]), itertools.cycle(["default", "paper"])))


@pytest.mark.parametrize(("name", "method", "preset"), CASES)
def test_whole_batches_give_the_answer_of_minimize_chaotic(name, method, preset, rng):
    problem, numbers = PROBLEMS[name], itertools.count()
    changes = {"method": method, "maxfun": 90, "options": {"preset": preset}}
    arguments = problem.arguments | changes
    expected = minimize_chaotic(lambda x: problem.fun(x, next(numbers)), **arguments)
    assert_same_result(run(problem, problem.optimizer(**changes), rng).result, expected)


@pytest.mark.parametrize("method", ["coa2", "hybrid-annealing", "cms-rslas"])
def test_a_pickle_keeps_the_method(method, rng):
    problem = PROBLEMS["plain"]
    unbroken = run(problem, problem.optimizer(method=method), rng)
    reopened = run(problem, problem.optimizer(method=method), rng, pickled)
    assert_same_result(reopened.result, unbroken.result)


def test_a_checkpoint_of_one_method_is_taken_up_by_another(tmp_path, rng):
    problem, path = PROBLEMS["plain"], tmp_path / "run.csv"
    first = problem.optimizer(checkpoint=path)
    for _ in range(3):
        X = first.ask()
        problem.tell(first, X, range(len(X)))
    before, best = told_points(first), first.result.fun
    second = run(problem, problem.optimizer(checkpoint=path, method="coa"), rng)
    assert_array_equal(told_points(second)[: len(before)], before)
    assert second.result.nfev == problem.arguments["maxfun"] and second.result.fun <= best


def test_a_method_waits_for_its_request_and_goes_on_once_a_lost_point_is_given_up():
    optimizer = ChaoticOptimizer(BOX, method="coa2", maxfun=200, rng=0)
    X = optimizer.ask()
    optimizer.tell(X[1:], bowl(X[1:]))
    assert not len(optimizer.ask())
    assert optimizer.result.status == -1 and "pending" in optimizer.result.message
    optimizer.tell(X[0], np.nan)
    assert not optimizer.done and len(optimizer.ask())


def test_an_unknown_method_is_refused_with_the_valid_ones():
    with pytest.raises(ValueError, match="cms-rslas"):
        ChaoticOptimizer(BOX, method="nelder-mead")
