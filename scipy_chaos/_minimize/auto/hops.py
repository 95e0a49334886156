"""Basin hopping (Wales and Doye, 1997), with a length of hop and a temperature that are learned."""

import math
from functools import partial

import numpy as np

from ..._continuous.record import Point
from ..._run.arrays import Array
from ..local.descent import descend
from ..steps import Steps
from .board import Board

_FIRST_LENGTH, _TRUSTED = 0.1, 2  # of a hop in each variable, in unit coordinates; and for hops
_LONGEST = {False: 0.5, True: 1e3}  # with bounds, and without
_RETURNS, _PACE = 0.3, 0.1  # the share of hops that should fall back, and the pace of learning
_TEMPERATURE = 0.3  # as a share of the usual rise to a neighbour
# Shares of that rise. A descent is accurate to the first. One that ends within the second has
# fallen back; if its errors passed for neighbours, the hops and the temperature would dwindle.
_ACCURATE, _SAME = 1e-4, 0.05
_HOPELESS, _WINDOW = 0.1, 5  # a descent ends if so many steps gain this share of what it needs
_STEP = 0.17  # a descent's first step, in hops for each variable


def hops(board: Board) -> Steps[None]:
    """Walk from minimum to minimum, without end."""
    return Hops(board).search()


class Hops:
    """A walk from minimum to minimum. It suits problems such as clusters of atoms."""

    def __init__(self, board: Board) -> None:
        self._board, domain, step = board, board.domain, board.options.first_step
        usual = _FIRST_LENGTH * 2 * domain.reach
        self._length = usual if step is None else step / float(np.median(domain.width))
        self._present: Point | None = None
        self._leader: Point | None = None
        self._rise, self._hops = 0.0, 0  # the usual rise
        self._outcomes: set[bool] = set()  # whether hops have fallen back, or not, or both

    def search(self) -> Steps[None]:
        """Hop, descend, and accept the new minimum by Metropolis's rule."""
        board, domain = self._board, self._board.domain
        while True:
            if self._present is None or board.minima.leaders[0] is not self._leader:
                self._present = self._leader = board.minima.leaders[0]
            present, length = self._present, self._length
            limit = present.fun + _TEMPERATURE * self._rise * board.rng.exponential()
            hop = board.rng.uniform(-1, 1, domain.dim)
            hop = np.maximum(length, domain.cell) * domain.tangent(hop)
            step, abandon = _STEP * length * domain.dim**0.5, partial(self._gives_up, [], limit)
            end = yield from descend(board, domain, present.u + hop, step, abandon=abandon)
            board.minima.add(*end)
            self._learn(present, end.point)
            if end.point.usable and (end.point.fun < limit or not present.usable):
                self._present, self._leader = end.point, board.minima.leaders[0]

    def _gives_up(self, values: list[float], limit: float, u: Array, value: float) -> bool:
        """Only a descent that leads needs its last digits, and one far above `limit` needs none."""
        values.append(value)
        if len(values) <= _WINDOW or value <= self._board.best.fun:
            return False
        gain, rise = values[-1 - _WINDOW] - value, self._rise
        return gain < max(_ACCURATE * rise, _HOPELESS * min(value - limit, rise))

    def _adapt(self, back: bool) -> None:
        """Change the length: fast until both outcomes have been seen, and then slowly."""
        self._outcomes.add(back)
        self._hops += 1
        lost = len(self._outcomes) == 1 and self._hops > _TRUSTED
        factor = (2 if back else 0.5) if lost else math.exp(_PACE * (back - _RETURNS))
        self._length = min(self._length * factor, _LONGEST[self._board.domain.open])

    def _learn(self, present: Point, point: Point) -> None:
        if not (point.usable and present.usable):
            self._adapt(False)
            return
        rise = abs(point.fun - present.fun)
        near = np.abs(point.u - present.u).max() < 0.01 * self._length
        back = near or rise <= max(_SAME * self._rise, 1e-9 * abs(present.fun))
        self._adapt(back)
        if not back:  # one outlier must not heat the walk
            self._rise += _PACE * (min(rise, 3 * self._rise) - self._rise) if self._rise else rise
