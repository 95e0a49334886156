"""The affine-scaling descent."""

import numpy as np

from scipy_chaos import quadratic_assignment


def test_a_penalty_that_hardly_rises_ends_its_descent(monkeypatch):
    monkeypatch.setattr("scipy_chaos._qap.local.descent._LONGEST", 50)
    options = {"preset": "paper", "penalty_start": 5e-324, "P0": "barycenter"}
    assert quadratic_assignment(np.ones((4, 4)), np.ones((4, 4)), "sls", options).status == 0
