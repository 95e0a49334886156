"""The rule that ends a run on the default budget."""

import numpy as np
import pytest

from scipy_chaos._qap.input.problem import Problem
from scipy_chaos._qap.model.reduction import reduce
from scipy_chaos._qap.model.relaxation import Relaxation
from scipy_chaos._qap.search.polish import SHORT_TABU
from scipy_chaos._qap.search.starts.permutations import RandomPermutation, UserGuess
from scipy_chaos._qap.search.starts.sweeps import Sweep
from scipy_chaos._qap.search.stopping import StoppingRule, default_work
from scipy_chaos._qap.search.task import Outcome, Task
from scipy_chaos._qap.settings import QAPSettings


@pytest.mark.parametrize(
    ("costs", "start", "heavy", "easy"),
    [
        ([7] * 6, RandomPermutation(), False, True),
        ([7] * 5 + [8], RandomPermutation(), False, False),
        ([7] * 6 + [6], RandomPermutation(), False, False),
        ([7] * 6, UserGuess(), False, False),
        ([7] * 6, Sweep(), False, True),
        ([7] * 6, RandomPermutation(), True, False),
    ],
)
def test_only_fresh_starts_that_agree_shorten_a_run(costs, start, heavy, easy):
    A, B = np.random.default_rng(0).integers(0, 9, (2, 10, 10))
    A[1, 2] = 10**4 if heavy else 1
    rule, p = StoppingRule(Relaxation(reduce(Problem(A, B))), QAPSettings()), np.arange(10)
    parents = (p,) * start.parent_count
    for cost in costs:
        rule.observe(Task(start, SHORT_TABU, parents, 1, 0), Outcome(p, cost, 1))
    assert rule.budget == default_work(10) / (2 if easy else 1)
