"""The shared parts: logistic streams, the start rule and the annealer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from scipy_chaos._continuous.differences import ask, run_through
from scipy_chaos._continuous.domain import Box
from scipy_chaos.dynamics._annealing import Annealer
from scipy_chaos.dynamics._inner_state import InnerState
from scipy_chaos.dynamics._logistic import LogisticOrbits, Source
from scipy_chaos.dynamics._start_rule import StartRule, StartSettings


def test_orbits_follow_the_logistic_map_across_calls():
    orbits = LogisticOrbits(3, np.random.default_rng(0))
    z = np.vstack([orbits.take(count) for count in (1, 100, 7)])
    assert_allclose(z[1:], 4 * z[:-1] * (1 - z[:-1]), rtol=1e-15)


def test_collapsed_and_merged_orbits_are_reseeded():
    orbits = LogisticOrbits(4, np.random.default_rng(0))
    orbits._state = np.array([0.5, 0.25, 0.125, 0.875])  # to 0, to 0.75, and onto one path
    assert len(np.unique(orbits.take(50))) == 200


def test_source_is_uniform_and_neighbours_are_independent():
    x, y = Source(np.random.default_rng(0)).uniform(20_000, 2).T
    assert stats.kstest(x, "uniform").statistic < 0.02
    assert np.histogram2d(x, y, bins=5)[0].min() > 650  # 800 expected; a tent would leave zeros


@pytest.mark.parametrize(
    ("energies", "distance", "starts"),
    [
        ([10, 0, 5, 1, 6], 0.5, [1, 3]),
        ([10, 0, 5, 4, 6], 0.5, [1]),  # the second dip is too high
        ([10, 0, 5, 1, 6], 2.5, [1]),  # too near
        ([10, 2, 1, 0, -1], 0.5, []),  # no dip
        ([10, 0, *[5] * 15, 4, 6], 0.5, [1, 17]),  # the threshold has relaxed
    ],
)
def test_three_conditions(energies, distance, starts):
    rule, found = StartRule(StartSettings(min_distance=distance)), []
    for t, energy in enumerate(energies):
        if (start := rule.observe(np.array([t]), energy)) is not None:
            rule.started(start)
            found.append(start[0])
    assert found == starts


@pytest.mark.parametrize(
    ("values", "held"),
    [([0, 0.5, 5, 5, 5], 0.5), ([0, 5, 5, -1, 5, 5, -0.5], -0.5)],
    ids=["cools after C1 rejections", "cools after C2 steps"],
)
def test_threshold_acceptance_and_adaptive_cooling(values, held):
    script, seen = iter(values), []

    def evaluate(u):
        seen.append(u[0])
        return next(script), np.ones(1)

    generator = InnerState(Box(np.zeros(1), np.ones(1)))
    annealer = Annealer(generator, ask, max_rejections=2, max_steps=5)
    run_through(annealer.begin(np.array([0.5])), evaluate)
    run_through(annealer.hold(0.1, threshold=1.0), evaluate)
    assert len(seen) == len(values)
    assert np.all(np.diff(seen) < 0)  # the trajectory runs on through rejections
    assert (annealer.value, annealer.point[0]) == (held, seen[values.index(held)])
