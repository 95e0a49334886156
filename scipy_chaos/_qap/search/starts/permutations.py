"""The starts that make a permutation directly."""

from dataclasses import dataclass

import numpy as np

from ...._run.arrays import Array
from ...local.graphs import Method
from ...local.graphs.annealing import USUAL_ROUNDS, anneal
from ...local.graphs.propagation import completed
from ..polish import TaskContext
from .base import Start


class RandomPermutation(Start):
    """Leaves all the work to the polish, which is best where the relaxation shows little."""

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        return context.rng.permutation(context.n)


class UserGuess(Start):
    """Hands the user's matching, which comes as its parent, to the polish unchanged."""

    parent_count = 1

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        return parents[0].copy()


class Crossover(Start):
    """Takes half of one elite and what fits from another, and places the rest at random."""

    parent_count = 2

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        n, rng, (first, second) = context.n, context.rng, parents
        members = rng.permutation(n)[: n // 2]
        used = np.zeros(n, bool)
        used[first[members]] = True
        child = np.where(used[second], -1, second)
        child[members] = first[members]
        return completed(child, rng)


@dataclass(frozen=True)
class GraphStart(Start):
    """Anneals what `method` finds along the edges, which is far cheaper than on the swap table."""

    slow = True

    method: Method

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        pair, rng, counter = context.relaxation.graphs, context.rng, context.counter
        assert pair is not None
        p = self.method(pair, rng, counter)
        return pair.outward(anneal(pair, p, USUAL_ROUNDS, rng, counter))
