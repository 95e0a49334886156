"""Simulated annealing on the swap table."""

import math

from ..._run.arrays import Array
from .compile import kernel
from .swaps import copy, delta, next_random, swap


@kernel
def anneal(
    F: Array,
    G: Array,
    M: Array,
    p: Array,
    best: Array,
    costs: Array,
    a: Array,
    b: Array,
    kinds: Array,
    noise: Array,
    hot: float,
    cold: float,
    slack: float,
    row: int,
    work: float,
    prices: Array,
    seed: int,
) -> tuple[int, int, float]:
    """Offer facility after facility, from `row` on, a swap with half of the others.

    A swap is taken if its cost, plus the rounding error `slack`, is less than the temperature
    times an exponential draw from `noise`. The temperature falls geometrically from `hot` to
    `cold` while `work` is spent, at the `prices` of a facility visited, a swap taken and a table
    row changed. `costs` holds the costs of `p` and of `best`. Returns the visits, the swaps and
    the work.
    """
    n = len(p)
    cost, lowest, rate = costs[0], costs[1], math.log(cold / hot) / work if hot else 0.0
    visits = taken = 0
    spent = 0.0
    while spent < work:
        r = (row + visits) % n
        seed = next_random(seed)
        offset, temperature = (seed * (len(noise) - n)) >> 31, hot * math.exp(rate * spent)
        s = r
        for k in range(n // 2):
            s = s + 1 if s + 1 < n else 0
            d = delta(F, G, M, p, r, s)
            if d + slack < temperature * noise[offset + k] and kinds[r] != kinds[s]:
                spent += prices[1] + prices[2] * swap(F, G, M, p, r, s, a, b)
                taken += 1
                cost += d
                if cost < lowest:
                    lowest = cost
                    copy(p, best)
        spent += prices[0]
        visits += 1
    costs[0], costs[1] = cost, lowest
    return visits, taken, spent
