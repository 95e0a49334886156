"""Moves the ends of heavy flows, which would hold a swap search in place."""

import numpy as np

from ..._run.arrays import Array
from .. import prices
from ..model.heavy_flows import resettle
from .context import TaskContext
from .polish import SHORT_TABU, Polish, polish_by_swaps

# Each remedy is used in this share of the tasks. The others keep what their start had found.
_RESETTLING_CHANCE = 0.5
_LIGHTENING_CHANCE = 0.5
# Made light, the heavy flows weigh as much as all others, times 2 to a power in this range.
# Lighter ones move more freely, and are more likely to end on a poor link.
_LIGHTNESS = (-2.0, 0.5)
_STAGES = ((1, 0.6), (3, 0.1))  # each stage's factor on that weight, and its share of the work


def move_heavy_flows(context: TaskContext, p: Array, polish: Polish, only_one: bool) -> Array:
    """Return `p` after neither, one or both of two remedies, chosen at random.

    With `only_one`, a single flow is put on a new link, so that most of an elite is kept.
    """
    p = _resettle(context, p, only_one)
    if context.rng.random() < _LIGHTENING_CHANCE:
        p = _polish_while_light(context, p, polish)
    return p


def _resettle(context: TaskContext, p: Array, only_one: bool) -> Array:
    """Put the heavy flows of each matrix on best links afresh."""
    reduced, n, rng = context.reduced, context.n, context.rng
    F, G = reduced.F[0, :, :n], reduced.G[0, :, :n]
    for flows, links, pairs in zip((F, G), (G, F), context.relaxation.heavy_flows):
        if len(pairs) and rng.random() < _RESETTLING_CHANCE:
            chosen = pairs[[rng.integers(len(pairs))]] if only_one else pairs
            context.counter.charge(len(chosen) * prices.heavy_flow_placement(n))
            p = resettle(p, flows, links, chosen, rng)
        p = np.argsort(p)  # from the locations' side, and then back
    return p


def _polish_while_light(context: TaskContext, p: Array, polish: Polish) -> Array:
    """Polish with the heavy flows made light, so that their ends can move, and then heavier."""
    scale = 2 ** context.rng.uniform(*_LIGHTNESS)
    for (factor, share), stage_polish in zip(_STAGES, (polish, SHORT_TABU)):
        limits = [factor * scale * limit for limit in context.relaxation.limits]
        swaps = context.on(context.reduced.clipped(limits)).swaps_from(p)
        polish_by_swaps(swaps, stage_polish, share * context.work, context.rng)
        p = swaps.best
    return p
