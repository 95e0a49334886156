"""Sparse graphs, the machines that they are placed on, and the special tools for that."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse import csgraph
from scipy.spatial import Delaunay

from scipy_chaos import quadratic_assignment

from .assignment import graph_of, shuffled


@cache
def compile_kernels() -> None:
    """Load the kernels of placement once, so that no timed call pays for it."""
    quadratic_assignment(band(30, 2), hops(30), options={"maxiter": 1})


def stencil(*shape, periodic=False):
    """Return the links between the neighbours in a grid."""
    cells, edges = np.arange(np.prod(shape)).reshape(shape), []
    for axis, length in enumerate(shape):
        ends = np.stack([cells, np.roll(cells, -1, axis)], -1)
        edges.append(ends.take(range(length - (not periodic)), axis).reshape(-1, 2))
    return graph_of(np.concatenate(edges), cells.size)


def delaunay(n, seed=0):
    """Return the triangulation of random points in a square."""
    corners = Delaunay(np.random.default_rng(seed).random((n, 2))).simplices
    return graph_of(corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), n)


def band(n, width):
    """Return the graph in which each node of a row is linked to so many on either side."""
    return graph_of(np.concatenate([np.c_[: n - k, k:n] for k in range(1, width + 1)]), n)


def network(folder, name, n):
    """Return the first n nodes around a real network's hub; common neighbours add to a weight."""
    edges = np.loadtxt(Path(folder, f"{name}.txt"), int)
    whole = graph_of(edges, 1 + edges.max())
    rank = csgraph.dijkstra(whole, indices=whole.sum(axis=0).argmax(), unweighted=True)
    kept = np.argsort(rank, kind="stable")[:n]
    part = whole[kept][:, kept]
    return sparse.csr_array(part + part.multiply(part @ part))


def hierarchy(shape, costs):
    """Return the distances between cores: `costs[k]` if they first differ on level k of `shape`."""
    cores = np.arange(np.prod(shape))
    distances = np.zeros((len(cores),) * 2, np.int64)
    for level in reversed(range(len(shape))):
        group = cores // np.prod(shape[level + 1 :], dtype=int)
        distances[group[:, None] != group] = costs[level]
    return distances


def hops(*shape, periodic=False):
    """Return the distances in a line, grid or torus."""
    distances = np.zeros((np.prod(shape),) * 2, np.int64)
    for along, length in zip(np.indices(shape, np.int16).reshape(len(shape), -1), shape):
        gaps = np.abs(along[:, None] - along)
        distances += np.minimum(gaps, length - gaps) if periodic else gaps
    return distances


def relabelled(graph, distances, seed):
    """Shuffle the labels of the nodes and of the places."""
    rng = np.random.default_rng([seed, 5])
    A, labels = shuffled(sparse.csr_array(graph), rng)[0], rng.permutation(len(distances))
    return A, distances[np.ix_(labels, labels)]


def cost(graph, distances, places):
    """Return the sum of flow times distance."""
    edges = graph.tocoo()
    return edges.data @ distances[places[edges.row], places[edges.col]]


def recursive_metis(graph, shape, seed):
    """Partition level by level with METIS, and even the parts out by the cheapest moves."""
    import pymetis

    if len(shape) == 1:
        return np.arange(shape[0])
    size, graph = graph.shape[0] // shape[0], sparse.csr_array(graph)
    links, options = pymetis.CSRAdjacency(graph.indptr, graph.indices), pymetis.Options(seed=seed)
    found = pymetis.part_graph(
        shape[0], links, eweights=graph.data, recursive=True, options=options
    )
    parts = np.array(found.vertex_part)
    while (counts := np.bincount(parts, minlength=shape[0])).max() > size:
        ties = graph @ np.eye(shape[0])[parts]
        gains = ties - ties[np.arange(len(parts)), parts][:, None]
        gains[counts[parts] <= size] = gains[:, counts >= size] = -np.inf
        node, part = np.unravel_index(gains.argmax(), gains.shape)
        parts[node] = part
    places = np.empty(len(parts), int)
    for part in range(shape[0]):
        own = np.flatnonzero(parts == part)
        places[own] = part * size + recursive_metis(graph[own][:, own], shape[1:], seed)
    return places


def cuthill_mckee(graph):
    """Return each node's place in the reverse Cuthill-McKee order."""
    return np.argsort(csgraph.reverse_cuthill_mckee(sparse.csr_array(graph), symmetric_mode=True))


