"""Every kind of matrix and option, against brute force; and the errors for wrong ones."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse

from scipy_chaos import quadratic_assignment
from tests.helpers import brute_force, qap_cost

DTYPES = [bool, np.uint8, np.int8, np.int32, np.uint32, np.int64, np.uint64]


def solve(A, B, **options):
    return quadratic_assignment(A, B, options={"rng": 0, **options})


def matrices(n, seed=0):
    return np.random.default_rng(seed).integers(0, 20, (2, n, n))


@pytest.fixture(params=["enumerated", "searched"])
def path(request, monkeypatch):
    """Tiny problems are enumerated; switch that off to put the search under the same tests."""
    if request.param == "searched":
        monkeypatch.setattr("scipy_chaos._qap.search.direct._ENUMERATE", 0)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shape", [(6, 6), (4, 6), (6, 3)])
@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize("seeds", [[], [[3, 0], [1, 2]]])
def test_seeds_linear_cost_padding_and_sense(path, seeds, linear, shape, maximize):
    rng = np.random.default_rng(sum(shape))
    A, B = (rng.integers(-9, 20, (n, n)) for n in shape)
    C = rng.integers(-200, 200, shape) if linear else None
    result = solve(A, B, partial_match=seeds, linear_cost=C, pad=True, maximize=maximize)
    assert result.fun == qap_cost(A, B, result.col_ind, C) == brute_force(A, B, maximize, seeds, C)
    assert all(result.col_ind[i] == k for i, k in seeds)
    assert len(result.col_ind) == shape[0]
    assert len(set(result.col_ind) - {-1}) == min(shape) == np.sum(result.col_ind >= 0)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(DTYPES), st.sampled_from(DTYPES), st.integers(0, 999), st.booleans())
def test_integers_over_their_whole_range_are_exact(first, second, seed, maximize):
    rng = np.random.default_rng(seed)
    A, B = (
        rng.random((5, 5)) < 0.5
        if dtype is bool
        else rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, (5, 5), dtype, endpoint=True)
        for dtype in (first, second)
    )
    result = solve(A, B, maximize=maximize)
    assert type(result.fun) is int
    assert result.fun == qap_cost(A, B, result.col_ind) == brute_force(A, B, maximize)


@pytest.fixture(scope="module")
def seven():
    A, B = matrices(7)
    return A, B, brute_force(A, B)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.integers(-30, 30), st.integers(-30, 30), st.sampled_from([np.float32, np.float64]))
def test_units_do_not_matter(seven, first, second, dtype):
    A, B, optimum = seven
    result = solve((A * 10.0**first).astype(dtype), (B * 10.0**second).astype(dtype))
    assert qap_cost(A, B, result.col_ind) == optimum
    assert result.fun == pytest.approx(optimum * 10.0 ** (first + second), rel=1e-6, abs=0)


@pytest.mark.parametrize("offset", [10**8, 1e8, 2**62, 10**25])
def test_offsets_do_not_matter(seven, offset):
    A, B, optimum = seven
    shifted = A.astype(object) + offset if offset == 10**25 else A + offset
    result = solve(shifted, B + 10**8)
    assert qap_cost(A, B, result.col_ind) == optimum
    assert isinstance(offset, float) or result.fun == qap_cost(shifted, B + 10**8, result.col_ind)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_costs_beyond_the_range_of_floats(seven, scale):
    A, B, optimum = seven
    assert qap_cost(A, B, solve((A + 1) * scale, (B + 1) * scale).col_ind) == optimum


def test_paper_preset_refuses_units_that_overflow():
    with pytest.raises(ValueError, match="overflow"):
        solve(*matrices(4) * 1e200, preset="paper")


def read_only(X):
    X = X.copy()
    X.flags.writeable = False
    return X


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        read_only,
        pd.DataFrame,
        sparse.csr_array,
        sparse.coo_matrix,
        lambda X: X.astype(">i4"),
        lambda X: X.astype(np.float16),
        lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    ],
)
def test_containers_give_the_same_answer(convert):
    A, B = matrices(12)
    result, plain = solve(convert(A), convert(B), maxiter=9), solve(A, B, maxiter=9)
    assert_array_equal(result.col_ind, plain.col_ind)
    assert result.fun == plain.fun
    assert_array_equal([A, B], matrices(12))


def test_linear_problem_is_solved_exactly():
    order = np.random.default_rng(0).permutation(30)
    result = solve(np.zeros((30, 30)), np.ones((30, 30)), linear_cost=1 - np.eye(30)[order])
    assert (result.col_ind.tolist(), result.fun, result.status) == (order.tolist(), 0, 5)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"A": np.full((4, 4), np.nan)}, ValueError, "`A` must be finite"),
        ({"B": np.full((4, 4), np.inf)}, ValueError, "`B` must be finite"),
        ({"B": np.eye(4) * 1j}, ValueError, "`B` must hold real"),
        ({"A": [[1, None], [2, 3]]}, ValueError, "`A` must"),
        ({"A": [[10**400]]}, ValueError, "`A` holds an integer beyond the range"),
        ({"A": [["a"]]}, ValueError, "`A` must hold real"),
        ({"A": [[1, 2], [3]]}, ValueError, "`A` is not a rectangular"),
        ({"A": np.ones((4, 3))}, ValueError, "`A` must be square"),
        ({"A": np.ones((4, 4, 4))}, ValueError, "two dimensions"),
        ({"A": np.eye(3)}, ValueError, "equal size.*pad"),
        ({"A": sparse.coo_array((10**6, 10**6))}, ValueError, "n = 20000 for sparse"),
        ({"B": np.broadcast_to(1.0, (10**6, 10**6))}, ValueError, "limit is n = 5000"),
        ({"linear_cost": np.eye(3)}, ValueError, "linear_cost"),
        ({"partial_match": [[0.5, 1]]}, ValueError, "integers"),
        ({"partial_match": [[0, 4]]}, ValueError, "less than"),
        ({"partial_match": [[-1, 0]]}, ValueError, "positive"),
        ({"partial_match": [[0, 1], [2, 1]]}, ValueError, "unique"),
        ({"partial_guess": [[0, 1, 2]]}, ValueError, "`partial_guess` must have two columns"),
        ({"P0": "random"}, ValueError, "P0"),
        ({"P0": np.ones((4, 4))}, ValueError, "doubly stochastic"),
        ({"P0": np.eye(4), "partial_match": [[0, 0]]}, ValueError, "shape"),
        ({"maxiter": 0}, ValueError, "maxiter"),
        ({"maxiter": 1.5}, TypeError, "maxiter"),
        ({"tol": 0}, ValueError, "tol"),
        ({"tol": "small"}, TypeError, "tol"),
        ({"maxtime": -1}, ValueError, "maxtime"),
        ({"target": "low"}, TypeError, "target"),
    ],
)
def test_errors_name_the_cause(changes, error, message):
    with pytest.raises(error, match=message):
        solve(**{"A": np.eye(4), "B": np.eye(4), **changes})


def test_scipys_own_test_of_input_validation(monkeypatch):
    theirs = pytest.importorskip("scipy.optimize.tests.test_quadratic_assignment")
    monkeypatch.setattr(theirs, "quadratic_assignment", quadratic_assignment)
    theirs.TestQAPOnce().test_common_input_validation()


def test_unknown_method_lists_the_valid_ones():
    with pytest.raises(ValueError, match="cms-slas.*2opt"):
        quadratic_assignment([[1]], [[1]], "hungarian")
