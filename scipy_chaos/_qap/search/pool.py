"""The elite pool: good permutations that differ from each other."""

from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array

# Permutations that differ in at most this share of their places, or by one swap, compete for one
# seat. A larger share keeps the pool more varied, and its elites less good.
_RIVAL_SHARE = 0.15
_RANK_OFFSET = 3  # parents are drawn with weight 1 / (rank + this); less favours the best more


class Elite(NamedTuple):
    """A member of the pool."""

    cost: float
    p: Array
    layout: Array  # the kind of facility at each location, so that twins count as equal


class Pool:
    """Up to `size` elites, best first. A newcomer competes with those that resemble it."""

    def __init__(self, size: int, kinds: Array, slack: float) -> None:
        self._size, self._kinds, self._slack = size, kinds, slack
        self._radius = max(2, int(_RIVAL_SHARE * len(kinds)))
        self.elites: list[Elite] = []

    def __len__(self) -> int:
        return len(self.elites)

    def offer(self, p: Array, cost: float) -> int | None:
        """Return the rank at which `p` enters, or None if it does not."""
        layout = np.empty_like(p)
        layout[p] = self._kinds
        rivals = [
            i
            for i, elite in enumerate(self.elites)
            # Equal costs mostly mean mirror images.
            if abs(cost - elite.cost) <= self._slack
            or np.count_nonzero(layout != elite.layout) <= self._radius
        ]
        if rivals and self.elites[rivals[0]].cost <= cost + self._slack:
            return None
        self.elites = [elite for i, elite in enumerate(self.elites) if i not in rivals]
        rank = sum(elite.cost < cost for elite in self.elites)
        self.elites.insert(rank, Elite(cost, p, layout))
        del self.elites[self._size :]
        return rank if rank < self._size else None

    def parents(self, count: int, rng: np.random.Generator) -> tuple[Array, ...]:
        """Draw distinct elites, the better ones more often."""
        keys = rng.exponential(size=len(self)) * (np.arange(len(self)) + _RANK_OFFSET)
        return tuple(self.elites[i].p for i in np.argsort(keys)[:count])
