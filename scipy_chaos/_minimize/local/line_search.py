"""A line search by parabolas. It needs no derivatives but those at its start."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array
from ..steps import Steps
from .probe import Probe, Site

_ARMIJO = 1e-4  # the least share of the promised gain that counts as a success
_MOST_TRIALS, _MOST_CHANGE = 12, 10  # and the factor by which one may differ from the last
_LONGEST_LEAP = 100  # of a first step, whose length was a guess
# Where a function levels off, a Newton step has any length. Without bounds to stop it, a step goes
# at most so many times as far as its start is from the origin, or as a unit is long.
_FURTHEST = 1e3
# A success stands if the parabola's lowest point is within these multiples of it. Beside the
# n points of a finite difference a further trial is cheap, so then the range is narrow.
_GOOD_ENOUGH = {True: (0.0, 5.0), False: (0.7, 1.5)}


class Line(NamedTuple):
    """A direction in which some merit falls."""

    direction: Array
    promise: Callable[[Array, float], float]  # the merit's linear change at a point, so far along
    merit: Callable[[Site], float]
    longest: float = math.inf  # multiple of the direction


def line_search(
    probe: Probe, here: Site, line: Line, visit: Callable[[Array], Steps[Site]], guess: bool
) -> Steps[Site | None]:
    """Return a lower point on the line, bent along the bounds, or None if there seems to be none.

    `visit` evaluates a point. `guess` says that the direction's length means little.
    """
    level, (shortest, longest) = line.merit(here), _GOOD_ENOUGH[probe.exact]
    best, lowest, last, t = None, level, here.u, 1.0
    if probe.chart.open:
        furthest = _FURTHEST * max(np.abs(here.u).max(), 1) / np.abs(line.direction).max()
        line = line._replace(longest=min(line.longest, furthest))
        t = min(t, furthest)
    for _ in range(_MOST_TRIALS):
        u = probe.chart.project(here.u + t * line.direction)
        if np.all(np.abs(u - here.u) <= probe.chart.resolution) or not np.isfinite(u).all():
            break
        promise = line.promise(u, t)
        if not promise < 0 or np.array_equal(u, last):  # the bounds have bent the line too far
            if best is not None:
                break
            t /= _MOST_CHANGE
            continue
        site, last = (yield from visit(u)), u
        merit = line.merit(site)
        share = (merit - level) / promise  # 1 on a straight line, and 0.5 at a parabola's bottom
        factor = 0.5 / (1 - share) if share < 1 else math.inf
        if merit < lowest and share > _ARMIJO:
            settled, best, lowest = best is not None and factor < _MOST_CHANGE, site, merit
            if settled or shortest <= factor <= longest or (factor > 1 and t >= line.longest):
                break
        elif best is not None or -promise <= np.spacing(abs(level)):
            break
        else:
            factor, line = min(factor, 0.5), line._replace(longest=t / 2)
        most = _LONGEST_LEAP if guess else _MOST_CHANGE
        t = min(t * min(max(factor, 1 / _MOST_CHANGE), most), line.longest)
    return best
