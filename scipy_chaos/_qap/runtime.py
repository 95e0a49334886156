"""Readies the process for a solve: compiles the kernels, or reads them from the cache."""

import math
from functools import cache
from time import perf_counter
from typing import Any

import numpy as np

from .kernels.compile import require_compiler
from .kernels.lanes import WIDTH
from .meter import Meter
from .problem import Problem
from .relaxation import Relaxation
from .settings import QAPSettings
from .starts import relax
from .table import Table


def load_kernels(dtype: np.dtype[Any]) -> float:
    """Compile the kernels for `dtype`, or read them from the cache; return the seconds taken."""
    require_compiler()
    begin = perf_counter()
    _exercise(dtype)
    return perf_counter() - begin


@cache
def _exercise(dtype: np.dtype[Any]) -> None:
    layer = np.zeros((1, 3, WIDTH), dtype)
    layer[0, :, :3] = [[0, 1, 2], [1, 0, 4], [2, 4, 0]]
    relaxation = Relaxation(Problem(layer, layer, 0 * layer[0], np.arange(3), (0, 0)))
    rng, meter = np.random.default_rng(0), Meter(math.inf)
    table = Table(relaxation, rng, meter)
    table.load(relax(relaxation, np.full((3, 3), 1 / 3), QAPSettings(), rng, meter, 1))
    table.anneal(1e3, 1)
