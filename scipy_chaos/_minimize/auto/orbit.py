"""A start for a local search, from a chaotic orbit that freezes."""

import math

import numpy as np

from ..._continuous.derivatives import merit_and_gradient
from ..._continuous.merit import typical
from ..._run.arrays import Array
from ...dynamics._affine import AffineScaling
from ..method import Context

# The barrier, in mean slopes, falls from where the orbit wanders to where it is frozen.
_FIRST_BARRIER, _FIRST_OCTAVES, _LAST_BARRIER = 0.3, (-1.5, 1), 0.02
_LOW_STEPS = 0.4, 0.9
_HIGH_SKEW = 4  # most orbits take small high steps, with which large problems order best
_STEPS, _MOST_STEPS = 10, 150  # and one for each variable; slower cooling orders little better


def orbit_end(context: Context) -> Array:
    """Follow the relaxed long affine-scaling map while its barrier falls, and return its end."""
    objective, domain, rng = context.objective, context.objective.domain, context.source.rng
    u = context.draw(1)[0]
    gradient = merit_and_gradient(objective, u)[1]
    slope = typical(np.abs(gradient).mean(keepdims=True))
    first = _FIRST_BARRIER * 2 ** rng.uniform(*_FIRST_OCTAVES)
    if rng.random() < 0.5:  # begin partly ordered, and keep that order
        u, first = context.toward_best(u), first / 2
        gradient = merit_and_gradient(objective, u)[1]
    low, high = rng.uniform(*_LOW_STEPS), 1 + math.sqrt(domain.dim) * rng.random() ** _HIGH_SKEW
    steps = int(min(_STEPS + domain.dim, _MOST_STEPS) * 2 ** rng.uniform(-1, 1))
    for barrier in slope * np.geomspace(first, _LAST_BARRIER, steps):
        generator = AffineScaling(domain, "rslas", barrier, high)
        u = generator.step(generator.start(u), gradient, low)
        gradient = merit_and_gradient(objective, u)[1]
    return u
