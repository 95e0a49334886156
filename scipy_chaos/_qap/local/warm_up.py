"""Compiles the kernels before a solve, so that the time this takes is not charged to it."""

import math
from functools import cache
from time import perf_counter
from typing import Any

import numpy as np

from ..kernels.compile import require_compiler
from ..kernels.lanes import WIDTH
from ..model.reduced import ReducedProblem
from ..model.relaxation import Relaxation
from ..settings import QAPSettings
from .orbits import AffineOrbit
from .swap_search import SwapSearch
from .work import WorkCounter


def load_kernels(dtype: np.dtype[Any]) -> float:
    """Compile the kernels for `dtype`, or read them from the cache; return the seconds taken."""
    require_compiler()
    begin = perf_counter()
    _call_each_kernel(dtype)
    return perf_counter() - begin


@cache
def _call_each_kernel(dtype: np.dtype[Any]) -> None:
    layer = np.zeros((1, 3, WIDTH), dtype)
    layer[0, :, :3] = [[0, 1, 2], [1, 0, 4], [2, 4, 0]]
    relaxation = Relaxation(ReducedProblem(layer, layer, 0 * layer[0], np.arange(3), (0, 0)))
    AffineOrbit(relaxation, np.full((3, 3), 1 / 3, np.float32), QAPSettings()).advance(np.ones(1))
    swaps = SwapSearch(relaxation, np.random.default_rng(0), WorkCounter(math.inf))
    swaps.load(np.arange(3))
    swaps.anneal(1e3, 1)
