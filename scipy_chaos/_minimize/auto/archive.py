"""The evaluated points that models are fitted to."""

import numpy as np

from ..._continuous.objective import Objective
from ..._run.arrays import Array

_CAPACITY = 3000  # beyond it the oldest points go, which bounds the time to find the nearest


class Archive:
    """The latest points with a finite merit, whichever search asked for them."""

    def __init__(self, objective: Objective, U: Array, merits: Array) -> None:
        self._objective = objective
        self._points, self._merits = [U], [merits]
        objective.record.subscribe(self._add)

    def close(self) -> None:
        """Stop taking points."""
        self._objective.record.unsubscribe(self._add)

    def read(self) -> tuple[Array, Array]:
        """Return the points, in unit coordinates, and their merits."""
        U, merits = np.concatenate(self._points), np.concatenate(self._merits)
        finite = np.flatnonzero(merits < np.inf)[-_CAPACITY:]
        self._points, self._merits = [U[finite]], [merits[finite]]
        return self._points[0], self._merits[0]

    def _add(self, X: Array, rows: Array) -> None:
        self._points.append(self._objective.domain.encode(X))
        self._merits.append(self._objective.merit(rows))
