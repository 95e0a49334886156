"""Recombination of permutations, by cohesive or uniform crossover."""

import numpy as np

from ...._run.arrays import Array
from ..context import TaskContext
from .base import Start
from .similarity import rank_by_similarity

# The chance that the first parent's half is one region, and not scattered. A region keeps more
# of a problem with geometry, and a scattered half mixes the parents better.
_COHESIVE_CHANCE = 0.5


class Crossover(Start):
    """Takes half of one elite and what fits from another, and places the rest at random."""

    parent_count = 2

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        n, rng, (first, second) = context.n, context.rng, parents
        if rng.random() < _COHESIVE_CHANCE:
            members = rank_by_similarity(context, first, centres=1).orders[0, : n // 2]
        else:
            members = rng.permutation(n)[: n // 2]
        used = np.zeros(n, bool)
        used[first[members]] = True
        child = np.where(used[second], -1, second)
        child[members] = first[members]
        used[child[child >= 0]] = True
        child[child < 0] = rng.permutation(np.flatnonzero(~used))
        return child
