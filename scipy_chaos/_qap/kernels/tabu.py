"""Tabu search on the swap table, with every swap's delta kept up to date (Taillard, 1991)."""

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
    queue: Array  # a row for each tabu swap: its two facilities, and the move that frees it
    ceiling: Any  # the largest number of the table's dtype


@kernel
def tabu(table: SwapTable, state: TabuState, moves: int, seed: int) -> tuple[int, int]:
    """Take the best swap that is not barred, `moves` times; return the moves and rows changed.

    A swap just taken is barred for a random number of moves below the length of the queue, unless
    it would give a new best. With an empty queue this is a descent, which ends once no swap gains
    more than rounding error.
    """
    p, best, costs, slack = table.p, table.best, table.costs, table.slack
    a, b = table.flow_change, table.distance_change
    D, barred, queue, ceiling = state
    n, width = D.shape
    for i in range(n):
        for j in range(i + 1, n):
            D[i, j] = delta(table, i, j)
        for t in range(len(a)):
            a[t, i] = 0
    cost, lowest = costs[0], costs[1]
    done = queued = changes = 0
    while done < moves:
        place = _update_and_scan(D, barred, a, b, ceiling)
        r, s = place // width, place % width
        k = 0
        while k < queued:  # release what has expired, and look for a new best among the rest
            i, j = queue[k, 0], queue[k, 1]
            if cost + D[i, j] < lowest and (place < 0 or D[i, j] < D[r, s]):
                r, s, place = i, j, 0
            if queue[k, 2] <= done:
                barred[i, j] = 0
                queued -= 1
                copy(queue[queued], queue[k])
            else:
                k += 1
        if place < 0 or (len(queue) == 0 and D[r, s] >= -slack):
            break
        cost += delta(table, r, s)
        changes += swap(table, r, s)
        done += 1
        if cost < lowest:
            lowest = cost
            copy(p, best)
        if queued < len(queue) and not barred[r, s]:
            seed = next_random(seed)
            barred[r, s] = 1
            queue[queued, 0], queue[queued, 1] = r, s
            queue[queued, 2] = done + ((seed * len(queue)) >> 31)
            queued += 1
        _reprice_moved(table, D, r, s)
    for k in range(queued):
        barred[queue[k, 0], queue[k, 1]] = 0
    costs[0], costs[1] = cost, lowest
    return done, changes


@helper
def _reprice_moved(table: SwapTable, D: Array, r: int, s: int) -> None:
    """Index `b` by facility, and reprice the swaps of `r` and `s`, less the coming update."""
    G, p, a, b = table.distances, table.p, table.flow_change, table.distance_change
    n = len(p)
    for t in range(len(G)):
        for i in range(n):
            b[t, i] = G[t, p[r], p[i]] - G[t, p[s], p[i]]
    for moved in (r, s):
        for i in range(n):
            d = delta(table, moved, i) + (a[0, moved] - a[0, i]) * (b[0, moved] - b[0, i])
            for t in range(1, len(G)):
                d += (a[t, moved] - a[t, i]) * (b[t, moved] - b[t, i])
            D[min(i, moved), max(i, moved)] = d


@helper
def _update_and_scan(D: Array, barred: Array, a: Array, b: Array, ceiling: Any) -> int:
    """Apply the last swap to `D`, and return the flat index of its least free entry, or -1."""
    n, width = D.shape
    top, free = splat(ceiling), splat(np.int8(0))
    least, places = top, splat(np.int32(0))
    for i in range(n - 1):
        first = (i + 1) // WIDTH * WIDTH
        for t in range(1, len(a)):
            ai, bi = splat(a[t, i]), splat(b[t, i])
            for j in range(first, width, WIDTH):
                k, m = i * width + j, t * width + j
                store(D, k, load(D, k) - (ai - load(a, m)) * (bi - load(b, m)))
        ai, bi = splat(a[0, i]), splat(b[0, i])
        for j in range(first, width, WIDTH):
            k = i * width + j
            d = load(D, k) - (ai - load(a, j)) * (bi - load(b, j))
            store(D, k, d)
            d = if_less(free, load(barred, k), top, d)
            places = if_less(d, least, splat(np.int32(k)), places)
            least = if_less(d, least, d, least)
    lowest, place = ceiling, -1
    for j in range(WIDTH):
        if lane(least, j) < lowest:
            lowest, place = lane(least, j), lane(places, j) + j
    return place
