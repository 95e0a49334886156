"""Simulated annealing on the swap table."""

import math
from typing import NamedTuple

from ..._run.arrays import Array
from .compile import kernel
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
    p, best, costs, slack = table.p, table.best, table.costs, table.slack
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
        s = r
        for k in range(n // 2):
            s = s + 1 if s + 1 < n else 0
            d = delta(table, r, s)
            if d + slack < temperature * noise[offset + k] and kinds[r] != kinds[s]:
                spent += state.swap_price + state.row_price * swap(table, r, s)
                taken += 1
                cost += d
                if cost < lowest:
                    lowest = cost
                    copy(p, best)
        spent += state.visit_price
        visits += 1
    costs[0], costs[1] = cost, lowest
    return visits, taken, spent
