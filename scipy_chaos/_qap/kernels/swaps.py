"""The table that prices a swap in O(1) and follows one with a rank-one update.

With flows F and distances G, the cost of facility ``i`` at location ``l`` while all others stay
in place is ``M[i, l] = C[i, l] + sum over t, k of F[t, k, i] * G[t, p[k], l]``. Each of the
user's layers gives one ``t`` if either matrix is symmetric, and otherwise two, which are each
other's transposes. Diagonals are zero, having moved into ``C``, and rows are padded with zeros to a
multiple of `WIDTH`.
"""

from typing import NamedTuple

from ..._run.arrays import Array
from .compile import helper
from .lanes import WIDTH, load, splat, store


class SwapTable(NamedTuple):
    """The state that tabu search and annealing share, and change in place."""

    flows: Array  # F, read-only
    distances: Array  # G, read-only
    placement: Array  # M
    p: Array  # the location of each facility
    best: Array  # the best that `p` has been
    costs: Array  # the costs of `p` and of `best`
    flow_change: Array  # per layer, the left factor of the last swap's update of M
    distance_change: Array  # and its right factor
    slack: float  # the rounding error of a cost


@helper
def delta(table: SwapTable, r: int, s: int) -> float:
    """Return the change of cost if facilities `r` and `s` trade places."""
    F, G, M = table.flows, table.distances, table.placement
    x, y = table.p[r], table.p[s]
    if len(F) == 1:
        between = 2 * F[0, r, s] * G[0, x, y]
    else:
        between = 0
        for t in range(len(F)):
            between += F[t, r, s] * (G[t, x, y] + G[t, y, x])
    return M[r, y] + M[s, x] - M[r, x] - M[s, y] + between


@helper
def swap(table: SwapTable, r: int, s: int) -> int:
    """Let `r` and `s` trade places, update the table, and return the number of rows changed."""
    F, G, M, p = table.flows, table.distances, table.placement, table.p
    a, b = table.flow_change, table.distance_change
    n, width = M.shape
    x, y = p[r], p[s]
    p[r], p[s] = y, x
    changed = 0
    for t in range(len(F)):
        layer = t * n * width
        for j in range(0, width, WIDTH):
            store(a, t * width + j, load(F, layer + r * width + j) - load(F, layer + s * width + j))
            store(b, t * width + j, load(G, layer + y * width + j) - load(G, layer + x * width + j))
        for i in range(n):
            if a[t, i] != 0:  # sparse matrices skip most rows
                changed += 1
                factor = splat(a[t, i])
                for j in range(0, width, WIDTH):
                    k = i * width + j
                    store(M, k, load(M, k) + factor * load(b, t * width + j))
    return changed


@helper
def copy(source: Array, target: Array) -> None:
    """Copy a permutation; slice assignment takes seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@helper
def next_random(state: int) -> int:
    """Advance a 31-bit linear congruential generator, whose high bits are the good ones."""
    return (state * 1103515245 + 12345) & 0x7FFFFFFF
