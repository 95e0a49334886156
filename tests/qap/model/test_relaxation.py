"""The cost on doubly stochastic matrices."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.problems.assignment import correlated_graphs
from scipy_chaos._qap.input.problem import Problem
from scipy_chaos._qap.model.reduction import reduce
from scipy_chaos._qap.model.relaxation import Relaxation


def test_sparse_products_equal_dense_ones(monkeypatch):
    reduced = reduce(Problem(*correlated_graphs(160, 0.015, 0.9, 0, "directed")[:2]))
    rng = np.random.default_rng(0)
    Y, p, quick = rng.random((160, 160), np.float32), rng.permutation(160), Relaxation(reduced)
    gradient = quick.gradient(Y)
    monkeypatch.setattr("scipy_chaos._qap.model.relaxation._SPARSE_DENSITY", 0)
    dense = Relaxation(reduced)
    assert quick.gradient_work < dense.gradient_work
    assert_allclose(gradient, dense.gradient(Y), rtol=1e-4)
    assert_array_equal(quick.placement_costs(p), dense.placement_costs(p))
