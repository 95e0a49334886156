"""The compiled affine-scaling step, against the plain one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from scipy_chaos._qap.kernels.affine_step import (
    SCRATCH_ROWS,
    OrbitState,
    StepConstants,
    affine_steps,
)
from scipy_chaos.dynamics import _birkhoff


@pytest.mark.parametrize("seed", range(4))
def test_compiled_step_matches_the_exact_one(seed):
    rng = np.random.default_rng(seed)
    Y, gradient = _birkhoff.balance(rng.random((11, 11)) ** 2, 200), rng.normal(size=(11, 11))
    pushed = 90 * gradient + _birkhoff.barrier(Y, 50, 0.05, 0.85)[1]
    expected = _birkhoff.switched_step(Y, pushed, 0.9, 1.2)
    Y, gradient = np.float32(Y), np.float32(gradient)
    products, scratch = np.zeros((3, 11, 11), np.float32), np.zeros((SCRATCH_ROWS, 11), np.float32)
    state = OrbitState(Y, products[:0], products[:0], gradient, products, scratch)
    constants = StepConstants(*np.float32([50, 0.05, 0.85, 0.9, 1.2]), passes=11)
    affine_steps(state, constants, np.array([90.0]))
    assert_allclose(Y, expected, atol=2e-4)
