"""The large neighbourhood search that solves a few regions from scratch."""

import numpy as np

from ...._run.arrays import Array
from ..context import TaskContext
from ..polish import HOT_ANNEALING
from .large_neighbourhood import SIZE_CAP, LargeNeighbourhood
from .relaxed import random_matrix, relax_and_round
from .similarity import rank_by_similarity

_MOST_REGIONS = 3  # several regions can exchange facilities, but each is then smaller
# Together the regions hold 2 to a power in this range of the facilities: a fifth to a half.
_SHARE_DOUBLINGS = (-2.3, -1)
_SMALLEST_REGION = 3  # anything smaller is a swap
_SWEEP_CHANCE = 0.25  # a sweep is a better start for a part than a random order, and a dearer one


class RegionSearch(LargeNeighbourhood):
    """Forgets the order within regions of similar facilities, and anneals them together."""

    part_polish = HOT_ANNEALING

    def choose_part(self, context: TaskContext, p: Array) -> tuple[Array, int]:
        rng = context.rng
        count = int(rng.integers(1, _MOST_REGIONS + 1))
        size = int(min(context.n, SIZE_CAP) * 2 ** rng.uniform(*_SHARE_DOUBLINGS) / count)
        orders = rank_by_similarity(context, p, count).orders
        return np.unique(orders[:, : max(size, _SMALLEST_REGION)]), count

    def rearrange(self, part: TaskContext, groups: int, work: float) -> Array:
        if part.rng.random() < _SWEEP_CHANCE:
            return relax_and_round(part, random_matrix(part), work)
        return part.rng.permutation(part.n)
