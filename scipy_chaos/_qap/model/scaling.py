"""Copies the user's matrices into floats whose sums lose as little as possible."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array
from ..input.cost import magnitude
from ..input.problem import Problem
from .heavy_flows import cap_flows
from .tiers import narrow

_EXACT_SUMS = 2**50  # floats hold integer costs up to this, and sums of a few of them, exactly
_SAMPLE_ROWS = 100  # about this many rows are sorted to find a middle entry
_BITS_OF_ZERO = -5000  # below the exponent of any product of two floats


class FloatMatrices(NamedTuple):
    """Stacks of the padded layers of A and B, and C, with the flags of `ReducedProblem`."""

    A: Array
    B: Array
    C: Array
    exact: bool
    narrowed: bool


def to_floats(problem: Problem) -> FloatMatrices:
    """Return centred copies: integers as they are if that is exact, and others scaled to near 1."""
    n, (layers, given_c) = problem.n, problem.padded()
    A, whole_a = zip(*(_centred(layer.A) for layer in layers))
    B, whole_b = zip(*(_centred(layer.B) for layer in layers))
    C, whole_c = _centred(given_c)
    products = sum(_peak(a) * _peak(b) for a, b in zip(A, B))
    if all((*whole_a, *whole_b, whole_c)) and (products * n + _peak(C)) * n < _EXACT_SUMS:
        return FloatMatrices(np.array(A), np.array(B), C, exact=True, narrowed=False)
    if len(layers) > 1:
        return FloatMatrices(*_near_one(A, B, C), exact=False, narrowed=False)
    return _narrowed(problem, (A[0], B[0], C), (*layers[0], given_c))


def _narrowed(
    problem: Problem, centred: tuple[Array, ...], given: tuple[Array, ...]
) -> FloatMatrices:
    """Scale a problem of one layer, after making any huge entries smaller."""
    A, B, C = centred
    linear_range, sign, seeds = 2 * problem.n * _peak(C), problem.sign, problem.seeds
    capped = True
    if (flows := cap_flows(A, B, sign, linear_range, seeds)) is not None:
        A, given = flows, (flows, *given[1:])
    elif (flows := cap_flows(B, A, sign, linear_range, seeds[:, ::-1])) is not None:
        B, given = flows, (given[0], flows, given[2])
    else:
        capped = False
    if (narrowed := narrow(*given)) is not None:
        A, B, C = (_centred(X)[0] for X in narrowed)
        return FloatMatrices(A[None], B[None], C, exact=False, narrowed=True)
    return FloatMatrices(*_near_one([A], [B], C), exact=False, narrowed=capped)


def _near_one(A: Sequence[Array], B: Sequence[Array], C: Array) -> tuple[Array, Array, Array]:
    """Bring any units near 1 by powers of two, which round nothing."""
    bits_a = [_bits(a) for a in A]
    bits = max(_bits(C), *(own + _bits(b) for own, b in zip(bits_a, B)))
    return (
        np.array([np.ldexp(a, -own) for own, a in zip(bits_a, A)]),
        np.array([np.ldexp(b, own - bits) for own, b in zip(bits_a, B)]),
        np.ldexp(C, -bits),
    )


def _peak(X: Array) -> float:
    return float(np.abs(X).max())


def _bits(X: Array) -> int:
    return math.frexp(peak)[1] if (peak := _peak(X)) else _BITS_OF_ZERO


def _centred(matrix: Array) -> tuple[Array, bool]:
    """Subtract a middle entry, which changes every cost alike; say if integers are left."""
    sample = np.sort(matrix[:: 1 + len(matrix) // _SAMPLE_ROWS].ravel())
    middle = sample[len(sample) // 2]
    if matrix.dtype.kind != "f" and magnitude(matrix) > 2**52:
        return (matrix.astype(object) - int(middle)).astype(float, order="C"), True
    with np.errstate(over="ignore"):
        centred = matrix.astype(float, order="C") - float(middle)
    if matrix.dtype.kind != "f":
        return centred, True
    # One row mostly shows that there are fractions, which spares a look at the others.
    whole = all(np.array_equal(X, np.rint(X)) for X in (centred[0], centred))
    # Tiny entries beside a large middle one are rounded to integers, and do not come back.
    return centred, whole and np.array_equal(centred + float(middle), matrix)
