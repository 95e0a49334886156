"""The rule by which stored evaluations are taken up again, by a function or by an optimizer.

The state of a search is never stored. A search is deterministic, so it is run again from its seed,
and the stored evaluations answer it. If it asks for other points, as a later release or another
processor may, a new *run* begins after the stored ones, and knows all their points.
"""

import copy
from collections.abc import Callable
from typing import TypeVar

import numpy as np

T = TypeVar("T")


class Diverged(BaseException):
    """The search asks for another point than the stored run did."""


def replay(
    attempt: Callable[[int, np.random.Generator], T], run: int, generator: np.random.Generator
) -> T:
    """Return ``attempt(run, generator)`` for the last stored `run`, or else for the next one.

    The first run draws from `generator` itself. Each later one draws other numbers, or it would
    only go over the same ground.
    """
    entropy = int(copy.deepcopy(generator).integers(2**63))
    while True:
        try:
            return attempt(run, generator if run == 1 else np.random.default_rng([entropy, run]))
        except Diverged:
            run += 1
