"""A search with its share of the budget, and the points that it is waiting for."""

import math
from collections.abc import Callable

import numpy as np

from ..._run.arrays import Array
from ..steps import Steps, Told

_SUCCESS_BONUS = 3  # a search that keeps improving has up to this many more times its weight
_MEMORY = 10  # times n + 2: the points over which a success is forgotten, and the most credit
_DEBT = 10  # times the most credit; a long request is paid back, but not for ever


class Request:
    """The points that a search has yielded. They may go out, and come back, in any pieces."""

    def __init__(self, X: Array, gradients: bool = False, fresh: bool = False) -> None:
        self.X, self.gradients, self.fresh, self.missing = X, gradients, fresh, len(X)
        self.handed = 0  # the first so many have gone out
        self.since = 0  # the number of points that had been told by then
        self.told: Told | None = None

    def fill(self, places: Array, told: Told) -> None:
        """Take the answers at some places."""
        self.missing -= len(places)
        if len(places) == len(self.X):
            self.told = told
            return
        if self.told is None:
            self.told = self.blank(told.rows.shape[1])
        for whole, part in zip(self.told, told):
            if whole is not None and part is not None:
                whole[places] = part

    def blank(self, width: int) -> Told:
        """Return an answer in which every point is still out."""
        rows, slopes = np.full((len(self.X), width), np.nan), np.full(self.X.shape, np.nan)
        return Told(self.X.copy(), rows, rows[:, 0].copy(), slopes if self.gradients else None)


class Lane:
    """One running copy of a search."""

    def __init__(self, steps: Steps[None]) -> None:
        self.steps, self.request = steps, Request(np.empty(0))


class Share:
    """A weight that rises while a search improves on the best point, and fades while it does not.

    The weight halves over the first `patience` points per variable that bring nothing, and the
    portfolio sets a `factor` on it. `credit` is the number of points that the search may now spend.
    A search whose weight is infinite is always asked first, and yields no points when it has none.

    The points of a `local` search lie too close together for models. An `eager` one can go on
    while some of its points are out. A `verbatim` one is a published algorithm, which has each
    point evaluated as it comes, known or not, waits for all, and sees the values as they are.
    Up to `width` copies of a search run side by side.
    """

    def __init__(
        self,
        begin: Callable[[], Steps[None]],
        weight: float,
        patience: float,
        dim: int,
        *,
        local: bool = False,
        eager: bool = False,
        verbatim: bool = False,
    ) -> None:
        self.begin, self.local, self.eager, self.verbatim = begin, local, eager, verbatim
        self._base, self._patience = weight, patience * max(dim, 1)
        self._memory = _MEMORY * (dim + 2)
        self._success = self._fruitless = 0.0
        self.credit, self.factor, self.width = 0.0 if weight < math.inf else math.inf, 1.0, 1
        self.lanes: list[Lane] = []
        self.ended = False
        self.idle = False  # a duty that is waiting for the run to go on
        self.rest, self.rests_until = 0.0, 0  # while it yields only points that are known

    @property
    def roams(self) -> bool:
        """Whether other points nearby would serve it as well as those that it yields."""
        return not (self.local or self.credit == math.inf)

    @property
    def weight(self) -> float:
        """The present weight."""
        raised = self.factor * self._base * (1 + _SUCCESS_BONUS * self._success)
        return raised / (1 + self._fruitless / self._patience)

    def judge(self, points: int, improved: bool) -> None:
        """Note whether some points improved on the best."""
        if improved:
            self._success, self._fruitless = (1 + self._success) / 2, 0.0
        else:
            self._success *= math.exp(-points / self._memory)
            self._fruitless += points

    def earn(self, points: float, batch: int) -> None:
        """Add credit. Savings and debts are capped, so that shares follow the present weights."""
        most = max(self._memory, batch)
        self.credit = max(min(self.credit + points, most), -_DEBT * most)
