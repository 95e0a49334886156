"""The one owner of a search's budget, and of what has been tried."""

from collections.abc import Callable, Hashable, Sequence
from time import perf_counter
from typing import Any

import numpy as np

from .._run.arrays import Array
from .dimensions import identity
from .space import Params, Space

_BATCH_GROWTH = 20  # candidates fitted for each further one in a batch


class Trials:
    """Fits each candidate at most once, in batches, until candidates or time run out.

    `evaluate` returns a score for each candidate, with -inf for a failure.
    """

    def __init__(
        self,
        space: Space,
        evaluate: Callable[[list[Params]], Array],
        n_iter: int,
        batch_size: int | None,
        max_time: float | None,
        bar: Any,
    ) -> None:
        self.space, self.n_iter, self._evaluate = space, n_iter, evaluate
        self._batch_size, self._bar = batch_size, bar
        self._deadline = np.inf if max_time is None else perf_counter() + max_time
        self._known: dict[Hashable, float] = {}
        self.points: list[Array] = []
        self.scores: list[float] = []

    def __len__(self) -> int:
        return len(self._known)

    @property
    def room(self) -> int:
        """The size of the next batch; 0 once the search is over."""
        if self._known and perf_counter() >= self._deadline:
            return 0
        # Early on, every result should inform the next choice; later, one matters less.
        return min(self._batch_size or 1 + len(self) // _BATCH_GROWTH, self.n_iter - len(self))

    def score(self, params: Params) -> float | None:
        """Return a candidate's score, or None if it has not been tried."""
        return self._known.get(identity(params))

    def run(self, candidates: Sequence[Params], points: Sequence[Array | None]) -> None:
        """Try those of `candidates` that are new, as far as the budget goes."""
        pairs = {identity(params): (params, u) for params, u in zip(candidates, points)}
        waiting = [key for key in pairs if key not in self._known]
        while waiting and (room := self.room):
            batch, waiting = waiting[:room], waiting[room:]
            for key, score in zip(batch, self._evaluate([pairs[key][0] for key in batch])):
                self._known[key] = score
                if (u := pairs[key][1]) is not None:
                    self.points.append(u)
                    self.scores.append(score)
            self._bar.set_postfix_str(f"best={max(self._known.values()):.6g}", refresh=False)
            self._bar.update(len(batch))
