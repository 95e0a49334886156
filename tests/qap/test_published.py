"""The `paper` preset against Tatsumi et al., tables 3 to 7."""

import numpy as np
import pytest

from benchmarks.papers import tatsumi


def mean_cost(qaplib, name, method, runs):
    return np.mean([tatsumi.assignment_run(qaplib, name, method, seed)[1] for seed in range(runs)])


@pytest.mark.parametrize(("name", "runs"), [("chr12a", 40), ("chr20c", 40), ("tai40b", 12)])
def test_the_mean_of_a_single_descent_is_near_the_published_one(qaplib, name, runs):
    _, mean, best, worst = tatsumi.ASSIGNMENT[name, "sls"]
    assert mean_cost(qaplib, name, "sls", runs) == pytest.approx(mean, abs=(worst - best) / 4)


@pytest.mark.parametrize(
    ("name", "method"),
    [("chr12a", "cms-sd"), ("chr12a", "cms-las"), ("chr20c", "cms-slas"), ("lipa60b", "cms-slas")],
)
def test_the_chaotic_methods_are_no_worse_than_published(qaplib, name, method):
    """They are mostly better, which the manual does not count as a reproduction."""
    assert mean_cost(qaplib, name, method, 6) <= tatsumi.ASSIGNMENT[name, method][1]


@pytest.mark.parametrize("name", ["chr12a", "chr20c"])
def test_the_orbits_spread_in_the_published_order(qaplib, name):
    sd, las, slas, variant = (
        np.mean([tatsumi.scattered_run(qaplib, name, kind, seed)[0] for seed in range(10)])
        for kind in ("sd", "las", "slas", "las, max d")
    )
    assert 4 * sd < las < slas
    assert variant == pytest.approx(tatsumi.SCATTERED[name, "las"][0], rel=0.1)
