"""Compiles the kernels before a solve, so that the time this takes is not charged to it."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from ..kernels.compile import require_compiler
from ..kernels.lanes import WIDTH
from ..model.graphs.building import placement
from ..model.reduced import ReducedProblem
from ..model.relaxation import Relaxation
from ..settings import QAPSettings
from .graphs import Method
from .graphs.annealing import anneal
from .swap_search import SwapSearch
from .sweep import AffineOrbit
from .work import WorkCounter


def load_kernels(dtype: np.dtype[Any] | None, methods: tuple[Method, ...] = ()) -> None:
    """Compile, or read from the cache, the dense kernels for any `dtype` and those of `methods`."""
    require_compiler()
    if dtype is not None:
        _call_each_kernel(dtype)
    for method in methods:
        _call_graph_kernels(method)


@cache
def _call_graph_kernels(method: Method) -> None:
    gaps = np.abs(np.arange(9) - np.arange(9)[:, None])
    pair = placement(gaps == 1, gaps, sparse.csr_array((9, 9)), -1, np.full(9, -1))
    rng, counter = np.random.default_rng(0), WorkCounter(math.inf)
    anneal(pair, method(pair, rng, counter), 1, rng, counter)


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
