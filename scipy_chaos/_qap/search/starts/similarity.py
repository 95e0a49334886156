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
    reduced, n, rng = context.reduced, context.n, context.rng
    by_location = rng.random() < _BY_LOCATION_CHANCE
    rows = (reduced.G if by_location else reduced.F)[0].astype(float)
    picked, norms = rng.permutation(n)[:centres], np.einsum("ij,ij->i", rows, rows)
    squares = norms - 2 * rows[picked] @ rows.T + norms[picked, None]
    context.counter.charge(prices.similarity_ranking(n))
    orders = np.argsort(squares, axis=1)
    distances = np.sqrt(np.sort(squares).clip(0))
    return Ranking(np.argsort(p)[orders] if by_location else orders, distances)
