"""Describes nodes by numbers that do not depend on how a graph is labelled."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...._run.arrays import Array

# The weight of each number in the distance between two nodes. Those that an edge more or less
# disturbs the least count the most.
_DEGREE_WEIGHT, _TRIANGLE_WEIGHT, _LAYER_WEIGHT, _SECOND_RING_WEIGHT = 1.0, 0.5, 0.5, 0.3
_PROFILE_WEIGHTS = (0.6, 0.5, 0.4, 0.3)  # the cosine moments of the neighbours' ranks by degree
_ROWS_AT_ONCE = 256  # in counting triangles; more take more memory
_REDUNDANT = 1e-6  # a number adds nothing if less than this share of it is new
_LANDMARKS = 12  # enough to include the corners of a flat or solid mesh


def signatures(graph: Any, layers: list[Any]) -> Array:
    """Return uncorrelated numbers on each node's degree, neighbours, triangles and weights."""
    degrees = graph.sum(axis=1)
    ordered = np.sort(degrees)
    ranks = (
        (ordered.searchsorted(degrees) + ordered.searchsorted(degrees, "right")) / 2 / len(degrees)
    )
    columns = [np.log1p(degrees)]
    for order in range(1, len(_PROFILE_WEIGHTS) + 1):
        wave = np.cos(np.pi * order * ranks)
        columns.append(graph @ (wave - degrees @ wave / max(degrees.sum(), 1)) / (degrees + 1))
    triangles = _triangles(graph)
    columns += [graph @ columns[1] / np.sqrt(degrees + 1), np.sqrt(triangles / (degrees + 1))]
    columns += [np.log1p(abs(layer).sqrt().sum(axis=1)) for layer in layers]
    # Where few nodes have triangles, a standardized count would outweigh all else for those few.
    triangle_weight = _TRIANGLE_WEIGHT * min(1.0, 2 * np.mean(triangles > 0))
    weights = [_DEGREE_WEIGHT, *_PROFILE_WEIGHTS, _SECOND_RING_WEIGHT, triangle_weight]
    weights += [_LAYER_WEIGHT] * len(layers)
    return (_orthonormal(columns).T * np.sqrt(weights)).astype(np.float32)


def eccentricities(graph: Any) -> Array:
    """Return each node's distance to the farthest of a few landmarks that lie far apart."""

    def distances(source: Any) -> Array:
        return np.nan_to_num(dijkstra(graph, indices=source, unweighted=True), posinf=0)

    nearest = farthest = distances(distances(graph.sum(axis=1).argmax()).argmax())
    for _ in range(_LANDMARKS - 1):
        new = distances(nearest.argmax())
        nearest, farthest = np.minimum(nearest, new), np.maximum(farthest, new)
    return farthest


def _triangles(graph: Any) -> Array:
    blocks = (graph[k : k + _ROWS_AT_ONCE] for k in range(0, graph.shape[0], _ROWS_AT_ONCE))
    return np.concatenate([(block @ graph).multiply(block).sum(axis=1) for block in blocks])


def _orthonormal(columns: list[Array]) -> Array:
    """Standardize what is new in each column, by Gram-Schmidt; a redundant one becomes zero."""
    basis = np.zeros((len(columns), len(columns[0])))
    for k, column in enumerate(columns):
        new = column - column.mean()
        new -= basis @ new @ basis / len(new)
        if new.std() > _REDUNDANT * (1 + np.abs(column).max()):
            basis[k] = new / new.std()
    return basis
