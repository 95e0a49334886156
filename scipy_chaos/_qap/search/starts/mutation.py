"""The perturbation of iterated local search."""

import numpy as np

from ...._run.arrays import Array
from ..context import TaskContext
from .base import Start

# The share of the facilities that move, beyond the two of a swap. The polish undoes too small a
# change, and too large a one is a random restart.
_MOVED_SHARE = (0.1, 0.4)


class Mutation(Start):
    """Rotates some facilities of an elite through each other's places."""

    parent_count = 1

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        n, rng, p = context.n, context.rng, parents[0].copy()
        members = rng.permutation(n)[: 2 + int(n * rng.uniform(*_MOVED_SHARE))]
        p[members] = p[np.roll(members, 1)]
        return p
