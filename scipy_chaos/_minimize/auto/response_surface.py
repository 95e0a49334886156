"""Averages noise out, by fitting one quadratic to ever more points around the best place.

This is response-surface methodology (Box and Wilson, 1951). The lowest value seen is the luckiest
one, so a place gives way only to another whose mean is lower. A run that is too short for that
to settle ends with one such fit to the points that it has, by `smoothed_minimum`.
"""

import math

import numpy as np

from ..._run.arrays import Array
from ..local.descent import descend
from ..noise import LUCK, Estimate
from ..steps import Query, Steps
from .board import DROWNED, Board, Lead
from .local_models import LocalModels
from .region import Region

_CHALLENGE, _REPEATS = 4, 2  # evaluations of a rival place, and of the centre in each round
_WORSE = 3  # standard errors by which a new centre must be worse to be taken back
_GROWTH = 0.075  # a round adds so many pairs for each point in the region
_INNERMOST, _REACH, _MOST_POINTS = 0.6, 1.3, 4000  # in radii: new points, and those in a fit
# The rise from the centre to the rim, in deviations of the noise. A larger one places the minimum
# more sharply, but only if the function is as quadratic as it seems.
_LOW_RISE, _HIGH_RISE = 22, 200
_GOOD_FIT, _POOR_FIT = 1.1, 1.4  # the residuals, in the same deviations
_WIDEN, _NARROW = 1.5, 0.6
_FIRST_PACE, _SETTLED_PACE, _SETTLED = 3.0, 0.5, 6  # of the shape; and points per coefficient

# These belong to `smoothed_minimum`.
_FEWEST = 1.5  # points for each coefficient, below which residuals say nothing
_FEWER = 0.7  # each further fit takes this share of the points
_AS_GOOD, _AT_MOST = 1.3, 2  # its residuals, by those of the best narrower fit and by the noise
_OFF_CENTRE = 0.5  # of the furthest point's distance; a minimum beyond that is a guess


def response_surface(board: Board) -> Steps[None]:
    """Follow up the places where noise has stopped the other searches."""
    surface: _Surface | None = None
    while True:
        if (lead := _best_lead(board, surface)) is not None:
            rival = yield from board.gauge.repeat(lead.x, _CHALLENGE)
            if rival.point.rank.value + rival.error < (surface.level if surface else math.inf):
                surface = _Surface(board, rival, lead.radius)
        elif surface and board.plan.models and surface.region.dim:
            yield from surface.improve()
        else:
            yield board.best.x[None][:0]


def _best_lead(board: Board, surface: "_Surface | None") -> Lead | None:
    """Return a place outside the surface's region that may be better, if there is one."""
    best, luck = board.best, LUCK * board.noise
    level = min(surface.level if surface else math.inf, best.fun + 2 * luck)
    leads, board.leads = [lead for lead in board.leads if lead.level < level], []
    if surface is not None:
        if not leads and best.fun < surface.level - luck and best is not surface.refuted:
            surface.refuted = best
            return Lead(best.x, best.fun, surface.region.size)
        leads = [lead for lead in leads if surface.region.locate(lead.x[None])[1][0] > 1]
    return min(leads, key=lambda lead: lead.level, default=None)


