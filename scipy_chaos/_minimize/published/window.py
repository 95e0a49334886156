"""The part of the domain that one round of a published method searches.

The papers search the whole domain once. The default preset runs many rounds, and zooms some
of them in on the best minima, which finds the bottom of a funnel.
"""

from dataclasses import dataclass

import numpy as np

from ..._run import checks
from ..._run.arrays import Array
from ..._run.options import option
from ..local.probe import merit_and_gradient
from ..method import Context, MethodSettings
from ..steps import Steps

_ZOOM_ON_BOUNDS = 0.2  # times the usual share of zoomed rounds, if the best is on many bounds
_LAST_LEADER = 0.3  # the chance that a window takes in no further one of the best minima
_AROUND_LEADERS = 0.7  # the share of windows that are sized by those minima, and not at random
_LEADER_OCTAVES = -1.5, 2.5  # such a window's size, in powers of two of their spread
_LARGEST = 0.7  # a larger window is hardly a zoom
# A random window is this many decades below the domain: the least, the mean beyond, the range.
_LEAST_DECADES, _MEAN_DECADES, _DECADES = 0.3, 1.5, 7
_ALONG_ONE = 0.4  # the share of windows that are long in one variable, to mend its basin
_LONG_OCTAVES, _SHORT = (-3, 0), 0.01  # the long side of those in powers of two, and the others
_LEAST_INTEGERS = 3  # values of an integer variable that every window holds


@dataclass(frozen=True)
class ZoomSettings(MethodSettings):
    """The options of methods that search one window per round."""

    zoom: float = option(
        0.55,
        checks.probability,
        "Share of the rounds after the first that search a window around the best point.",
        paper=0.0,
    )


class Window:
    """A shrunken copy of the domain, ``u = offset + size * v``."""

    def __init__(self, context: Context, zoom: float, index: int) -> None:
        self._objective = context.objective
        domain, rng = context.objective.domain, context.source.rng
        share = zoom * (_ZOOM_ON_BOUNDS if context.is_on_many_bounds(context.best) else 1)
        self.zoomed = index > 0 and context.best.usable and rng.random() < share
        self.size, self._offset = np.ones(domain.dim), np.zeros(domain.dim)
        if not self.zoomed:
            return
        centre, size = _centre_and_size(context)
        self.size *= size
        if len(domain.rows):  # scaling about a point of the domain keeps the equalities
            self._offset = (1 - self.size) * centre
            return
        if domain.dim > 2 and rng.random() < _ALONG_ONE:
            along = np.arange(domain.dim) == rng.integers(domain.dim)
            centre = context.best.u
            self.size = np.where(along, 2 ** rng.uniform(*_LONG_OCTAVES), _SHORT)
        least = np.minimum(1, _LEAST_INTEGERS * domain.integers / domain.width)
        self.size = np.maximum(self.size, least)
        self._offset = np.clip(centre - self.size / 2, 0, 1 - self.size)

    def place(self, V: Array) -> Array:
        """Return the domain's coordinates for the window's."""
        return self._offset + self.size * V

    def merit_and_gradient(self, v: Array) -> Steps[tuple[float, Array]]:
        """Evaluate in the window's coordinates."""
        merit, gradient = yield from merit_and_gradient(self._objective, self.place(v))
        return merit, gradient * self.size


def _centre_and_size(context: Context) -> tuple[Array, float]:
    rng = context.source.rng
    chosen = context.minima.leaders[: 1 + rng.geometric(_LAST_LEADER)]
    leaders = np.array([point.u for point in chosen])
    if len(leaders) > 1 and rng.random() < _AROUND_LEADERS:
        # Good minima tend to surround a better one, at about their own spacing.
        centre = leaders.mean(axis=0) if rng.random() < 0.5 else leaders[0]
        spread = np.abs(leaders - centre).max()
        return centre, min(_LARGEST, spread * 2 ** rng.uniform(*_LEADER_OCTAVES))
    return context.best.u, 10 ** -(_LEAST_DECADES + rng.exponential(_MEAN_DECADES) % _DECADES)
