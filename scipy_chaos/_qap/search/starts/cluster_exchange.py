"""The large neighbourhood search in which clusters exchange places."""

import numpy as np

from ...._run.arrays import Array
from ..context import TaskContext
from ..polish import WARM_ANNEALING
from .large_neighbourhood import SIZE_CAP, LargeNeighbourhood
from .similarity import rank_by_similarity

_CANDIDATES = 6  # clusters looked at; with more, enough of them are disjoint more often
_THIRD_CLUSTER_CHANCE = 0.25  # a cycle of three reaches what no exchange of two does, but seldom
_TINY = 1e-300  # lets chance decide the size where all distances are equal


class ClusterExchange(LargeNeighbourhood):
    """Puts each of two or three clusters in the next one's places."""

    part_polish = WARM_ANNEALING  # too gentle to undo the exchange

    def choose_part(self, context: TaskContext, p: Array) -> tuple[Array, int]:
        """Return disjoint clusters of one size, mostly cut where similarity drops sharply."""
        rng = context.rng
        orders, distances = rank_by_similarity(context, p, _CANDIDATES)
        jumps = np.diff(distances[0, 1 : min(context.n, SIZE_CAP) // 2]) ** 2 + _TINY
        size = 2 + int(np.argmax(jumps / rng.exponential(size=len(jumps))))
        count = 3 if rng.random() < _THIRD_CLUSTER_CHANCE else 2
        members: list[int] = []
        for cluster in orders[:, :size].tolist():
            if len(members) < count * size and set(members).isdisjoint(cluster):
                members += cluster
        return np.array(members), max(len(members) // size, 2)

    def rearrange(self, part: TaskContext, groups: int, work: float) -> Array:
        return np.roll(np.arange(part.n), part.n // groups)
