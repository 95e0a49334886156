"""Makes a permutation of partial knowledge."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ...._run.arrays import Array

_LEVELS = 1000  # chances become whole numbers, since SciPy's solver may cycle on float ties


def likeliest_matching(partners: Array, chances: Array) -> Array:
    """Return the partial matching with the greatest sum of chances; -1 marks a node left out."""
    n, weights = len(partners), np.rint(chances.astype(float) * _LEVELS)
    nodes, places = np.nonzero(weights)
    # Each node has a column of its own to fall back on, which is worth 1.
    rows, columns = np.r_[nodes, :n], np.r_[partners[nodes, places], n : 2 * n]
    values = np.r_[weights[nodes, places] + 1, np.ones(n)]
    graph = sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))))
    matched = min_weight_full_bipartite_matching(graph, maximize=True)[1]
    return np.where(matched < n, matched, -1)


def completed(partial: Array, rng: np.random.Generator) -> Array:
    """Put the nodes that are marked -1 at the vacant places, at random."""
    p = partial.astype(np.intp)
    p[p < 0] = rng.permutation(np.setdiff1d(np.arange(len(p)), p))
    return p
