"""Simulated annealing on the swap table."""

import math
from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array
from .compile import helper, kernel
from .swaps import SwapTable, copy, delta, next_random, swap


class AnnealingState(NamedTuple):
    """What annealing needs beside the swap table."""

    kinds: Array  # facilities of one kind are never swapped
    noise: Array  # exponential draws, more of them than facilities
    visit_price: float  # the work of offering one facility its swaps
    swap_price: float  # of taking a swap
    row_price: float  # and of each table row that the swap changes


class Cooling(NamedTuple):
    """A temperature that falls geometrically from `hot` to `cold` while `work` is spent."""

    hot: float
    cold: float
    work: float


@kernel
def anneal(
    table: SwapTable, state: AnnealingState, cooling: Cooling, first: int, seed: int
) -> tuple[int, int, float]:
    """Offer facility after facility, from `first` on, a swap with half of the others.

    A swap is taken if its cost, plus the rounding error, is less than the temperature times an
    exponential draw. Returns the facilities visited, the swaps taken and the work spent.
    """
    p, best, costs = table.p, table.best, table.costs
    kinds, noise = state.kinds, state.noise
    hot, cold, work = cooling
    n = len(p)
    cost, lowest, rate = costs[0], costs[1], math.log(cold / hot) / work if hot else 0.0
    visits = taken = 0
    spent = 0.0
    while spent < work:
        r = (first + visits) % n
        seed = next_random(seed)
        offset, temperature = (seed * (len(noise) - n)) >> 31, hot * math.exp(rate * spent)
        s, end = r + 1, r + 1 + n // 2
        while True:
            s = _next_taken(table, r, s, end, noise, offset - r, temperature)
            if s == end:
                break
            other, s = s % n, s + 1
            if kinds[r] != kinds[other]:
                cost += delta(table, r, other)
                spent += state.swap_price + state.row_price * swap(table, r, other)
                taken += 1
                if cost < lowest:
                    lowest = cost
                    copy(p, best)
        spent += state.visit_price
        visits += 1
    costs[0], costs[1] = cost, lowest
    return visits, taken, spent


@helper
def _next_taken(
    table: SwapTable, r: int, first: int, end: int, noise: Array, offset: int, temperature: float
) -> int:
    """Return the first facility from `first` on, counted past n, that `r` swaps with; or `end`.

    This is `delta` with all that depends on `r` alone taken out of the loop. Unsigned indices
    spare the test for a negative one.
    """
    F, G, M, p = table.flows, table.distances, table.placement, table.p
    n, i, x = len(p), np.uint64(r), np.uint64(p[r])
    here = M[i, x] - table.slack
    for k in range(first, end):
        s = np.uint64(k if k < n else k - n)
        y = np.uint64(p[s])
        change = M[i, y] + M[s, x] - M[s, y]
        if len(F) == 1:
            change += 2 * F[0, i, s] * G[0, x, y]
        else:
            for t in range(len(F)):
                change += F[t, i, s] * (G[t, x, y] + G[t, y, x])
        if change < here + temperature * noise[np.uint64(offset + k)]:
            return k
    return end
