"""The affine-scaling local search of Tatsumi et al., section 5.2."""

from collections.abc import Callable

import numpy as np

from ..._run.arrays import Array
from ...dynamics._birkhoff import switched_step
from .. import prices
from ..settings import QAPSettings
from .work import WorkCounter

_SETTLING = 100  # the most steps taken once the penalty is at full strength
_LONGEST = 50_000  # steps in all, however slowly the penalty rises; the defaults need under 300
_AT_VERTEX = 0.99  # once each row has an entry above this, more steps would not change the rounding


def descend(
    gradient: Callable[[Array], Array],
    Y: Array,
    bound: Array | float,
    settings: QAPSettings,
    counter: WorkCounter,
) -> Array:
    """Follow eq. 8 from `Y` toward a vertex, while the 0-1 penalty rises to `bound` (eq. 7)."""
    n = len(Y)
    share, settled = settings.penalty_start, 0
    for _ in range(_LONGEST):
        if settled >= _SETTLING or counter.expired:
            break
        moved = switched_step(Y, gradient(Y) + share * bound * (0.5 - Y), settings.step)
        counter.charge(prices.descent_step(n))
        change = np.linalg.norm(moved - Y) / np.linalg.norm(Y)
        Y = moved
        if Y.max(axis=1).min() > _AT_VERTEX or (share == 1 and change < settings.tol):
            break
        settled += share == 1
        share = min(1.0, share * settings.penalty_growth)
    return Y
