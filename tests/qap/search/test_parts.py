"""For each start and polish of a layout, a problem on which the search would miss it."""

import math

import numpy as np
import pytest

from benchmarks.problems.assignment import BEST_LAYOUTS, generated_layout, relabelled
from scipy_chaos import quadratic_assignment
from scipy_chaos._qap.input.problem import Problem
from scipy_chaos._qap.local.work import Clock
from scipy_chaos._qap.model.reduction import reduce
from scipy_chaos._qap.model.relaxation import Relaxation
from scipy_chaos._qap.search.schedule import Schedule
from scipy_chaos._qap.search.task import Outcome, TaskRunner
from scipy_chaos._qap.settings import QAPSettings


def mean_gap(problems, best):
    """Return the mean gap of the default call to the best known cost, in %."""
    costs = [
        quadratic_assignment(A, B, options={"rng": seed, "target": best}).fun
        for seed, (A, B) in enumerate(problems)
    ]
    return 100 * (np.mean(costs) / best - 1)


def test_sweeps_see_a_matching_in_noise():
    rng = np.random.default_rng(0)
    A, labels = rng.normal(size=(150, 150)), rng.permutation(150)
    B = (A + 1.2 * rng.normal(size=A.shape))[labels][:, labels]
    result = quadratic_assignment(A, B, options={"rng": 0, "maximize": True, "maxiter": 3})
    assert result.col_ind.tolist() == labels.argsort().tolist()


def test_random_starts_leave_the_valley_in_which_sweeps_end(qaplib):
    assert mean_gap((relabelled(qaplib, "els19", seed) for seed in range(4)), 17212548) < 3


def test_a_short_tenure_suits_random_entries():
    problems = (generated_layout("random", 50, seed) for seed in range(4))
    assert mean_gap(problems, BEST_LAYOUTS["random", 50]) < 0.65


def test_a_long_tenure_suits_flows_along_a_tree(qaplib):
    assert mean_gap((relabelled(qaplib, "chr25a", seed) for seed in range(8)), 3796) < 3


def test_hot_annealing_moves_clusters():
    problems = (generated_layout("clusters", 25, seed) for seed in range(6))
    assert mean_gap(problems, BEST_LAYOUTS["clusters", 25]) < 0.01


@pytest.mark.parametrize(("n", "polish"), [(18, False), (40, True)], ids=["blend", "crossover"])
def test_two_elites_that_are_half_right_lead_to_the_optimum(n, polish):
    """Only blends use the elites without a polish, and only crossovers on a larger random table."""
    rng, settings = np.random.default_rng(0), QAPSettings(polish=polish)
    weights, labels = rng.integers(1, 50, (n, n)), rng.permutation(n)
    reduced = reduce(Problem(weights[labels][:, labels], -weights))
    relaxation, optimum = Relaxation(reduced), reduced.orient(labels)
    schedule = Schedule(relaxation, settings, rng)
    head, tail = np.split(optimum, 2)
    for p in (np.r_[head, np.roll(tail, 1)], np.r_[np.roll(head, 1), tail]):
        schedule.learn(Outcome(p, reduced.cost(p), 1))
    run = TaskRunner(relaxation, settings, Clock(math.inf, None))
    children = [run(task).p.tolist() for task in schedule.next_round() if task.parents]
    assert optimum.tolist() in children
