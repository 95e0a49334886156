"""Brent-STEP (Baudis and Posik, 2015): global searches along each axis through the best point.

All axes advance together, and their gains are combined, which solves separable problems.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from ..._continuous.differences import room
from ..._run.arrays import Array
from ..steps import Steps
from .board import DROWNED, Board

_AXES = 32  # lines searched at once
_STRATA = 5  # evenly spread points with which a line begins
_STEPS = 11  # further points on each line, in the shortest search
_MOST_STEPS = 60  # and in the longest
_SEPARABLE_STEPS = 5  # times as many, if the lines are all there is to know
_SHORT_DECADES = -1.7, -0.7  # the reach of short lines, which resolve neighbouring basins
_OVERSHOOT = 0.1  # of the first points beyond each end, since optima often lie on a bound
_ADDITIVE = 1e-6  # the relative error up to which steps along several lines add up
_MARGIN = 0.05  # the gain sought, as a share of a low value's height; larger explores more
_LEAST_DIP = 0.01  # the share of the margin that a parabola must promise


def brent_step(board: Board) -> Steps[None]:
    """Search whole lines and short ones in turn, at a resolution that rises."""
    for reach, steps in _schedule(board):
        yield from _search_lines(board, reach, steps, only_separable=False)


def separable_brent_step(board: Board) -> Steps[None]:
    """Do the same, but end as soon as a test shows that the variables interact."""
    for reach, steps in _schedule(board):
        if not (yield from _search_lines(board, reach, steps, only_separable=True)):
            return


def _schedule(board: Board) -> Iterator[tuple[float, int]]:
    """Yield the reach of the lines in each search, and the points to place on each."""
    for turn in count(1):
        yield 1.0, min(_STEPS * turn, _MOST_STEPS)
        yield 10 ** board.rng.uniform(*_SHORT_DECADES), _STEPS


def _search_lines(board: Board, reach: float, steps: int, only_separable: bool) -> Steps[bool]:
    """Search along the axes through the best point, and say whether they seem independent."""
    domain = board.charts.draw(explore=reach == 1)
    base, base_merit = domain.encode(board.best.x), board.best_merit
    moving, basic, coupling = domain.axes(base)
    chosen = board.rng.permutation(len(moving))[:_AXES]
    moving, coupling, lines = moving[chosen], coupling[chosen], np.arange(len(chosen))
    directions = np.zeros((len(lines), domain.dim))
    directions[lines, moving], directions[:, basic] = 1, coupling
    up, down = np.minimum(room(domain, base, moving, basic, coupling), reach)
    cell = domain.cell[moving, None]

    def along(T: Array) -> Array:
        return (base + T[:, :, None] * directions[:, None]).reshape(-1, domain.dim)

    def evaluate(U: Array) -> Steps[Array]:
        return (yield domain.decode(domain.project(U))).merits

    strata = (np.arange(_STRATA) + board.source.uniform(len(lines), _STRATA)) / _STRATA
    strata = ((1 + 2 * _OVERSHOOT) * strata - _OVERSHOOT).clip(0, 1)
    T = strata * (up + down)[:, None] - down[:, None]
    T = np.roll(T, -1, axis=1)  # the test below should not rest on the ends
    # If one step along every line at once adds up, the lines are all there is to know.
    merits = yield from evaluate(np.vstack([along(T[:, :1]), base + T[:, 0] @ directions]))
    rises = merits[:-1] - base_merit
    slack = _ADDITIVE * np.abs(rises).sum() + DROWNED * board.noise * len(merits)
    separable = bool(abs(merits[-1] - base_merit - rises.sum()) < slack)
    if only_separable and not separable:
        return False
    F = np.column_stack(
        [merits[:-1], (yield from evaluate(along(T[:, 1:]))).reshape(len(lines), -1)]
    )

    new, combined = np.zeros((2, len(lines)))
    found = np.full(len(lines), base_merit)
    for _ in range(steps * (_SEPARABLE_STEPS if separable else 1)):
        T, F = np.column_stack([T, new]), np.column_stack([F, found])
        order = lines[:, None], T.argsort(axis=1)
        T, F = T[order], F[order]
        new, best = _next_points(T, F, cell), T[lines, F.argmin(axis=1)]
        U = along(new[:, None])
        if np.count_nonzero(best) > 1 and not np.array_equal(best, combined):
            U, combined = np.vstack([U, base + best @ directions]), best
        found = (yield from evaluate(U))[: len(lines)]
    return separable


def _next_points(T: Array, F: Array, cell: Array) -> Array:
    """Return for each line a parabola's promising vertex, or the easiest interval's middle."""
    lines = np.arange(len(T))
    F = F - F.min(axis=1, keepdims=True)
    margin = _MARGIN * np.sort(F, axis=1)[:, F.shape[1] // 3, None]
    widths = T[:, 1:] - T[:, :-1]
    # The least curvature with which an interval could dip below the best by the margin.
    roots = np.sqrt(F + margin)
    difficulty = np.where(widths > cell, (roots[:, 1:] + roots[:, :-1]) / widths, np.inf)
    easiest = np.fmin(difficulty, np.inf).argmin(axis=1)
    middles = T[lines, easiest] + widths[lines, easiest] / 2

    slopes = (F[:, 1:] - F[:, :-1]) / widths
    left, right = slopes[:, :-1], slopes[:, 1:]
    bend = (right - left) / (widths[:, :-1] + widths[:, 1:])
    shift = -(left + bend * widths[:, :-1]) / (2 * bend)
    dips = np.where(
        (left < 0) & (right > 0) & (abs(shift) > cell / 2), F[:, 1:-1] - bend * shift**2, np.inf
    )
    deepest = np.fmin(dips, np.inf).argmin(axis=1)
    promising = dips[lines, deepest] < -_LEAST_DIP * margin[:, 0]
    return np.where(promising, T[lines, deepest + 1] + shift[lines, deepest], middles)
