"""Readies the process for a solve: compiles the kernels, or reads them from the cache."""

import math
from contextlib import suppress
from functools import cache
from time import perf_counter
from typing import Any

import numpy as np

from .kernels.lanes import WIDTH
from .meter import Meter
from .problem import Problem
from .relaxation import Relaxation
from .settings import QAPSettings
from .starts import relax
from .table import Table


def load_kernels(dtype: np.dtype[Any]) -> float:
    """Compile the kernels for `dtype`, or read them from the cache; return the seconds taken."""
    begin = perf_counter()
    _load(dtype)
    return perf_counter() - begin


@cache
def _load(dtype: np.dtype[Any]) -> None:
    # A kernel whose cache file cannot be saved raises once, and is compiled all the same.
    for _ in range(3):
        with suppress(OSError):
            return _exercise(dtype)
    return _exercise(dtype)


def _exercise(dtype: np.dtype[Any]) -> None:
    layer = np.zeros((1, 3, WIDTH), dtype)
    layer[0, :, :3] = [[0, 1, 2], [1, 0, 4], [2, 4, 0]]
    relaxation = Relaxation(Problem(layer, layer, 0 * layer[0], np.arange(3), (0, 0)))
    rng, meter = np.random.default_rng(0), Meter(math.inf)
    table = Table(relaxation, rng, meter)
    table.load(relax(relaxation, np.full((3, 3), 1 / 3), QAPSettings(), rng, meter, 1))
    table.anneal(1e3, 1)
