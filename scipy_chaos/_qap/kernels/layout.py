"""Allocates arrays in the memory layout that the kernels' vectors need."""

import math
from typing import Any

import numpy as np

from ..._run.arrays import Array
from .lanes import WIDTH

_CACHE_LINE = 64  # bytes


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """Return zeros that begin on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.__array_interface__["data"][0] % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def padded_width(n: int) -> int:
    """Return the length of a row of `n` entries, once it is filled up to whole vectors."""
    return -(-n // WIDTH) * WIDTH


def stack_layers(layers: list[Array] | Array, dtype: Any) -> Array:
    """Return a read-only stack of square matrices, with rows padded to whole vectors."""
    n = len(layers[0])
    stack = aligned_zeros((len(layers), n, padded_width(n)), dtype)
    for target, layer in zip(stack, layers):
        target[:, :n] = layer
    stack.flags.writeable = False
    return stack


def read_only(*arrays: Array) -> tuple[Array, ...]:
    """Return read-only views, so that arrays need one compiled signature however they came."""
    views = tuple(array.view() for array in arrays)
    for view in views:
        view.flags.writeable = False
    return views
