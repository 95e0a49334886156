"""Tabu search with every swap's delta kept up to date (Taillard, 1991).

A move takes one product of the flows with a vector, to reprice the swaps of the two facilities
that moved, and one pass over the deltas, which updates the others and finds the next swap. The swap
table is only read at the start, and catches up at the end.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._run.arrays import Array
from .compile import helper, kernel
from .lanes import WIDTH, if_less, lane, load, splat, store
from .swaps import SwapTable, copy, delta, next_random, swap


class TabuState(NamedTuple):
    """What tabu search needs beside the swap table. A run leaves `barred` as it found it."""

    deltas: Array  # filled with each swap's change of cost, above the diagonal
    barred: Array  # 1 below the diagonal, in the padding, and for pointless or tabu swaps
    queue: Array  # a row for each tabu swap: its flat index, and the move that frees it
    linear: Array  # the transpose of C
    inward: Array  # room like `distance_change`, for the distances in the other direction
    shift: Array  # room for one row
    places: Array  # room for the permutation that the search is at
    ceiling: Any  # the largest number of the table's dtype


@kernel
def tabu(table: SwapTable, state: TabuState, moves: int, seed: int) -> tuple[int, int]:
    """Take the best swap that is not barred, `moves` times; return the moves and rows changed.

    A swap just taken is barred for a random number of moves below the length of the queue, unless
    it would give a new best. With an empty queue this is a descent, which ends once no swap gains
    more than rounding error.
    """
    best, costs, slack = table.best, table.costs, table.slack
    a, b = table.flow_change, table.distance_change
    D, barred, queue, p = state.deltas, state.barred, state.queue, state.places
    (n, width), flat, flat_barred = D.shape, D.ravel(), barred.ravel()
    for i in range(n):
        for j in range(i + 1, n):
            D[i, j] = delta(table, i, j)
        for t in range(len(a)):
            a[t, i] = 0
    copy(table.p, p)
    cost, lowest = costs[0], costs[1]
    done = queued = 0
    while done < moves:
        place = _update_and_scan(D, barred, a, b, state.ceiling)
        # Release what has expired, and look for a new best among the rest.
        k, bar = 0, lowest - slack - cost if place < 0 else min(lowest - slack - cost, flat[place])
        while k < queued:
            held = np.uint64(queue[k, 0])
            if flat[held] < bar:
                place, bar = queue[k, 0], flat[held]
            if queue[k, 1] <= done:
                flat_barred[held] = 0
                queued -= 1
                queue[k, 0], queue[k, 1] = queue[queued, 0], queue[queued, 1]
            else:
                k += 1
        r, s = place // width, place % width
        if place < 0 or (len(queue) == 0 and D[r, s] >= -slack):
            break
        cost += D[r, s]
        _move(table, state, r, s)
        done += 1
        if cost < lowest:
            lowest = cost
            copy(p, best)
        if queued < len(queue) and not barred[r, s]:
            seed = next_random(seed)
            barred[r, s] = 1
            queue[queued, 0], queue[queued, 1] = place, done + ((seed * len(queue)) >> 31)
            queued += 1
    for k in range(queued):
        flat_barred[queue[k, 0]] = 0
    costs[1] = lowest
    return done, _catch_up(table, p)


@helper
def _move(table: SwapTable, state: TabuState, r: int, s: int) -> None:
    """Swap `r` < `s`, note the factors of the coming update, and reprice their swaps less that."""
    F, G, a, b = table.flows, table.distances, table.flow_change, table.distance_change
    D, p, inward, shift = state.deltas, state.places, state.inward, state.shift
    n, width = D.shape
    x, y, undoing = p[r], p[s], -D[r, s]
    for t in range(len(F)):
        for i in range(n):
            z = np.uint64(p[i])  # an unsigned index spares the test for a negative one
            inward[t, i] = b[t, i] = G[t, np.uint64(y), z] - G[t, np.uint64(x), z]
        if len(F) > 1:
            for i in range(n):
                inward[t, i] = G[t, p[i], y] - G[t, p[i], x]
    _shift_costs(F, state, x, y)
    of_r, of_s = splat(shift[r]), splat(shift[s])
    for j in range(0, width, WIDTH):
        for_r, for_s = load(shift, j) - of_r, of_s - load(shift, j)
        for t in range(len(F)):
            from_r, from_s = load(F, (t * n + r) * width + j), load(F, (t * n + s) * width + j)
            both_ways = load(b, t * width + j) + load(inward, t * width + j)
            for_r, for_s = for_r + from_r * both_ways, for_s - from_s * both_ways
            store(a, t * width + j, from_r - from_s)
        store(D, r * width + j, load(D, r * width + j) + for_r)
        store(D, s * width + j, load(D, s * width + j) + for_s)
        store(shift, j, for_r)
        store(inward, j, for_s)
    for i in range(r):
        D[i, np.uint64(r)] += shift[i]
    for i in range(s):
        D[i, np.uint64(s)] += inward[0, i]
    p[r], p[s] = y, x
    for t in range(len(F)):
        b[t, r], b[t, s] = b[t, s], b[t, r]
        undoing += (a[t, r] - a[t, s]) * (b[t, r] - b[t, s])
    D[r, s] = undoing


@helper
def _shift_costs(F: Array, state: TabuState, x: int, y: int) -> None:
    """Fill `shift` with how much more each facility would cost at `y` than at `x`."""
    layers, n, width = F.shape
    for j in range(0, width, WIDTH):
        total = load(state.linear, y * width + j) - load(state.linear, x * width + j)
        for t in range(layers):
            for k in range(n):
                total = total + splat(state.inward[t, k]) * load(F, (t * n + k) * width + j)
        store(state.shift, j, total)


@helper
def _update_and_scan(D: Array, barred: Array, a: Array, b: Array, ceiling: Any) -> int:
    """Apply the last swap to `D`, and return the flat index of its least free entry, or -1."""
    n, width = D.shape
    top, free = splat(ceiling), splat(np.int8(0))
    least, places, down = top, splat(np.int32(0)), splat(np.int32(width))
    for j in range(0, width, WIDTH):
        rows = min(j + WIDTH, n) - 1
        for t in range(1, len(a)):
            aj, bj = load(a, t * width + j), load(b, t * width + j)
            for i in range(rows):
                k = i * width + j
                store(D, k, load(D, k) - (splat(a[t, i]) - aj) * (splat(b[t, i]) - bj))
        aj, bj, here = load(a, j), load(b, j), splat(np.int32(j))
        for i in range(rows):
            k = i * width + j
            d = load(D, k) - (splat(a[0, i]) - aj) * (splat(b[0, i]) - bj)
            store(D, k, d)
            d = if_less(free, load(barred, k), top, d)
            places, here = if_less(d, least, here, places), here + down
            least = if_less(d, least, d, least)
    lowest, place = ceiling, -1
    for j in range(WIDTH):
        if lane(least, j) < lowest:
            lowest, place = lane(least, j), lane(places, j) + j
    return place


@helper
def _catch_up(table: SwapTable, p: Array) -> int:
    """Bring the table and its cost to `p` by swaps; return the rows that they changed."""
    changes = 0
    for r in range(len(p)):
        for s in range(r + 1, len(p) if table.p[r] != p[r] else 0):
            if table.p[s] == p[r]:
                table.costs[0] += delta(table, r, s)
                changes += swap(table, r, s)
    return changes
