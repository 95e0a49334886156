"""Pairs of graphs to match: lattices beside damaged copies, and real networks."""

from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse

from .assignment import graph_of, shuffled, thinned
from .placement import delaunay

MISSING_EDGES = 0.05  # the share that a copy lacks
LATTICES = {
    "grid, 20 x 25": lambda: nx.grid_2d_graph(20, 25),
    "torus, 20 x 25": lambda: nx.grid_2d_graph(20, 25, periodic=True),
    "hexagonal": lambda: nx.hexagonal_lattice_graph(14, 16),
    "triangular": lambda: nx.triangular_lattice_graph(20, 44),
    "cube, 7 x 8 x 9": lambda: nx.grid_graph((7, 8, 9)),
    "Delaunay": lambda: nx.from_scipy_sparse_array(delaunay(500)),
    "grid, 70 x 90": lambda: nx.grid_2d_graph(70, 90),
}


def lattice_pair(name: str, seed: int) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Return one of `LATTICES`, and a relabelled copy that lacks some edges."""
    rng, A = np.random.default_rng(seed), nx.to_scipy_sparse_array(LATTICES[name]())
    return A, shuffled(thinned(A, MISSING_EDGES, rng), rng)[0]


def read_pair(folder, first, second, rng):
    """Return two networks, the second relabelled, and the rows of their known pairs."""
    edges = [np.loadtxt(Path(folder, f"{name}.txt"), int) for name in (first, second or first)]
    n = 1 + max(part.max() for part in edges)
    A, B = (graph_of(part, n) for part in edges)
    B, moved = shuffled(B if second else thinned(B, MISSING_EDGES, rng), rng)
    listed = Path(folder, f"{first}-{second}-pairs.txt")
    rows, columns = np.loadtxt(listed, int).T if listed.exists() else (np.arange(n),) * 2
    return A, B, rows, moved[columns]
