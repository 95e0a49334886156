"""The coordinates in which a search runs. Each restart may take others."""

import numpy as np

from ..._continuous.domain import Box
from ..._continuous.frame import window
from ..._continuous.logarithmic import LogarithmicBox, spans_decades
from ..._run.arrays import Array
from ..method import Context

_AT_ZERO, _AS_ZERO = 10, 0.3  # a window's width, and how often it is tried if the start is small
_SMALL = 0.02  # a value within this share of the larger bound is lost on an even scale
_WINDOW_DECADES = -0.5, 1  # of an unbounded variable's window, from its usual width


class Charts:
    """A variable whose bounds span decades may be searched by its logarithm.

    One without bounds is searched in a window around the best point.
    """

    def __init__(self, context: Context) -> None:
        self._context, domain = context, context.objective.domain
        self.candidates = spans_decades(domain)
        self.any_candidates = bool(self.candidates.any())
        self._made: dict[bytes, Box] = {np.zeros(domain.dim, bool).tobytes(): domain}

    @property
    def first(self) -> list[Box]:
        """The charts that the bounds alone suggest."""
        domain, spanning = self._context.objective.domain, self.candidates
        return [domain, self.with_logarithms(spanning)] if spanning.any() else [domain]

    def logarithms_of(self, chart: Box) -> Array:
        """Say for each variable whether it is logarithmic in `chart`."""
        return chart.chosen if isinstance(chart, LogarithmicBox) else np.zeros(chart.dim, bool)

    def with_logarithms(self, chosen: Array) -> Box:
        """Return the chart in which the `chosen` variables are logarithmic."""
        if (key := chosen.tobytes()) not in self._made:
            if len(self._made) > len(chosen) + 64:
                self._made.popitem()
            self._made[key] = LogarithmicBox(self._context.objective.domain, chosen)
        return self._made[key]

    def logarithms(self, explore: bool) -> Array:
        """Choose the variables that are small at the best point, and to `explore` often more."""
        context, domain = self._context, self._context.objective.domain
        if not self.any_candidates:
            return self.candidates
        size = np.abs(context.best.x[domain.free])
        small = size < _SMALL * domain.width
        if explore and context.source.rng.random() < 0.5:
            return self.candidates
        return self.candidates & small

    def draw(self, explore: bool = True) -> Box:
        """Return a chart for a new search."""
        context, domain = self._context, self._context.objective.domain
        if not domain.open:
            return self.with_logarithms(self.logarithms(explore))
        # A start such as 0.01 may only stand for zero, so some windows are as wide as zero's.
        widest = max(_WINDOW_DECADES[1], np.log10(_AT_ZERO / np.median(domain.width)))
        size = 10 ** context.source.rng.uniform(_WINDOW_DECADES[0], widest) if explore else 1.0
        if widest > _WINDOW_DECADES[1] and explore and context.source.rng.random() < _AS_ZERO:
            size = 10**widest
        travelled = np.abs(context.best.u - domain.centre)
        return window(domain, context.best.x, size * domain.width * np.maximum(travelled, 1))
