"""The `paper` preset against Tatsumi et al., tables 3 to 7."""

import numpy as np
import pytest

from benchmarks.papers import tatsumi


@pytest.mark.parametrize(
    ("name", "method", "runs"),
    [
        ("chr12a", "sls", 40),
        ("chr12a", "cms-sd", 12),
        ("chr12a", "cms-las", 12),
        ("chr12a", "cms-slas", 12),
        ("chr20c", "sls", 40),
        ("chr20c", "cms-slas", 12),
        ("tai40b", "sls", 12),
    ],
)
def test_mean_cost_is_near_the_published_one(qaplib, name, method, runs):
    _, mean, best, worst = tatsumi.ASSIGNMENT[name, method]
    costs = [tatsumi.assignment_run(qaplib, name, method, seed)[1] for seed in range(runs)]
    assert np.mean(costs) == pytest.approx(mean, abs=(worst - best) / 4)


def test_the_steepest_descent_orbit_collapses_as_published(qaplib):
    indices = [tatsumi.scattered_run(qaplib, "chr20c", "sd", seed) for seed in range(5)]
    np.testing.assert_allclose(
        np.mean(indices, axis=0), tatsumi.SCATTERED["chr20c", "sd"], atol=1.5
    )
