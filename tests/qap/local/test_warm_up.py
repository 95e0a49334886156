"""Compiling happens before a solve, or is refused with a reason."""

import os
import subprocess
import sys

import numpy as np
import pytest

from benchmarks.problems.assignment import correlated_graphs
from scipy_chaos import quadratic_assignment
from scipy_chaos._qap.input.problem import Problem
from scipy_chaos._qap.kernels.affine_step import affine_steps
from scipy_chaos._qap.kernels.annealing import anneal
from scipy_chaos._qap.kernels.tabu import tabu
from scipy_chaos._qap.local.warm_up import load_kernels
from scipy_chaos._qap.model.reduction import reduce


def test_a_disabled_compiler_is_named():
    code = """
import numpy as np, scipy_chaos
A, B = np.random.default_rng(0).integers(0, 9, (2, 10, 10))
print(scipy_chaos.quadratic_assignment(A[:4, :4], B[:4, :4]).status)
scipy_chaos.quadratic_assignment(A, B)
"""
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert done.stdout.strip() == "5"
    assert "RuntimeError" in done.stderr and "NUMBA_DISABLE_JIT" in done.stderr


@pytest.mark.parametrize("scale", [1, 0.1])
def test_a_solve_needs_no_signature_that_the_warm_up_left_out(scale):
    A, B, _ = correlated_graphs(150, 0.02, 0.9, 0, "plain")  # sparse products, and dense ones below
    load_kernels(reduce(Problem(scale * A, B)).F.dtype)
    before = [len(compiled.signatures) for compiled in (affine_steps, anneal, tabu)]
    quadratic_assignment(scale * A, B, options={"rng": 0, "maxiter": 1, "steps": 2})
    A, B = np.random.default_rng(0).integers(0, 9, (2, 12, 12))
    quadratic_assignment(scale * A, B, options={"rng": 0, "maxiter": 4})
    assert [len(compiled.signatures) for compiled in (affine_steps, anneal, tabu)] == before
