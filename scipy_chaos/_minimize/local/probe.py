"""Evaluates points with their derivatives, for a local search or for an orbit."""

from dataclasses import dataclass

import numpy as np

from ..._continuous.constraints import HUGE
from ..._continuous.derivatives import constraint_derivatives, row_derivatives
from ..._continuous.differences import step_sizes
from ..._continuous.domain import Box
from ..._continuous.objective import Objective
from ..._continuous.record import Point
from ..._run.arrays import Array
from ..method import Context
from ..steps import Query, Steps

_LEVEL = 1e-9  # a slope below this share of a typical difference between values is none
_LONGEST_DIFFERENCE = 0.01  # however large the noise


@dataclass
class Site:
    """An evaluated point, in the coordinates of the search's chart."""

    u: Array
    point: Point
    gradient: Array | None  # the user's

    @property
    def value(self) -> float:
        """The value, or inf if there is none."""
        return self.point.rank.value

    @property
    def residuals(self) -> Array:
        """The constraints' residuals."""
        return self.point.row[1:]


class Probe:
    """Keeps the best point that it has evaluated. A `thorough` one takes central differences."""

    def __init__(self, context: Context, chart: Box, thorough: bool) -> None:
        self.context, self.chart, self.thorough = context, chart, thorough
        objective = self._objective = context.objective
        self.exact = not objective.needs_differences
        self.best: Site | None = None
        self.level = True  # whether no slope has shown yet

    def at(self, u: Array, known: Point | None = None) -> Steps[Site]:
        """Evaluate the point of the domain nearest to `u`, unless it is `known` well enough."""
        objective, u = self._objective, self.chart.project(u)
        if known is not None and not objective.has_gradient:
            return self._keep(Site(u, known, None))
        x = self.chart.decode(u) if known is None else known.x
        if (
            objective.has_gradient
            and not self.context.noise
            and (recalled := self.context.cache.with_gradient(x))
        ):
            return self.rank_anew(u, x, *recalled)
        told = yield Query(x[None], gradients=True)
        gradient = None if told.gradients is None else told.gradients[0]
        return self._keep(Site(u, objective.record.point(told.X[0], told.rows[0]), gradient))

    def rank_anew(self, u: Array, x: Array, row: Array, gradient: Array | None) -> Site:
        """Take up a point that is paid for. The constraints' tolerances may have changed since."""
        record = self._objective.record
        record.add(x[None], row[None], None, self.context.budget.spent - 1)
        return self._keep(Site(u, record.point(x, row), gradient))

    def step_size(self, u: Array) -> float:
        """Return the length of the longest difference."""
        return max(step_sizes(self.chart, self.thorough, u).max(), self._least_step)

    def derivatives(self, site: Site) -> Steps[Array]:
        """Return a column of derivatives for the value, and one for each constraint."""
        chart, objective, how = self.chart, self._objective, {"central": self.thorough}
        row, derivatives = yield from row_derivatives(
            self._rows,
            objective,
            chart,
            site.u,
            site.point.row,
            site.gradient,
            least=self._least_step,
            **how,
        )
        if objective.constraints:
            found = None if self.exact else derivatives[:, 1:]
            derivatives[:, 1:] = constraint_derivatives(
                objective.accounts, chart, site.u, row, found, **how
            )
            derivatives[np.abs(derivatives) > HUGE] = 0.0
        self.level = self.level and np.abs(derivatives[:, 0]).max() < _LEVEL * objective.merit.scale
        return derivatives

    @property
    def _least_step(self) -> float:
        """The step at which noise and curvature spoil a difference about equally."""
        share = self.context.noise / self._objective.merit.scale
        return min(share**0.5, _LONGEST_DIFFERENCE)

    def _keep(self, site: Site) -> Site:
        if self.best is None or site.point.rank < self.best.point.rank:
            self.best = site
        return site

    def _rows(self, U: Array) -> Steps[Array]:
        return (yield self.chart.decode(U)).rows


def merit_and_gradient(objective: Objective, u: Array) -> Steps[tuple[float, Array]]:
    """Return the merit at `u` and its gradient, with integer variables included.

    The published methods follow this gradient. Constraints that hold add nothing to it.
    """
    domain, constraints = objective.domain, objective.constraints

    def rows(U: Array) -> Steps[Array]:
        return (yield objective.place(U)).rows

    row = gradient = None
    if not objective.needs_differences:
        told = yield Query(objective.place(u[None]), gradients=True)
        assert told.gradients is not None
        row, gradient = told.rows[0], told.gradients[0]
    row, derivatives = yield from row_derivatives(
        rows, objective, domain, u, row, gradient, integers=True
    )
    if gradient is not None and constraints and constraints.violations(row[1:]).any():
        derivatives[:, 1:] = constraint_derivatives(
            objective.accounts, domain, domain.project(u[None])[0], row, None, integers=True
        )
    return float(objective.merit(row)), objective.merit.gradient(row, derivatives)
