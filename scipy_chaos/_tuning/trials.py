"""The one owner of a search's budget, and of what has been tried."""

from collections.abc import Hashable, Sequence
from time import perf_counter
from typing import Any

import numpy as np

from .._run.arrays import Array
from .dimensions import identity
from .evaluation import Evaluation
from .space import Params, Space

_BATCH_GROWTH = 20  # candidates fitted for each further one in a batch


class Trials:
    """Fits each candidate at most once, in batches, until candidates or time run out.

    `points` and `scores` are those of the tried candidates that lie in the space.
    """

    def __init__(
        self,
        space: Space,
        evaluation: Evaluation,
        n_iter: int,
        batch_size: int | None,
        max_time: float | None,
        bar: Any,
    ) -> None:
        self.space, self.n_iter, self._evaluation = space, n_iter, evaluation
        self._batch_size, self._bar = batch_size, bar
        self._deadline = np.inf if max_time is None else perf_counter() + max_time
        self._scores = np.empty(0)
        self._known: dict[Hashable, int] = {}  # each candidate's place in the order of trial
        self._placed: list[int] = []  # the same for those that have a point
        self.points: list[Array] = []

    def __len__(self) -> int:
        return len(self._scores)

    @property
    def scores(self) -> Array:
        return self._scores[self._placed]

    @property
    def errors(self) -> Array:
        """The standard errors of `scores`, which pruning leaves uncertain."""
        return self._evaluation.errors[self._placed]

    @property
    def room(self) -> int:
        """The size of the next batch; 0 once the search is over."""
        if len(self) >= self.n_iter or (len(self) and perf_counter() >= self._deadline):
            return 0
        # Early on, every result should inform the next choice; later, one matters less.
        return min(self._batch_size or 1 + len(self) // _BATCH_GROWTH, self.n_iter - len(self))

    def score(self, params: Params) -> float | None:
        """Return a candidate's score, or None if it has not been tried."""
        index = self._known.get(identity(params))
        return None if index is None else self._scores[index]

    def note(self, candidates: Sequence[Params], points: Sequence[Array | None]) -> None:
        """Take in the candidates that the evaluation has finished last."""
        for place, (params, u) in enumerate(zip(candidates, points), len(self)):
            self._known[identity(params)] = place
            if u is not None:
                self.points.append(u)
                self._placed.append(place)
        self._scores = self._evaluation.scores

    def run(self, candidates: Sequence[Params], points: Sequence[Array | None]) -> None:
        """Try those of `candidates` that are new, as far as the budget goes."""
        pairs = {identity(params): (params, u) for params, u in zip(candidates, points)}
        waiting = [pair for key, pair in pairs.items() if key not in self._known]
        while waiting and (room := self.room):
            (batch, places), waiting = zip(*waiting[:room]), waiting[room:]
            self._evaluation.run(list(batch))
            self.note(batch, places)
            if self._bar is not None:
                self._bar.set_postfix_str(f"best={self._scores.max():.6g}", refresh=False)
                self._bar.update(len(batch))
