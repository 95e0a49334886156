"""Places the few flows that outweigh all others.

Both ends of such a flow must move at once to reach another good link, which no swap does.
Either matrix may hold them, so `flows` is one of A and B, and `links` the other.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..._run.arrays import Array
from .outliers import largest_sizes

_MOST = 32  # heavy flows that are placed; each takes a pass over all links
_MOST_STEPS = 5000  # links tried in search of a best link for every heavy flow
_MOST_WORK = 5e7  # links looked at on the way


def heaviest(flows: Array, above: float) -> Array:
    """Return the index pairs of the largest off-diagonal entries beyond `above`, largest first."""
    if above == math.inf:
        return np.empty((0, 2), np.intp)
    pairs = np.argwhere(np.abs(flows) > above)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return pairs[np.argsort(-np.abs(flows[tuple(pairs.T)]), kind="stable")[:_MOST]]


def resettle(p: Array, flows: Array, links: Array, pairs: Array, rng: np.random.Generator) -> Array:
    """Return `p` with the flows of `pairs` on the best links, changed as little as that allows."""
    p, places = p.copy(), _place(flows, links, pairs, rng)
    for node in np.flatnonzero(places >= 0):
        p[p == places[node]], p[node] = p[node], places[node]
    return p


def cap_flows(
    flows: Array, links: Array, sign: int, linear_range: float, seeds: Array
) -> Array | None:
    """Return `flows` with the heavy ones cut to a size that still forces them onto best links.

    If they can all lie on a best link at once, every optimum has them there, whatever their
    sizes. The result is None if no such placement is found. `sign` is -1 to maximize.
    """
    n = len(flows)
    sizes = largest_sizes(flows, _MOST + 1, n**2)
    if not np.any(sizes[1:] / n**2 > sizes[:-1]):  # no cap could lie between two of them
        return None
    links = sign * links
    values = links[~np.eye(n, dtype=bool)]
    least, most = float(values.min()), float(values.max())
    if not 0 < most - least < math.inf:
        return None
    # What a unit of flow loses on the second best link, if it is positive and if it is negative.
    losses = values[values > least].min() - least, most - values[values < most].max()
    with np.errstate(over="ignore", invalid="ignore"):
        caps = 2 * (2 * n**2 * sizes[:-1] * np.ptp(links) + linear_range) / min(losses)
    cap = float(caps[(caps > 0) & (caps < sizes[1:])].min(initial=math.inf))
    pairs = heaviest(flows, cap)
    if not len(pairs) or np.abs(flows.diagonal()).max() > cap:
        return None
    best = [links == least, links == most]
    wanted = [best[int(flows[i, j] < 0)] for i, j in pairs]
    return flows.clip(-cap, cap) if _can_place(pairs, wanted, dict(seeds.tolist())) else None


def _can_place(pairs: Array, wanted: list[Array], seeds: dict[int, int]) -> bool:
    """Search depth first for places that put each pair on a link that it wants."""
    everywhere, looked_at = np.arange(len(wanted[0])), 0

    def extensions(places: dict[int, int], depth: int) -> Iterator[dict[int, int]]:
        nonlocal looked_at
        i, j = pairs[depth]
        vacant = np.delete(everywhere, list(places.values()))
        starts, ends = ([places[node]] if node in places else vacant for node in (i, j))
        for start in starts:
            looked_at += len(ends)
            for k in np.flatnonzero(wanted[depth][start, ends]):
                if ends[k] != start:
                    yield {**places, i: int(start), j: int(ends[k])}

    stack = [extensions(seeds, 0)]
    for _ in range(_MOST_STEPS):
        if not stack or looked_at > _MOST_WORK:
            break
        if (places := next(stack[-1], None)) is None:
            stack.pop()
        elif len(stack) == len(pairs):
            return True
        else:
            stack.append(extensions(places, len(stack)))
    return False


def _place(flows: Array, links: Array, pairs: Array, rng: np.random.Generator) -> Array:
    """Give each flow in turn the cheapest link left to it. A node without such flows gets -1."""
    everywhere, places = np.arange(len(links)), np.full(len(links), -1)
    for i, j in pairs:
        vacant = np.setdiff1d(everywhere, places)
        starts, ends = (vacant if places[node] < 0 else places[[node]] for node in (i, j))
        costs = float(flows[i, j]) * links[np.ix_(starts, ends)]
        if abs(flows[j, i]) >= np.abs(flows[tuple(pairs[-1])]):  # heavy in both directions
            costs += float(flows[j, i]) * links[np.ix_(ends, starts)].T
        costs[starts[:, None] == ends] = np.inf
        start, end = divmod(rng.choice(np.flatnonzero(costs == costs.min())), len(ends))
        places[i], places[j] = starts[start], ends[end]
    return places