class _Surface:
    """A region, its points, and the `level` of the values at its centre."""

    def __init__(self, board: Board, centre: Estimate, radius: float) -> None:
        self._board, self._models = board, LocalModels(board)
        chart = board.charts.draw(explore=False)
        self.region = Region(chart, chart.encode(centre.x), radius)
        self._trusted = board.gauge.latest = centre
        self._x, self.level = centre.x, centre.point.fun
        self.refuted = board.best
        self._X, self._rows, _ = (part.copy() for part in board.archive.read())
        self._used = 0

    def improve(self) -> Steps[None]:
        """Evaluate the centre and pairs of points across it, and move to the model's minimum."""
        board, region = self._board, self.region
        if board.objective.accounts.guard.watched.any():
            yield from self._step_inside()
        pairs = max(region.dim, board.wanted // 2, int(_GROWTH * self._used))
        Z = region.directions(pairs, board.rng) * board.rng.uniform(_INNERMOST, 1, (pairs, 1))
        repeats = _REPEATS + pairs // 10
        X = np.vstack([np.tile(self._x, (repeats, 1)), region.place(np.vstack([Z, -Z]))])
        told = yield Query(X, fresh=True)
        self._X = np.vstack([self._X, told.X])[-_MOST_POINTS:]
        self._rows = np.vstack([self._rows, told.rows])[-_MOST_POINTS:]
        if self._confirms(board.gauge.take(self._x, told.rows[:repeats])):
            self._move(*self._neighbours())
        else:
            self._go(self._trusted.x)
            region.reshape(_NARROW, self._models.objective, 0.0)

    def _step_inside(self) -> Steps[None]:
        """The models err, and the objective may not be evaluated beyond the constraints."""
        board, u = self._board, self._board.domain.encode(self._x)
        end = yield from descend(board, board.domain, u, self.region.size, restoring=True)
        self._go(end.point.x)

    def _confirms(self, centre: Estimate) -> bool:
        """Trust the new centre, unless it is clearly worse than the last."""
        mean, margin = centre.point.fun, _WORSE * centre.error
        if centre.point.rank.excess < self._trusted.point.rank.excess:
            self.level = mean
        elif mean < self.level + margin:
            self.level = min(self.level + (mean - self.level) / 3, mean + margin)
        else:
            self.level += centre.error / 2  # it may have been lucky
            return False
        self._trusted = self._board.gauge.latest = centre
        self._board.gauge.modelled = True
        return True

    def _neighbours(self) -> tuple[Array, Array]:
        Z, squares = self.region.locate(self._X)
        useful = np.isfinite(self._rows[:, 0]) | bool(self._board.objective.constraints)
        near = useful & (squares < _REACH**2)
        rows = np.vstack([self._trusted.point.row, self._rows[near]])
        return np.vstack([np.zeros(self.region.dim), Z[near]]), rows

    def _move(self, Z: Array, rows: Array) -> None:
        region, models, noise = self.region, self._models, self._board.noise
        (count, dim), self._used = Z.shape, len(Z)
        misfit = _fit(models, region, Z, rows, self._x)
        model, step = models.objective, models.step(region, 1.0)
        slope, coefficients = float(np.linalg.norm(model.gradient)), (dim + 1) * (dim + 2) / 2
        rise = np.abs(np.linalg.eigvalsh(models.lagrangian.hessian)).mean() / 2
        relief = rise + slope / math.sqrt(dim)
        clear, factor = relief > 2 * DROWNED * noise, 1.0
        if relief < DROWNED * noise or (relief < _LOW_RISE * noise and misfit < _GOOD_FIT * noise):
            factor = _WIDEN
        elif clear and step @ step < 0.5:
            factor = _NARROW if misfit > _POOR_FIT * noise or rise > _HIGH_RISE * noise else 1.0
        if relief > noise:
            self._go(region.place(step[None])[0])
        settled = count > _SETTLED * coefficients and factor == 1
        region.reshape(factor, models.lagrangian, _SETTLED_PACE if settled else _FIRST_PACE)
        if clear:
            region.hold_integers()

    def _go(self, x: Array) -> None:
        self._x, self.region.centre = x, self.region.chart.encode(x)


def smoothed_minimum(board: Board, x: Array) -> Array | None:
    """Return the model's lowest point near `x`, or None if no model is good enough."""
    if not board.archive.count:  # A published method keeps its points to itself.
        return None
    X, rows, _ = board.archive.read()
    X, rows = X[np.isfinite(rows[:, 0])], rows[np.isfinite(rows[:, 0])]
    chart, models = board.charts.draw(explore=False), LocalModels(board)
    distances = np.linalg.norm(chart.encode(X) - chart.encode(x), axis=1)
    order, coefficients = distances.argsort(), (chart.freedom + 1) * (chart.freedom + 2) / 2
    counts = [len(X)]
    while counts[-1] * _FEWER > _FEWEST * coefficients:
        counts.append(int(counts[-1] * _FEWER))
    least, found = math.inf, None
    for count in reversed(counts) if len(X) > _FEWEST * coefficients else ():
        near = order[:count]
        if not (radius := float(distances[near[-1]])):
            continue
        region = Region(chart, chart.encode(x), radius / (2 * chart.reach))
        Z = region.locate(X[near])[0]
        misfit = _fit(models, region, Z, rows[near], x)
        least = min(least, max(misfit, board.noise))
        step = models.step(region, 1.0)
        if misfit < min(_AS_GOOD * least, _AT_MOST * board.noise) and step @ step < _OFF_CENTRE**2:
            found = region.place(step[None])[0]
    return found


def _fit(models: LocalModels, region: Region, Z: Array, rows: Array, x: Array) -> float:
    """Fit the models to equally weighted points, and return the deviation of the residuals."""
    count, dim = Z.shape
    models.fit(region, Z, rows, np.ones(count), x)
    errors = rows[:, 0] - rows[0, 0] - models.objective(Z)
    freedom = max(count - (dim + 1) * (dim + 2) / 2, count / 4)
    return math.sqrt(np.nansum(errors**2) / freedom)
