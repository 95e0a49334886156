"""Compiles the kernels before a solve, so that the time this takes is not charged to it."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from ..kernels.compile import require_compiler
from ..kernels.lanes import WIDTH
from ..model.graphs.pair import GraphPair
from ..model.reduced import ReducedProblem
from ..model.relaxation import Relaxation
from ..settings import QAPSettings
from .graphs.annealing import anneal
from .graphs.propagation import propagate
from .orbits import AffineOrbit
from .swap_search import SwapSearch
from .work import WorkCounter


def load_kernels(dtype: np.dtype[Any] | None, graphs: bool = False) -> None:
    """Compile kernels, or read them from the cache.

    These are the dense ones for `dtype`, unless that is None, and those for `graphs` if asked.
    """
    require_compiler()
    if dtype is not None:
        _call_each_kernel(dtype)
    if graphs:
        _call_graph_kernels()


@cache
def _call_graph_kernels() -> None:
    layers, loops = [sparse.csr_array(1 - np.eye(2))], np.zeros((2, 0), np.float32)
    pair = GraphPair(layers, layers, sparse.csr_array((2, 2)), (loops, loops), np.full(2, -1))
    rng, counter = np.random.default_rng(0), WorkCounter(math.inf)
    anneal(pair, propagate(pair, rng, counter), 1, rng, counter)


@cache
def _call_each_kernel(dtype: np.dtype[Any]) -> None:
    layer = np.zeros((1, 3, WIDTH), dtype)
    layer[0, :, :3] = [[0, 1, 2], [1, 0, 4], [2, 4, 0]]
    diagonals = np.zeros(1), np.zeros(1)
    relaxation = Relaxation(ReducedProblem(layer, layer, 0 * layer[0], np.arange(3), diagonals))
    AffineOrbit(relaxation, np.full((3, 3), 1 / 3, np.float32), QAPSettings()).advance(np.ones(1))
    swaps = SwapSearch(relaxation, np.random.default_rng(0), WorkCounter(math.inf))
    swaps.load(np.arange(3))
    swaps.anneal(1e3, 1)
    relaxation.reduced.subproblem(np.arange(3), np.arange(2))
