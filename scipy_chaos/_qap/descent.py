"""The affine-scaling local search of Tatsumi et al., section 5.2."""

from collections.abc import Callable

import numpy as np

from .._run.arrays import Array
from ..dynamics._birkhoff import switched_step
from .meter import Meter
from .settings import QAPSettings

_SETTLING = 100  # the most steps taken once the penalty is at full strength
_LONGEST = 50_000  # steps in all, however slowly the penalty rises; the defaults need under 300


def descend(
    gradient: Callable[[Array], Array],
    Y: Array,
    bound: Array | float,
    settings: QAPSettings,
    meter: Meter,
) -> Array:
    """Follow eq. 8 from `Y` toward a vertex, while the 0-1 penalty rises to `bound` (eq. 7)."""
    n = len(Y)
    share, settled = settings.penalty_start, 0
    for _ in range(_LONGEST):
        if settled >= _SETTLING or meter.expired:
            break
        moved = switched_step(Y, gradient(Y) + share * bound * (0.5 - Y), settings.step)
        meter.work += 8e4 + 25 * n**2 + n**3 / 5
        change = np.linalg.norm(moved - Y) / np.linalg.norm(Y)
        Y = moved
        if Y.max(axis=1).min() > 0.99 or (share == 1 and change < settings.tol):
            break
        settled += share == 1
        share = min(1.0, share * settings.penalty_growth)
    return Y
