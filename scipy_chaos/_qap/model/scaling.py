"""Copies the user's matrices into floats whose sums lose as little as possible."""

import math
from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array
from ..input.problem import Problem, magnitude
from .heavy_flows import cap_flows
from .tiers import narrow

_EXACT_SUMS = 2**50  # floats hold integer costs up to this, and sums of a few of them, exactly
_SAMPLE_ROWS = 100  # about this many rows are sorted to find a middle entry
_BITS_OF_ZERO = -5000  # below the exponent of any product of two floats


class FloatMatrices(NamedTuple):
    """Copies of the padded A, B and C, with the flags of `ReducedProblem`."""

    A: Array
    B: Array
    C: Array
    exact: bool
    narrowed: bool


def to_floats(problem: Problem) -> FloatMatrices:
    """Return centred copies: integers as they are if that is exact, and others scaled to near 1."""
    n, given = problem.n, problem.padded()
    (A, B, C), whole = zip(*map(_centred, given))
    peak_a, peak_b, peak_c = (float(np.abs(X).max()) for X in (A, B, C))
    if all(whole) and (peak_a * peak_b * n + peak_c) * n < _EXACT_SUMS:
        return FloatMatrices(A, B, C, exact=True, narrowed=False)
    linear_range, sign, seeds = 2 * n * peak_c, problem.sign, problem.seeds
    capped = True
    if (flows := cap_flows(A, B, sign, linear_range, seeds)) is not None:
        A, peak_a, given = flows, np.abs(flows).max(), (flows, *given[1:])
    elif (flows := cap_flows(B, A, sign, linear_range, seeds[:, ::-1])) is not None:
        B, peak_b, given = flows, np.abs(flows).max(), (given[0], flows, given[2])
    else:
        capped = False
    if (narrowed := narrow(*given)) is not None:
        A, B, C = (_centred(X)[0] for X in narrowed)
        return FloatMatrices(A, B, C, exact=False, narrowed=True)
    # Powers of two bring any units near 1, without rounding.
    bits_a, bits_b, bits_c = (
        math.frexp(peak)[1] if peak else _BITS_OF_ZERO for peak in (peak_a, peak_b, peak_c)
    )
    bits = max(bits_a + bits_b, bits_c)
    A, B, C = np.ldexp(A, -bits_a), np.ldexp(B, bits_a - bits), np.ldexp(C, -bits)
    return FloatMatrices(A, B, C, exact=False, narrowed=capped)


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
