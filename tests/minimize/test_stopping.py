"""Runs without a budget end soon, and sooner with a loose `tol`."""

import pytest

from benchmarks.problems.curves import damped_sine
from scipy_chaos import minimize_chaotic
from tests.helpers import bumpy


def test_a_looser_tol_ends_sooner_at_the_same_minimum():
    results = [minimize_chaotic(bumpy, [(-3, 4)] * 2, tol=tol, rng=0) for tol in (None, 1e-5, 1e-2)]
    assert results[0].nfev > results[1].nfev > results[2].nfev
    assert max(result.fun for result in results) < 1e-12


@pytest.mark.parametrize("seed", range(4))
def test_lmfits_call_ends_at_the_best_fit_before_lmfit_would_abort_it(seed):
    fun, bounds, least = damped_sine(seed)
    result = minimize_chaotic(fun, bounds, tol=0.01, rng=seed)
    assert result.fun <= 1.001 * least and result.nfev < 2000 * 4
