"""The differential evolutions with a shrinking population, and when they are used."""

import numpy as np
import pytest
from scipy.stats import ortho_group

from benchmarks.problems.textbook import rastrigin
from scipy_chaos import minimize_chaotic
from scipy_chaos._minimize.auto.batches import PointQueue
from scipy_chaos._minimize.auto.jso import jso
from scipy_chaos._minimize.auto.long_evolution import explained_by_quadratic
from scipy_chaos._minimize.auto.population import Span
from scipy_chaos._minimize.auto.scheduler import Scheduler
from scipy_chaos._minimize.auto.success_rate_de import success_rate_de

TURN = ortho_group.rvs(5, random_state=0)


@pytest.mark.parametrize("evolve", [jso, success_rate_de])
def test_each_alone_shrinks_and_converges(evolve, monkeypatch):
    sizes = []

    def only_evolve(self, index):
        batches = evolve(self.context, Span(self.context.budget, 12_000))
        queue = PointQueue(batches)
        while True:
            sizes.append(len(U := queue.ask(None)))
            queue.tell(self.objective.merits(U))

    monkeypatch.setattr(Scheduler, "round", only_evolve)
    result = minimize_chaotic(
        lambda X: np.logspace(0, 3, 5) @ np.abs(TURN @ (X - 1)),
        [(-5, 5)] * 5,
        vectorized=True,
        maxfun=13_000,
        target=1e-3,
        rng=0,
    )
    assert result.status == 1
    assert np.all(np.diff(sizes) <= 0) and sizes[-1] < 0.8 * sizes[0]


def test_a_bowl_is_told_from_a_landscape_without_a_trend():
    Z = np.random.default_rng(0).normal(0, 0.2, (100, 5))
    rippled = np.array([rastrigin(20 * TURN @ z) for z in Z])
    assert explained_by_quadratic(Z, rippled) > 0.8
    assert explained_by_quadratic(Z, (Z @ TURN[0]) ** 2 * 1e6) > 0.8
    assert explained_by_quadratic(Z, np.cos(60 * Z).sum(axis=1)) < 0.4
