"""Damaged caches, a disabled compiler, and tasks that travel to other processes."""

import multiprocessing
import os
import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from scipy_chaos import quadratic_assignment
from scipy_chaos._qap.kernels.compile import kernel


def double(x):
    return 2 * x


def zero_a_stretch(data):
    """Leave a file that still unpickles, as a lost disk block inside the machine code does."""
    return data[:300] + bytes(200) + data[500:]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert kernel(double)(1) == 2
    return tmp_path


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[: len(data) // 2], lambda data: data[::-1], zero_a_stretch],
    ids=["emptied", "truncated", "garbage", "holed"],
)
def test_a_damaged_cache_is_compiled_anew_and_repaired(cache, suffix, damage):
    (path,) = cache.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    first, second = kernel(double), kernel(double)
    assert (first(21), second(21)) == (42, 42)
    assert (len(first.stats.cache_hits), len(second.stats.cache_hits)) == (0, 1)


def test_the_code_of_another_signature_is_not_run(cache):
    kernel(double)(0.5)
    for_integers, for_floats = sorted(cache.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert kernel(double)(0.25) == 0.5


def test_a_cache_that_cannot_be_written_is_done_without(cache):
    (path,) = cache.rglob("*.nbi")
    path.unlink()
    path.mkdir()
    assert kernel(double)(21) == 42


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


def test_the_map_of_a_process_pool_gives_the_serial_answer():
    A, B = np.random.default_rng(0).integers(0, 99, (2, 30, 30))
    lock = threading.Lock()  # neither it nor the lambda that holds it can be pickled
    options = {"rng": 0, "maxiter": 24, "callback": lambda col_ind: lock.locked()}
    serial = quadratic_assignment(A, B, options=options)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        parallel = quadratic_assignment(A, B, options={**options, "workers": pool.map})
    assert_array_equal(parallel.col_ind, serial.col_ind)
    assert_array_equal(parallel.history, serial.history)


def test_tasks_carry_none_of_the_users_objects():
    class Local(np.ndarray):
        """Pickle cannot find a class that is defined in a function."""

    def pickling_map(function, items):
        return map(*pickle.loads(pickle.dumps((function, items))))

    A, B, C = np.random.default_rng(0).integers(0, 99, (3, 12, 12))
    arrays = {"linear_cost": C, "P0": np.eye(11), "partial_match": np.array([[0, 1]])}
    options = {name: array.view(Local) for name, array in arrays.items()}
    result = quadratic_assignment(A, B, options={**options, "maxiter": 3, "workers": pickling_map})
    assert result.nit == 3
