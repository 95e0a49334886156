"""The one place where a user's seed becomes a generator."""

from typing import Any

import numpy as np


def as_generator(rng: Any) -> np.random.Generator:
    """Return a generator for `rng`; None draws fresh entropy, not NumPy's global state."""
    if rng is np.random or isinstance(rng, np.random.RandomState):  # the module: the global state
        return np.random.default_rng(rng.randint(2**32, size=4, dtype=np.uint32))
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "`rng` must be None, a non-negative int, a Generator, a RandomState "
            f"or a SeedSequence, not {rng!r}"
        ) from None