def spectral(graph):
    """Return each node's place in the order of the Fiedler vector, component by component."""
    count, components = csgraph.connected_components(graph)
    values = np.zeros(len(components))
    for own in (np.flatnonzero(components == k) for k in range(count)):
        laplacian = csgraph.laplacian(graph[own][:, own].astype(float)).toarray()
        values[own] = eigh(laplacian, subset_by_index=[min(1, len(own) - 1)] * 2)[1][:, 0]
    return np.argsort(np.lexsort((values, components)))


GRAPHS = {
    "stencil, 32 x 32": lambda data: stencil(32, 32),
    "stencil, 24 x 30": lambda data: stencil(24, 30),
    "stencil, 64 x 64": lambda data: stencil(64, 64),
    "stencil, 8 x 8 x 8": lambda data: stencil(8, 8, 8),
    "stencil, 10 x 10 x 10": lambda data: stencil(10, 10, 10),
    "stencil, 16 x 16 x 16": lambda data: stencil(16, 16, 16),
    "periodic, 32 x 32": lambda data: stencil(32, 32, periodic=True),
    "periodic, 8 x 12 x 16": lambda data: stencil(8, 12, 16, periodic=True),
    "nine-point, 30 x 30": lambda data: sparse.kron(*[band(30, 1) + sparse.eye(30)] * 2),
    "Delaunay, 960": lambda data: delaunay(960),
    "Delaunay, 4096": lambda data: delaunay(4096),
    "band, 1000": lambda data: band(1000, 3),
    "band, 4096": lambda data: band(4096, 5),
    "yeast, 1000": lambda data: network(data, "yeast-0", 1000),
    "euroroad, 1024": lambda data: network(data, "euroroad", 1024),
    "acm, 3072": lambda data: network(data, "acm", 3072),
}
MACHINES = {  # the levels from the top, and what it costs to cross each
    "stencil, 32 x 32": ((4, 16, 16), (100, 10, 1)),
    "stencil, 24 x 30": ((5, 3, 48), (20, 4, 1)),
    "stencil, 64 x 64": ((8, 16, 2, 16), (100, 30, 5, 1)),
    "stencil, 8 x 8 x 8": ((16, 2, 16), (10, 3, 1)),
    "stencil, 16 x 16 x 16": ((32, 2, 64), (50, 5, 1)),
    "Delaunay, 960": ((10, 4, 24), (100, 10, 1)),
    "Delaunay, 4096": ((64, 8, 8), (100, 10, 1)),
    "yeast, 1000": ((5, 10, 20), (100, 10, 1)),
    "euroroad, 1024": ((8, 4, 32), (100, 10, 1)),
    "acm, 3072": ((6, 8, 64), (30, 6, 1)),
}
MESHES = [  # a graph, the machine's shape, and whether that is a torus
    ("stencil, 32 x 32", (32, 32), False),
    ("stencil, 24 x 30", (24, 30), True),
    ("stencil, 64 x 64", (64, 64), False),
    ("stencil, 10 x 10 x 10", (10, 10, 10), False),
    ("stencil, 16 x 16 x 16", (16, 16, 16), True),
    ("periodic, 32 x 32", (32, 32), True),
    ("periodic, 8 x 12 x 16", (8, 12, 16), True),
    ("nine-point, 30 x 30", (30, 30), False),
]
LINES = [  # a graph, and the power of the distance
    *(("band, 1000", 1), ("band, 4096", 1), ("stencil, 24 x 30", 1), ("Delaunay, 960", 1)),
    *(("yeast, 1000", 1), ("euroroad, 1024", 1), ("Delaunay, 960", 2), ("stencil, 24 x 30", 2)),
]


# Graphs with their distances, which take about a second each. Some are small enough for the dense
# search, and the others have only the graph methods.
SMALL_PLACEMENTS = {
    "stencil on a machine": lambda: (stencil(20, 24), hierarchy((5, 4, 24), (100, 10, 1))),
    "cube on a machine": lambda: (stencil(4, 6, 6), hierarchy((4, 3, 12), (10, 3, 1))),
    "stencil on a torus": lambda: (stencil(20, 24), hops(20, 24, periodic=True)),
    "Delaunay on a machine": lambda: (delaunay(480), hierarchy((6, 5, 16), (100, 10, 1))),
    "Delaunay on a line": lambda: (delaunay(420), hops(420)),
    "Delaunay on a grid": lambda: (delaunay(144), hops(12, 12)),
}
