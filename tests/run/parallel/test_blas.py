"""The limit on BLAS threads holds while anyone needs it, and no longer."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from scipy.stats import uniform
from sklearn.linear_model import Ridge
from threadpoolctl import threadpool_info, threadpool_limits

from scipy_chaos import ChaoticSearchCV, quadratic_assignment
from scipy_chaos._run.parallel.blas import single_threaded


def blas_threads():
    return {info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"}


def limit_blas(threads):
    return threadpool_limits(threads, user_api="blas")


@pytest.fixture(autouse=True)
def three_threads():
    """Give BLAS three threads, set by a thread that has ended and so controls nothing."""
    with ThreadPoolExecutor(1) as thread:
        limit = thread.submit(limit_blas, 3).result()
    try:
        if blas_threads() != {3}:
            pytest.skip("this BLAS has no process-wide limit")
        yield
    finally:
        with limit:
            pass


def test_the_last_to_leave_lifts_the_limit_although_the_first_lives_on():
    first, second = ExitStack(), ExitStack()
    with ThreadPoolExecutor(1) as other:
        first.enter_context(single_threaded())
        other.submit(second.enter_context, single_threaded()).result()
        first.close()
        assert blas_threads() == {1}
        other.submit(second.close).result()
        assert blas_threads() == {3}


@pytest.mark.parametrize("kind", [ValueError, KeyboardInterrupt])
def test_an_exception_lifts_the_limit(kind):
    with pytest.raises(kind), single_threaded(), single_threaded():
        raise kind
    assert blas_threads() == {3}


def test_the_callers_own_limit_is_tightened_and_given_back():
    with limit_blas(2):
        with single_threaded():
            assert blas_threads() == {1}
        assert blas_threads() == {2}
    assert blas_threads() == {3}


def test_other_threads_can_set_limits_afterwards():
    def limited():
        with limit_blas(2):
            return blas_threads()

    with single_threaded():
        pass
    with ThreadPoolExecutor(1) as other:
        assert other.submit(limited).result() == {2}


def assign(seed, workers=1):
    A, B = np.random.default_rng(seed).integers(0, 99, (2, 30, 30))
    quadratic_assignment(A, B, options={"rng": seed, "maxiter": 9 + seed, "workers": workers})


def tune(seed):
    X = np.random.default_rng(seed).normal(size=(20, 3))
    ChaoticSearchCV(Ridge(), {"alpha": uniform()}, n_iter=8, cv=2, random_state=0).fit(X, X[:, 0])


def test_a_threaded_solve_leaves_no_limit():
    assign(0, workers=4)
    assert blas_threads() == {3}


def test_concurrent_solves_leave_no_limit():
    with ThreadPoolExecutor(3) as threads:
        for future in [threads.submit(*job) for job in [(assign, 0), (tune, 1), (assign, 2)]]:
            future.result()
        assert blas_threads() == {3}
