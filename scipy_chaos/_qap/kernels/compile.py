"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

from numba import config, njit

from .cache import guard

# Sums may be reordered, so that they vectorise; NaN and inf keep their meaning.
_FLAGS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
}


def require_compiler() -> None:
    """Refuse to run the kernels as plain Python, in which their vectors do not exist."""
    if config.DISABLE_JIT:
        raise RuntimeError(
            "This search needs Numba's compiler, which NUMBA_DISABLE_JIT switches off. "
            "Unset that variable, or use the method 'faq' or '2opt'."
        )


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache on disk if any folder can be written."""
    try:
        return guard(njit(cache=True, nogil=True, **_FLAGS)(function))
    except RuntimeError:  # Numba found no writable cache folder
        return njit(nogil=True, **_FLAGS)(function)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It allocates nothing, so counts no references."""
    return njit(_nrt=False, forceinline=True, **_FLAGS)(function)
