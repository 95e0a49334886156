"""Remembers evaluated points, so that none is paid for twice.

Searches meet a point again where variables are integers, where steps are cut off at a bound, and
where a descent begins at a point whose gradient is known. If all variables are integers, the cache
also knows when none of their combinations is left.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._continuous.domain import Box
from .._run.arrays import Array

# The most points that are kept if there are integers, which bounds the memory.
_CAPACITY = 2**19
# Without integers only a run's first points are kept. In a longer run an evaluation must be so
# cheap that looking it up would not pay.
_CONTINUOUS = 2000
# Gradients are kept for the latest points only: a few descents' worth, if the memory allows.
_MOST_GRADIENTS, _MOST_NUMBERS = 256, 2**18
# In a box with only a few floats, descents would find everything here, and never spend the budget.
_MOST_IN_A_ROW = 50
_SCANNED = 100_000  # points in order, for one batch; a run that finds none among them ends
_DRAWS = 32  # random points beyond those wanted; if all are known, few can be left

Reader = Callable[[Array], None]


class Known(NamedTuple):
    """What an evaluation has shown."""

    row: Array
    gradient: Array | None = None


class PointCache:
    """A point is new, or out for evaluation, or known.

    `admits` says whether a point meets the linear constraints that involve only integers.
    """

    def __init__(self, domain: Box, admits: Callable[[Array], bool]) -> None:
        self._domain, self._admits = domain, admits
        self._levels = (domain.upper - domain.lower + 1)[domain.free].tolist()
        self._size = math.prod(self._levels) if domain.integers.all() else math.inf
        self._known: dict[int, Known] = {}
        self._out: dict[int, list[Reader]] = {}
        self._cursor, self._capacity = 0, _CAPACITY if domain.has_integers else _CONTINUOUS
        self._with_gradients: dict[int, None] = {}  # their keys, oldest first
        self._most_gradients = max(min(_MOST_GRADIENTS, _MOST_NUMBERS // len(domain.lower)), 1)
        self._recalled_in_a_row = 0

    @property
    def watching(self) -> bool:
        """Whether points should be claimed."""
        return self._domain.has_integers or len(self._known) < _CONTINUOUS

    @property
    def complete(self) -> bool:
        """Whether every point of the domain is known, or known to break a constraint."""
        return len(self._known) >= self._size or (self._cursor >= self._size and not self._out)

    def claim(self, x: Array, reader: Reader | None = None) -> bool:
        """Say whether `x` is new; it is then out. If not, `reader` will get its row."""
        key = _key(x)
        if key in self._known:
            if reader is not None:
                reader(self._known[key].row)
        elif key in self._out:
            self._out[key] += [reader] if reader else []
        else:
            self._out[key] = []
            return True
        return False

    def note(self, asked: Array, X: Array, rows: Array) -> None:
        """Take the rows of points that were `asked` for, and evaluated at `X`."""
        for wanted, x, row in zip(asked, X, rows) if self.watching or self._out else ():
            if len(self._known) < self._capacity and (key := _key(x)) not in self._with_gradients:
                self._known[key] = Known(row)
            for reader in self._out.pop(_key(wanted), ()):
                reader(row)

    def note_gradient(self, x: Array, row: Array, gradient: Array) -> None:
        """Keep a point with its gradient, for which the oldest gradient may have to go."""
        key = _key(x)
        self._known[key], self._with_gradients[key] = Known(row.copy(), gradient.copy()), None
        self._recalled_in_a_row = 0
        if len(self._with_gradients) > self._most_gradients:
            del self._with_gradients[oldest := next(iter(self._with_gradients))]
            former = self._known.pop(oldest)
            if len(self._known) < self._capacity:
                self._known[oldest] = Known(former.row)

    def with_gradient(self, x: Array) -> Known | None:
        """Return the row and the gradient at `x`, or None if it should be evaluated."""
        self._recalled_in_a_row += 1
        if self._recalled_in_a_row > _MOST_IN_A_ROW or (key := _key(x)) not in self._with_gradients:
            return None
        return self._known[key]

    def unseen(self, count: int, draw: Callable[[int], Array]) -> Array:
        """Claim up to `count` new points: random ones, or else the next in order."""
        found: list[Array] = []
        for size in count, _DRAWS:
            for x in draw(size) if len(found) < count and not self._cursor else ():
                if len(found) < count and self.claim(x):
                    found.append(x)
        last = min(self._cursor + _SCANNED, self._size) if self._size < math.inf else 0
        while len(found) < count and self._cursor < last:
            x, rest = self._domain.lower + 0.0, self._cursor
            for variable, levels in zip(self._domain.free, self._levels):
                rest, step = divmod(rest, int(levels))
                x[variable] += step
            self._cursor += 1
            if self._admits(x) and self.claim(x):
                found.append(x)
        return np.array(found).reshape(-1, len(self._domain.lower))


def _key(x: Array) -> int:
    """Adding zero makes one number of 0.0 and -0.0."""
    return hash((x + 0.0).tobytes())
