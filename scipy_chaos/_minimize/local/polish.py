"""The polish: thorough local searches, in windows fitted to the function, until one stays put.

Differences take steps in proportion to the box. If the bounds are vast only to be out of the
way, or a variable is tiny beside its range, those steps are longer than the function's
features, and a search stops where there is no minimum. A smaller box mends that.
"""

import numpy as np

from ..._continuous.differences import BLOCK, step_sizes
from ..._continuous.domain import Box, UnitSimplex
from ..._continuous.evaluator import Evaluator
from ..._continuous.objective import Objective
from ..._continuous.polytope import cut
from ..._continuous.record import Point
from ..._run.arrays import Array
from . import local_search

_LINE_SEARCH = 2  # points of a typical step, besides its gradient
_HEADWAY = 0.002  # a fall by this share of the value, as on the way down to a close fit
_FIRST_STEP = 3e-3  # as a share of the window
# A difference step should bend the function by this share of its size: far above rounding,
# and far below the features.
_BEND = 1e-9
_FITTED = 30  # a window within this factor of the ideal one is left as it is
_ROOM = 100  # a window is this much wider than its differences suggest, as valleys are long
_MOST_FITS = 4  # one is exact for a quadratic; the others are for steps that were far too long
_MOST_GROWTH = 1e3  # of a side in one fit, where the function shows no bend
_NARROWEST = 1e-3, 1e-7  # as shares of the variable's size, and of its range or 1 if less
_MEASURED_UP_TO = 25  # variables; beyond, a fit costs more than a whole search with `jac`
_OWN_SIZES = 1e3  # where nothing is measured, a window spans this many times the variable


def polish(
    objective: Objective, start: Point, gradients: float, leash: float = np.inf
) -> tuple[Point, bool]:
    """Refine a point until a search no longer moves it; return it, and whether that was so.

    The polish gives up after so many `gradients` without headway, or a move beyond `leash`.
    """
    domain, after = objective.domain, start
    widths = np.minimum(np.abs(domain.slopes(start.u)), domain.width) * ~domain.integers
    evaluator = objective.evaluator
    allowance = gradients * (points_per_gradient(evaluator) + _LINE_SEARCH)
    end, milestone = evaluator.offered + allowance, start.fun

    def strayed(x: Array, value: float) -> bool:
        nonlocal end, milestone
        if value < milestone - _HEADWAY * abs(milestone) and leash == np.inf:
            end, milestone = evaluator.offered + allowance, value
        return evaluator.offered > end or bool(np.abs(domain.encode(x) - start.u).max() > leash)

    while True:
        before, window = after, _window(objective, after, widths)
        with objective.record.watching(before) as watch:
            local_search(
                objective.on(window),
                window.encode(before.x),
                _FIRST_STEP / window.fineness.max(),
                thorough=True,
                abandon=lambda u, f, box=window: strayed(box.decode(u), f),  # type: ignore[misc]
            )
        after = watch.best or before
        if after.rank.undefined or strayed(after.x, after.fun):
            return after, False
        stayed = np.all(np.abs(window.encode(after.x) - window.encode(before.x)) <= _steps(window))
        former, widths = widths, _fit(objective, after, widths)
        if stayed and np.array_equal(former, widths):
            return after, True


def points_per_gradient(evaluator: Evaluator) -> int:
    """Return what one step of the polish costs."""
    return 1 if evaluator.function.has_gradient else 2 * evaluator.domain.freedom + 1


def _steps(window: Box) -> Array:
    return step_sizes(window, central=True)


def _window(objective: Objective, point: Point, widths: Array) -> Box:
    """Return the part of the domain around `point` that has about these widths."""
    domain = objective.domain
    if not domain.warped and np.all((widths >= domain.width) | domain.integers):
        return domain
    lower, upper, free = domain.lower.copy(), domain.upper.copy(), domain.free
    fitted, widths = widths, np.minimum(_ROOM * widths, domain.width)
    lower[free] = np.clip(point.x[free] - widths / 2, lower[free], upper[free] - widths)
    upper[free] = np.minimum(lower[free] + widths, upper[free])
    box = Box(np.clip(lower, domain.lower, point.x), np.maximum(upper, point.x))
    window = cut(box, *objective.constraints.linear_equalities()) if len(domain.rows) else box
    window.fineness = (widths / fitted)[np.isin(free, window.free)]
    return window if len(window.rows) == len(domain.rows) else domain


def _fit(objective: Objective, point: Point, widths: Array) -> Array:
    """Return the widths of a window whose differences suit the function at `point`."""
    domain = objective.domain
    if isinstance(domain, UnitSimplex):
        return widths
    size, continuous = np.abs(point.x[domain.free]), ~domain.integers
    if len(domain.rows) or (objective.has_gradient and domain.dim > _MEASURED_UP_TO):
        ideal = np.minimum(_OWN_SIZES * np.maximum(size, 1), domain.width) * continuous
        return np.where(_differ(ideal, widths), ideal, widths)
    least = np.maximum(_NARROWEST[0] * size, _NARROWEST[1] * np.minimum(domain.width, 1))
    for _ in range(_MOST_FITS):
        factors = np.ones(domain.dim)
        factors[continuous] = _stretch(objective, _window(objective, point, widths), point)
        ideal = np.minimum(np.maximum(widths * factors, least), domain.width) * continuous
        if not _differ(ideal, widths).any():
            break
        widths = ideal
    return widths


def _differ(ideal: Array, widths: Array) -> Array:
    return (ideal > _FITTED * widths) | (widths > _FITTED * ideal)


def _stretch(objective: Objective, window: Box, point: Point) -> Array:
    """Return the factor by which each side of `window` should change, from second differences."""
    u, moving = window.encode(point.x), np.flatnonzero(~window.integers)
    step = _steps(window)[moving]
    # One step each way, or two the same way at a bound.
    first = np.where(u[moving] < 0.5, step, -step)
    two_sided = window.slack(u)[moving] >= step
    second = np.where(two_sided, -first, 2 * first)
    near, far = np.empty((2, len(moving), len(point.row)))
    for block in np.array_split(np.arange(len(moving)), 1 + 2 * len(moving) * len(u) // BLOCK):
        U = np.tile(u, (2, len(block), 1))
        U[:, np.arange(len(block)), moving[block]] += [first[block], second[block]]
        rows = objective.on(window).evaluate(U.reshape(-1, len(u)))
        near[block], far[block] = np.split(rows - point.row, 2)
    bends = np.abs(np.where(two_sided[:, None], far + near, far - 2 * near))
    # A function's terms are at least as large as its value, and as its slope times the variable.
    slopes = np.nan_to_num(np.maximum(np.abs(near) - bends, 0), posinf=0.0)
    sizes = np.abs(point.row) + np.abs(point.x[window.free] / window.width)[moving] / step @ slopes
    factors = np.sqrt(_BEND * sizes / bends)
    return (
        np.where(np.isfinite(bends) & (bends > 0), factors, np.inf)
        .min(axis=1)
        .clip(max=_MOST_GROWTH)
    )
