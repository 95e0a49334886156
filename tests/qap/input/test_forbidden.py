"""An infinite linear cost forbids a pair."""

import numpy as np
import pytest

from scipy_chaos import quadratic_assignment
from tests.helpers import brute_force, qap_cost


def solve(A, B, **options):
    return quadratic_assignment(A, B, options={"rng": 0, **options})


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("seeds", [[], [[3, 0]]])
@pytest.mark.parametrize("shape", [(5, 5), (7, 7), (4, 7), (7, 5)])
@pytest.mark.parametrize("scale", [1, 1e-7])
def test_against_brute_force(scale, shape, seeds, maximize):
    rng = np.random.default_rng(sum(shape))
    A, B = (rng.integers(-9, 20, (n, n)) for n in shape)
    C = np.where(rng.random(shape) < 0.35, -np.inf if maximize else np.inf, 0)
    C = C + scale * rng.integers(-99, 99, shape)
    C[3, 0] = 0
    result = solve(scale * A, B, linear_cost=C, partial_match=seeds, pad=True, maximize=maximize)
    wanted = brute_force(scale * A, B, maximize, seeds, C)
    assert np.isfinite(wanted)
    assert [result.fun, qap_cost(scale * A, B, result.col_ind, C)] == pytest.approx([wanted] * 2)


@pytest.mark.parametrize(
    "options",
    [{}, {"polish": False}, {"preset": "paper"}, {"maxtime": 0}, {"shuffle_input": True}],
)
def test_no_way_of_searching_uses_a_forbidden_pair(options):
    rng = np.random.default_rng(0)
    A, B = rng.random((2, 30, 30))
    C = np.where(rng.random((30, 30)) < 0.8, np.inf, 0)
    C[np.arange(30), rng.permutation(30)] = 0
    result = solve(A, B, linear_cost=C.tolist(), maxiter=4, **options)
    assert sorted(result.col_ind) == list(range(30))
    assert result.fun == pytest.approx(qap_cost(A, B, result.col_ind, C))


@pytest.mark.parametrize(
    ("C", "options", "message"),
    [
        ([[0, np.inf], [0, np.inf]], {}, "no assignment is left"),
        ([[0, 0], [0, np.inf]], {"partial_match": [[0, 0]]}, "no assignment is left"),
        ([[np.inf, 0], [0, 0]], {"partial_match": [[0, 0]]}, r"forbids the seed \[0, 0\]"),
        ([[np.inf, 0], [0, 0]], {"maximize": True}, "forbidden by -inf when maximizing"),
        ([[np.nan, 0], [0, 0]], {}, "is nan"),
    ],
)
def test_errors_name_the_cause(C, options, message):
    with pytest.raises(ValueError, match=message):
        solve(np.eye(2), np.eye(2), linear_cost=C, **options)
