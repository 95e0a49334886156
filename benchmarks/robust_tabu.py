"""Robust tabu search (Taillard, Parallel Computing 17, 1991), as a plain compiled baseline.

Each move scans all swaps, takes the best that is allowed, and updates every delta: in O(1), or in
O(n) for the swaps of the two facilities that moved. As in Taillard's later code, a placement is
tabu for 8 n times the cube of a uniform number of moves, and is forced after 5 n**2 without it.
"""

from time import perf_counter

import numpy as np
from numba import njit

MOVES_BETWEEN_LOOKS = 100  # at the clock


def robust_tabu(A, B, seconds, seed):
    """Return the lowest cost found in that time, and the moves made."""
    A, B = (np.ascontiguousarray(X, np.int64) for X in (A, B))
    n, rng = len(A), np.random.default_rng(seed)
    p, deltas = rng.permutation(n).astype(np.uint64), np.zeros((n, n), np.int64)
    free_from = -np.arange(n * n).reshape(n, n)
    costs = np.full(2, np.sum(A * B[p][:, p]))
    _search(A, B, p, deltas, free_from, costs, 0, np.empty((0, 2)))  # compiles
    end, done = perf_counter() + seconds, 0
    while perf_counter() < end:
        tenures = 8 * n * rng.random((MOVES_BETWEEN_LOOKS, 2)) ** 3
        _search(A, B, p, deltas, free_from, costs, done, tenures)
        done += MOVES_BETWEEN_LOOKS
    assert costs[0] == np.sum(A * B[p][:, p])
    return int(costs[1]), done


@njit(_nrt=False)
def _delta(A, B, p, r, s):
    x, y = p[r], p[s]
    change = (A[r, r] - A[s, s]) * (B[y, y] - B[x, x]) + (A[r, s] - A[s, r]) * (B[y, x] - B[x, y])
    for k in range(np.uint64(len(p))):
        if k != r and k != s:
            z = p[k]
            change += (A[k, r] - A[k, s]) * (B[z, y] - B[z, x])
            change += (A[r, k] - A[s, k]) * (B[y, z] - B[x, z])
    return change


@njit
def _search(A, B, p, deltas, free_from, costs, done, tenures):
    n, one = np.uint64(len(p)), np.uint64(1)  # unsigned indices need no check for a minus sign
    if not done:
        for i in range(n):
            for j in range(i + one, n):
                deltas[i, j] = _delta(A, B, p, i, j)
    for step in range(len(tenures)):
        now, r, s, least, forced = done + step + 1, n, n, 2**62, False
        long_ago, record = now - 5 * len(p) ** 2, costs[1] - costs[0]
        for i in range(n):
            for j in range(i + one, n):
                d, free = deltas[i, j], min(free_from[i, p[j]], free_from[j, p[i]])
                if d < least or free < long_ago:
                    aspired = free < long_ago or d < record
                    if (aspired and (d < least or not forced)) or (free < now and not forced):
                        r, s, least, forced = i, j, d, aspired
        if r == n:
            continue
        free_from[r, p[r]], free_from[s, p[s]] = now + tenures[step, 0], now + tenures[step, 1]
        p[r], p[s] = p[s], p[r]
        costs[0] += least
        costs[1] = min(costs[0], costs[1])
        # What the move changes for each other facility, in flows and distances, out and in.
        out_a, in_a = A[r] - A[s], A[:, r] - A[:, s]
        out_b, in_b = B[p[s]][p] - B[p[r]][p], B[:, p[s]][p] - B[:, p[r]][p]
        for i in range(n):
            for j in range(i + one, n):
                outward = (out_a[i] - out_a[j]) * (out_b[i] - out_b[j])
                deltas[i, j] += outward + (in_a[i] - in_a[j]) * (in_b[i] - in_b[j])
        for moved in (r, s):
            for i in range(n):
                deltas[min(i, moved), max(i, moved)] = _delta(A, B, p, i, moved)
