"""Finds facilities that belong together, for the starts that move whole regions."""

from typing import NamedTuple

import numpy as np

from ...._run.arrays import Array
from ... import prices
from ..context import TaskContext

# Nothing says which matrix holds the distances, so either measures similarity equally often.
_BY_LOCATION_CHANCE = 0.5


class Ranking(NamedTuple):
    """For each centre, a row of all facilities, the most similar first, and their distances."""

    orders: Array
    distances: Array


def rank_by_similarity(context: TaskContext, p: Array, centres: int) -> Ranking:
    """Rank the facilities around random centres, by their rows of F or their places' rows of G."""
    n, rng = context.n, context.rng
    by_location = rng.random() < _BY_LOCATION_CHANCE
    picked = context.relaxation.row_distances[by_location][rng.permutation(n)[:centres]]
    context.counter.charge(prices.similarity_ranking(n))
    orders = picked.argsort()
    return Ranking(p.argsort()[orders] if by_location else orders, np.sort(picked))
