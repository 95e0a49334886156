"""The problem as the search sees it: a minimization without seeds, offsets or diagonals."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._run.arrays import Array
from .heavy import cap_flows
from .instance import Instance, magnitude
from .kernels.lanes import WIDTH
from .tiers import narrow

_SLACK = 1e-14  # the error that gathers in the swap table, as a share of the largest possible cost
_PROHIBITIVE = 2.0**20  # linear costs this far above any gain waste bits that the others need
_TWIN_ROUNDING = 1e-11  # the weighted sums of twins' rows differ by less than this share
_TWIN_MISTAKES = 20  # failed comparisons per facility, after which twins are no longer sought


@dataclass(frozen=True)
class Problem:
    """The layers of `kernels.swaps`, in the narrowest dtype that is exact.

    Costs differ from the user's by a constant and a positive factor, unless `narrowed`.
    If `transposed`, facilities are the nodes of B, which then has the more zeros for the
    kernels to skip.
    """

    F: Array
    G: Array
    C: Array
    kinds: Array  # facilities of one kind are interchangeable
    fill: tuple[float, float]  # the diagonals of F and G in the relaxation
    transposed: bool = False
    floor: float = -math.inf  # no cost lies below this, rounding aside
    slack: float = 0.0  # the rounding error of a cost
    exact: bool = False  # whether costs are free of rounding, so that `floor` is a proof
    narrowed: bool = False  # whether huge entries were made smaller

    @property
    def n(self) -> int:
        return len(self.C)

    def cost(self, p: Array) -> float:
        """Return the cost of a permutation."""
        moved = self.G[0].take(p, 0).take(p, 1)
        quadratic = np.einsum("ij,ij->", self.F[0, :, : self.n], moved, dtype=float)
        return float(quadratic * len(self.F) / 2 + self.C[np.arange(self.n), p].sum(dtype=float))

    def gain(self, old: Array, new: Array) -> float:
        """Return what one of the user's matchings saves on another, or 0 if rounding hides it."""
        saving = self.cost(self.orient(old)) - self.cost(self.orient(new))
        return saving if abs(saving) > self.slack else 0.0

    def part(self, p: Array, members: Array) -> "Problem":
        """Return the problem of rearranging `members` among their places in `p`."""
        others = np.ones(self.n, bool)
        others[members] = False
        places, dtype = p[members], self.F.dtype
        F, G = self.F.take(members, 2), self.G.take(places, 2)
        C = self.C[members][:, places].astype(float)
        for f, g in zip(F, G):
            C += f[others].T.astype(float) @ g[p[others]].astype(float)
        layers = _padded(F[:, members], dtype), _padded(G[:, places], dtype), _padded([C], dtype)[0]
        return Problem(*layers, self.kinds[members], self.fill, slack=self.slack)

    def softened(self, limits: list[float]) -> "Problem":
        """Return the problem with the entries of F and of G cut to these sizes."""
        F, G = (
            _padded(X[:, :, : self.n].clip(-limit, limit), X.dtype) if limit < math.inf else X
            for X, limit in zip((self.F, self.G), limits)
        )
        return replace(self, F=F, G=G, floor=-math.inf, exact=False, narrowed=True)

    def orient(self, p: Array) -> Array:
        """Turn a permutation of this problem into one of the user's, or back."""
        return np.argsort(p) if self.transposed else p


