"""A damaged or unwritable cache costs only the time to compile."""

import pytest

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
