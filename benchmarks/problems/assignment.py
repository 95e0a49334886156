"""QAP instances from a data folder, and random graph-matching problems."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from scipy_chaos import quadratic_assignment, read_qaplib

# The lowest costs of `generated_layout` that runs of some seconds have found, by kind and size.
BEST_LAYOUTS = {
    ("random", 30): 1_738_296,
    ("random", 50): 5_002_010,
    ("grid", 40): 14_068,
    ("grid", 60): 45_666,
    ("tree", 20): 12_248,
    ("tree", 25): 8842,
    ("clusters", 25): 58_105_902,
    ("clusters", 60): 599_436_064,
}


@cache
def compile_kernels() -> None:
    """Load every kernel once, so that no timed call pays for it."""
    A, B, _ = sparse_graphs(50, 4, 0.9, 0)
    for scale in (1, 0.1):  # one kernel set for integers, one for floats
        quadratic_assignment(scale * A, B, options={"maximize": True, "maxiter": 1})


@cache
def best_known(folder: str | Path) -> dict[str, tuple[int, int]]:
    """Return each instance's size and best known cost, from ``best_known.csv``."""
    with Path(folder, "best_known.csv").open() as file:
        return {
            row["name"]: (int(row["n"]), int(row["best_known"])) for row in csv.DictReader(file)
        }


def relabelled(folder: str | Path, name: str, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Read an instance and shuffle the labels of both matrices, which hides any planted order."""
    return _relabel(*read_qaplib(Path(folder, f"{name}.dat")), seed)


def generated_layout(kind: str, n: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return flows and distances of a kind that QAPLIB has too. The seed only relabels them.

    'random' has uniform entries, and 'grid' has city-block distances on a grid of five rows.
    'tree' has flows along a tree, and 'clusters' has places in groups and flows over four decades.
    """
    rng = np.random.default_rng([n, 6])
    flows, distances = rng.integers(100, size=(2, n, n))
    if kind == "grid":
        cells = np.transpose(np.divmod(np.arange(n), 5))
        flows, distances = np.maximum(flows // 5 - 9, 0), cdist(cells, cells, "cityblock")
    elif kind == "tree":
        parents = rng.integers(np.arange(1, n))
        flows = np.zeros((n, n), int)
        flows[parents, np.arange(1, n)] = rng.integers(1, 100, n - 1)
    elif kind == "clusters":
        places = rng.uniform(0, 1000, (5, 2))[rng.integers(5, size=n)] + rng.normal(0, 40, (n, 2))
        flows, distances = 10 ** rng.uniform(-4, 4, (n, n)), cdist(places, places)
    A, B = (np.triu(matrix, 1).astype(int) for matrix in (flows, distances))
    return _relabel(A + A.T, B + B.T, seed)


def _relabel(A: np.ndarray, B: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng([seed, 1])
    a, b = rng.permutation(len(A)), rng.permutation(len(B))
    return A[a][:, a], B[b][:, b]


def graph_of(edges: np.ndarray, n: int) -> sparse.csr_array:
    """Return the adjacency matrix of an undirected graph without loops."""
    edges = edges[edges[:, 0] != edges[:, 1]]
    links = sparse.csr_array((np.ones(len(edges)), edges.T), (n, n))
    return (links + links.T > 0).astype(int)


def thinned(graph: sparse.csr_array, share: float, rng: np.random.Generator) -> sparse.csr_array:
    """Return an undirected graph without that share of its edges."""
    edges = rng.permutation(np.transpose(sparse.triu(graph).nonzero()))
    return graph_of(edges[int(share * len(edges)) :], graph.shape[0])


def shuffled(
    graph: sparse.csr_array, rng: np.random.Generator
) -> tuple[sparse.csr_array, np.ndarray]:
    """Return a relabelled graph, and where each node has gone."""
    labels = rng.permutation(graph.shape[0])
    return graph[labels][:, labels], np.argsort(labels)


def sparse_graphs(
    n: int, degree: float, correlation: float, seed: int
) -> tuple[sparse.csr_array, sparse.csr_array, np.ndarray]:
    """Return two samples of one random graph's edges and the true matching, in little memory."""
    rng = np.random.default_rng([seed, 3])
    parent = graph_of(rng.integers(n, size=(int(n * degree / 2 / correlation), 2)), n)
    A, B = (thinned(parent, 1 - correlation, rng) for _ in "AB")
    return A, *shuffled(B, rng)


def induced_subgraph(size: int, n: int, p: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a part of a random graph and the whole, with +1 for an edge and -1 for none."""
    rng = np.random.default_rng([seed, 4])
    upper, part = np.triu(rng.random((n, n)) < p, 1), rng.permutation(n)[:size]
    whole = 2 * (upper + upper.T) - 1
    return whole[part][:, part], whole


def correlated_graphs(
    n: int, p: float, correlation: float, seed: int, kind: str = "plain"
) -> tuple[sparse.csr_array, sparse.csr_array, np.ndarray]:
    """Return a correlated Erdos-Renyi pair and the true matching.

    `kind` is 'plain', 'directed' or 'weighted'; an edge in both graphs has a similar weight.
    """
    rng = np.random.default_rng([seed, 2])
    A = rng.random((n, n), np.float32) < p
    chance = np.where(A, np.float32(p + correlation * (1 - p)), np.float32(p * (1 - correlation)))
    graphs = [
        sparse.csr_array(X, dtype=float) for X in (A, rng.random((n, n), np.float32) < chance)
    ]
    if kind == "weighted":
        weights = rng.uniform(0.5, 1.5, (n, n))
        graphs = [sparse.csr_array(X * (weights + rng.normal(0, 0.1, (n, n)))) for X in graphs]
    if kind == "directed":
        A, B = (sparse.csr_array(sparse.triu(X, 1) + sparse.tril(X, -1)) for X in graphs)
    else:
        A, B = (sparse.csr_array(sparse.triu(X, 1) + sparse.triu(X, 1).T) for X in graphs)
    labels = rng.permutation(n)
    return A, B[labels][:, labels], np.argsort(labels)
