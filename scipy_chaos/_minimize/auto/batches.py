"""The interface of the searches that `auto` runs side by side."""

from collections.abc import Generator

import numpy as np

from ..._run.arrays import Array
from ..method import Context

# A search yields batches of points and is sent their merits. It never evaluates or stops a run.
Batches = Generator[Array, Array, None]

# Values that agree to these shares of their own size, or of a typical difference, are equal.
_ROUNDING, _NEGLIGIBLE = 1e-14, 1e-20
_HOPELESS = 0.02  # a population whose spread is below this share of its lag will not catch up


class PointQueue:
    """The points that a search waits for. A batch may take only some of them."""

    def __init__(self, batches: Batches) -> None:
        self._batches = batches
        self._waiting: Array | None = None
        self._merits: list[Array] = []

    def ask(self, most: int | None) -> Array:
        """Return the next points that wait for evaluation."""
        if self._waiting is None:
            self._waiting = next(self._batches)
        return self._waiting[:most]

    def tell(self, merits: Array) -> None:
        """Take the merits of the first waiting points, and advance once all have one."""
        assert self._waiting is not None
        self._merits.append(merits)
        self._waiting = self._waiting[len(merits) :]
        if not len(self._waiting):
            self._waiting, self._merits = self._batches.send(np.concatenate(self._merits)), []


def has_converged(context: Context, merits: Array, hopeless: float = _HOPELESS) -> bool:
    """Say whether a population agrees to rounding, or so well that it cannot catch the best."""
    low, middle = np.sort(merits)[:: len(merits) // 2][:2].tolist()
    floor = max(_ROUNDING * abs(low), _NEGLIGIBLE * context.spread)
    return not middle - low > max(floor, hopeless * (low - context.best_merit))