def reduce(instance: Instance) -> Problem:
    """Build the search's problem, for an instance with at least two free nodes."""
    n = instance.n
    A, B, C, exact, narrowed = _in_floats(instance)
    peak_a, peak_b = (float(np.abs(X).max()) for X in (A, B))
    if instance.sign < 0:
        B, C = -B, -C

    diagonal_a, diagonal_b = A.diagonal().copy(), B.diagonal().copy()
    np.fill_diagonal(A, 0)
    np.fill_diagonal(B, 0)
    bound = _least_dot(A, B) + _least_dot(diagonal_a, diagonal_b) + C.min(axis=1).sum()
    C += np.outer(diagonal_a, diagonal_b)
    largest_quadratic, largest_linear = np.linalg.norm(A) * np.linalg.norm(B), np.abs(C).max()

    if len(instance.seeds):
        held, at = instance.seeds.T
        bound -= np.sum(A[np.ix_(held, held)] * B[np.ix_(at, at)]) + C[held, at].sum()
    if not np.array_equal(instance.free_columns, np.arange(n)):  # seeded, or shuffled
        A, B, C = instance.without_seeds(A, B, C)
    for axis in (0, 1):
        least = C.min(axis=axis, keepdims=True)
        bound, C = bound - least.sum(), C - least
    if not exact and (cap := _linear_cap(A, B, C)) < C.max():
        C, largest_linear, bound, narrowed = C.clip(max=cap), cap, -math.inf, True
    if len(instance.seeds) or instance.C is not None or narrowed:
        bound = max(bound, _least_dot(A, B))
    slack = 0.0 if exact else _SLACK * float(largest_quadratic + largest_linear)

    fill_a, fill_b = _fill(A, diagonal_a), _fill(B, diagonal_b)
    transposed = bool(np.count_nonzero(B) < np.count_nonzero(A))
    if transposed:
        A, B, C, fill_a, fill_b = B, A, C.T, fill_b, fill_a
    # No entry of the table exceeds `reach`; deltas are sums of a few.
    sums_a, sums_b = (np.abs(X).sum(axis=0) + np.abs(X).sum(axis=1) for X in (A, B))
    reach = min(sums_a.max() * np.abs(B).max(), sums_b.max() * np.abs(A).max()) + C.max()
    dtype = np.int32 if exact and max(6 * reach, 4 * peak_a, 4 * peak_b) < 2**31 else np.float64
    if np.array_equal(A, A.T):
        F, G, fill_b = [A], [B + B.T], 2 * fill_b
    elif np.array_equal(B, B.T):
        F, G, fill_a = [A + A.T], [B], 2 * fill_a
    else:
        F, G = [A, A.T], [B, B.T]
    layers = _padded(F, dtype), _padded(G, dtype), _padded([C], dtype)[0]
    fill, floor = (fill_a, fill_b), float(bound) + slack
    return Problem(*layers, _kinds(A, C), fill, transposed, floor, slack, exact, narrowed)


