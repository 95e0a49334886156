"""Finds twins: facilities that can exchange places without ever changing the cost."""

import math

import numpy as np

from ..._run.arrays import Array

_ROUNDING = 1e-11  # the weighted sums of twins' rows differ by less than this share
# The search gives up after this many failed comparisons per facility. More take longer, whereas
# a twin that is missed only costs some pointless swaps.
_MOST_MISTAKES = 20


def label_twins(stack: Array, C: Array) -> Array:
    """Label each facility with the first of its twins, given layers of flows and linear costs."""
    n = len(C)
    A = stack[0] if len(stack) == 1 else np.tensordot(np.cos(np.arange(len(stack))), stack, 1)
    kinds = np.arange(n)
    # Twins have equal sums, plain and weighted, which leaves few pairs to compare in full.
    weights = np.cos(kinds)
    sums = A.sum(axis=1) + math.pi * A.sum(axis=0)
    flows, linear = A @ weights, C @ weights
    tolerance = _ROUNDING * (np.abs(A).sum(axis=1) + np.abs(C).sum(axis=1))
    mistakes_left = _MOST_MISTAKES * n
    values, counts = np.unique(sums, return_counts=True)
    for shared in values[counts > 1]:
        group = np.flatnonzero(sums == shared)
        for k, first in enumerate(group[:-1]):
            if kinds[first] != first:
                continue
            rest = group[k + 1 :]
            gap = flows[rest] - flows[first] - A[first, rest] * (weights[first] - weights[rest])
            alike = np.abs(gap) + np.abs(linear[rest] - linear[first]) <= tolerance[first]
            for other in rest[alike]:
                if all(_are_twins(layer, C, first, other) for layer in stack):
                    kinds[other] = first
                elif not (mistakes_left := mistakes_left - 1):
                    return kinds
    return kinds


def _are_twins(A: Array, C: Array, first: int, other: int) -> bool:
    order = np.arange(len(A))
    order[[first, other]] = other, first
    return (
        np.array_equal(A[first], A[other, order])
        and np.array_equal(C[first], C[other])
        and np.array_equal(A[:, first], A[order, other])
    )
