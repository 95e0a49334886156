"""The sparse graphs that carry a problem's structure, and problems made by smoothing them.

Some problems hide a mesh: a few pairs of facilities have strong flows, and a few pairs of
locations are next to each other. Swaps see nothing of its shape at large. Heat kernels do,
since they tell for every pair how far apart it is along the mesh.
"""

from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array
from ..kernels.layout import stack_layers
from .reduced import ReducedProblem

# The mean degree of a skeleton. A sparser graph is a tree, and a denser one has no shape.
_LEAST_DEGREE, _MOST_DEGREE = 2.2, 8
_SIZES = (20, 2000)  # smaller problems need no help, and larger kernels are too slow


class Skeleton(NamedTuple):
    """Which pairs of facilities, and of locations, are best put together."""

    flows: Array
    nearness: Array


class Spectra:
    """The eigenvalues and eigenvectors from which any heat kernel of a skeleton follows."""

    def __init__(self, skeleton: Skeleton) -> None:
        self._spectra = [np.linalg.eigh(_normalized(graph)) for graph in skeleton]

    def smoothed(self, time: float) -> ReducedProblem:
        """Return the problem of matching the heat kernels after so many steps of diffusion."""
        F, G = ((axes * np.exp(time * (rates - 1))) @ axes.T for rates, axes in self._spectra)
        for kernel in (F, G):
            np.fill_diagonal(kernel, 0)
        return ReducedProblem(
            F=stack_layers([F], float),
            G=stack_layers([-G], float),
            C=stack_layers([0 * F], float)[0],
            kinds=np.arange(len(F)),
            diagonals=(np.zeros(1), np.zeros(1)),
        )


def find_skeleton(reduced: ReducedProblem) -> Skeleton | None:
    """Return the skeleton, if one matrix is sparse and the other has about as few extreme pairs.

    Only the order of the entries matters. The sparse matrix is F, whose commonest entry is 0.
    """
    n = reduced.n
    if not _SIZES[0] <= n <= _SIZES[1] or np.count_nonzero(reduced.F[0]) > _MOST_DEGREE * n:
        return None
    F, G = (X[:, :, :n].sum(axis=0, dtype=float) for X in (reduced.F, reduced.G))
    sign = 1 if F.sum() > 0 else -1
    flows = sign * F > 0
    # Strong flows want the lowest entries of G: as many as there are flows, up to ties.
    levels, counts = np.unique(sign * G[~np.eye(n, dtype=bool)], return_counts=True)
    limit = levels[np.abs(np.log(np.cumsum(counts) / max(flows.sum(), 1))).argmin()]
    nearness = (sign * G <= limit) & ~np.eye(n, dtype=bool)
    sparse = all(_LEAST_DEGREE <= graph.sum() / n <= _MOST_DEGREE for graph in (flows, nearness))
    return Skeleton(flows, nearness) if sparse else None


def _normalized(graph: Array) -> Array:
    roots = np.sqrt(np.maximum(graph.sum(axis=1), 1))
    return graph / np.outer(roots, roots)