def best_assignment(scores: Array) -> Array:
    """Return the permutation with the highest sum of `scores`."""
    return linear_sum_assignment(scores, maximize=True)[1]


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Return zeros that begin on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.__array_interface__["data"][0] % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def _padded(layers: list[Array] | Array, dtype: Any) -> Array:
    n = len(layers[0])
    stack = aligned((len(layers), n, -(-n // WIDTH) * WIDTH), dtype)
    for target, layer in zip(stack, layers):
        target[:, :n] = layer
    stack.flags.writeable = False
    return stack


def _in_floats(instance: Instance) -> tuple[Array, Array, Array, bool, bool]:
    """Return levelled copies of A, B and C, whether they are exact, and whether narrowed."""
    n, given = instance.n, instance.padded()
    (A, B, C), whole = zip(*map(_levelled, given))
    peak_a, peak_b, peak_c = (float(np.abs(X).max()) for X in (A, B, C))
    if all(whole) and (peak_a * peak_b * n + peak_c) * n < 2**50:
        return A, B, C, True, False
    linear_range, sign, seeds = 2 * n * peak_c, instance.sign, instance.seeds
    capped = True
    if (flows := cap_flows(A, B, sign, linear_range, seeds)) is not None:
        A, peak_a, given = flows, np.abs(flows).max(), (flows, *given[1:])
    elif (flows := cap_flows(B, A, sign, linear_range, seeds[:, ::-1])) is not None:
        B, peak_b, given = flows, np.abs(flows).max(), (given[0], flows, given[2])
    else:
        capped = False
    if (narrowed := narrow(*given)) is not None:
        A, B, C = (_levelled(X)[0] for X in narrowed)
        return A, B, C, False, True
    # Powers of two bring any units near 1, without rounding.
    bits_a, bits_b, bits_c = (math.frexp(x)[1] if x else -5000 for x in (peak_a, peak_b, peak_c))
    bits = max(bits_a + bits_b, bits_c)
    return np.ldexp(A, -bits_a), np.ldexp(B, bits_a - bits), np.ldexp(C, -bits), False, capped


def _levelled(matrix: Array) -> tuple[Array, bool]:
    """Subtract a middle entry, which changes every cost alike; say if integers are left."""
    sample = np.sort(matrix[:: 1 + len(matrix) // 100].ravel())
    middle = sample[len(sample) // 2]
    if matrix.dtype.kind != "f" and magnitude(matrix) > 2**52:
        return (matrix.astype(object) - int(middle)).astype(float, order="C"), True
    with np.errstate(over="ignore"):
        level = matrix.astype(float, order="C") - float(middle)
    if matrix.dtype.kind != "f":
        return level, True
    # Tiny entries beside a large middle one are rounded to integers, and do not come back.
    whole = all(np.array_equal(X, np.rint(X)) for X in (level[0], level))  # a row mostly tells
    return level, whole and np.array_equal(level + float(middle), matrix)


def _linear_cap(A: Array, B: Array, C: Array) -> float:
    """Return a cost that no pair of an optimum reaches, given C >= 0; inf if it gains nothing."""
    quadratic_range = 2 * float(np.linalg.norm(A) * np.linalg.norm(B))
    if not 0 < _PROHIBITIVE * quadratic_range < C.max():
        return math.inf
    return 2 * (float(C[np.arange(len(C)), best_assignment(-C)].sum()) + quadratic_range)


def _least_dot(X: Array, Y: Array) -> float:
    """Return the least dot product over all orders of two vectors, or of two off-diagonals."""
    if X.ndim == 2:
        n = len(X)
        X, Y = (Z.ravel()[1:].reshape(n - 1, n + 1)[:, :-1] for Z in (X, Y))
    return float(np.sum(np.sort(X, axis=None) * np.sort(Y, axis=None)[::-1]))


def _fill(X: Array, diagonal: Array) -> float:
    """Return the diagonal's mean, unless it would swamp the other entries."""
    reach = 2 * (X.max() - X.min())
    return float(np.clip(diagonal.mean(), -reach, reach))


def _kinds(A: Array, C: Array) -> Array:
    """Label facilities so that swapping two with one label never changes the cost."""
    n = len(A)
    kinds = np.arange(n)
    # Twins have equal sums, which leaves few pairs to compare in full.
    weights = np.cos(kinds)
    mark = A.sum(axis=1) + math.pi * A.sum(axis=0)
    blend, own = A @ weights, C @ weights
    tolerance = _TWIN_ROUNDING * (np.abs(A).sum(axis=1) + np.abs(C).sum(axis=1))
    mistakes_left = _TWIN_MISTAKES * n
    marks, counts = np.unique(mark, return_counts=True)
    for shared in marks[counts > 1]:
        group = np.flatnonzero(mark == shared)
        for k, first in enumerate(group[:-1]):
            if kinds[first] != first:
                continue
            rest = group[k + 1 :]
            gap = blend[rest] - blend[first] - A[first, rest] * (weights[first] - weights[rest])
            for other in rest[np.abs(gap) + np.abs(own[rest] - own[first]) <= tolerance[first]]:
                order = np.arange(n)
                order[[first, other]] = other, first
                same = np.array_equal(A[first], A[other, order]) and np.array_equal(
                    C[first], C[other]
                )
                if same and np.array_equal(A[:, first], A[order, other]):
                    kinds[other] = first
                elif not (mistakes_left := mistakes_left - 1):
                    return kinds  # a twin that is missed only costs some pointless swaps
    return kinds
