"""Sequential quadratic programming with a damped BFGS matrix and an exact penalty (Powell, 1978).

Without constraints it is the BFGS method on a box. It sees a constraint only at points that it
pays for, and pulls a step that breaks one back inside before it judges that step.
"""

import math
from functools import partial

import numpy as np

from ..._continuous.constraints import HUGE, ROUNDING
from ..._continuous.domain import EPS
from ..._run.arrays import Array
from ..steps import Steps
from .line_search import Line, line_search
from .linearization import Linearization
from .probe import Probe, Site

_DAMPED = 0.2  # Powell's: an update keeps at least this share of the curvature along its step
_STRAIGHT = 0.01  # and the first one keeps this share everywhere, if it has found none
# BFGS corrects too little curvature sooner than too much, and a polish begins across a valley.
_UNDERSTATED = 1e-4
_PENALTY = 1.1  # times a constraint's multiplier
_OVERSHOOT = 0.1  # a pull goes inside by this share of the violation
_PULLS, _MOST_PULLS = 2, 10  # of a step; the second is for a blocked point, and for the last one
_WHOLE_STEP = 0.99  # of the direction's length; a line search shortens a step by far more
_GUARD_DEPTH = 2  # iterates stay this many differences inside the guard, which then blocks none
_MENDABLE = 1e-2  # the distance from the constraints within which a last point is pulled inside


class SQP:
    """Takes one step after another. The first has about the length `radius`.

    If `restoring`, it only looks for a feasible point.
    """

    def __init__(self, probe: Probe, radius: float, restoring: bool) -> None:
        chart, objective = probe.chart, probe.context.objective
        self._probe, self._radius, self._restoring = probe, radius, restoring
        self._objective, self._constraints = objective, objective.constraints
        self._basis = chart.basis[:, ~chart.integers] if chart.has_integers else chart.basis
        self._hessian: Array | None = None
        self._updates = 0
        self._weights = self._multipliers = np.zeros(len(self._constraints.scale))
        self._last: tuple[Array, Linearization] | None = None

    def advance(self, here: Site, derivatives: Array) -> Steps[Site | None]:
        """Return the next point, or None if none is better."""
        probe = self._probe
        planes = Linearization(probe.chart, self._constraints, self._basis, here, derivatives)
        if self._last is not None and self._hessian is not None:
            self._learn(here.u - self._last[0], self._last[1], planes)
        self._last = here.u, planes
        depth = self._depth(here, planes)
        while True:
            line = None
            if here.value < math.inf and not self._restoring:
                line = self._downhill(here, planes, depth)
            if line is None:
                return (yield from self._toward_feasible(here, planes, depth))
            visit = partial(self._visit, planes, line, depth)
            there = yield from line_search(probe, here, line, visit, not self._updates)
            if there is not None or not self._updates:
                return there
            self._radius = max(float(np.linalg.norm(line.direction)), probe.step_size(here.u))
            self._hessian, self._updates = None, 0

    def finish(self, here: Site) -> Steps[None]:
        """Go up to the guard, and mend what is slightly infeasible.

        Constraints that floating point cannot meet there are given a tolerance from then on.
        """
        if self._last is None or not self._constraints:
            return
        planes, constraints = self._last[1], self._constraints
        depth = np.zeros(len(constraints.scale))
        guarded = self._depth(here, planes).any() and here.value < math.inf and not self._restoring
        if guarded and (line := self._downhill(here, planes, depth)) is not None:
            here = yield from self._probe.at(here.u + line.direction)
        mendable = np.maximum(_MENDABLE * planes.norms, constraints.loosest)
        if np.any(constraints.violations(here.residuals) > mendable):
            return
        here = (yield from self._pull(here, planes, depth, _MOST_PULLS))[-1]
        missed, rounding = constraints.violations(here.residuals), ROUNDING / EPS * planes.rounding
        if here.point.rank.excess and np.all(missed <= np.maximum(constraints.loosest, rounding)):
            inside = self._aim(here, planes, depth, _MOST_PULLS)
            no_room = planes.nearest(here.u, inside) is None or not planes.movable.all()
            constraints.tolerate((missed > 0) & (constraints.equal | no_room), rounding)
            self._objective.record.rerank()
            self._probe.rank_anew(here.u, here.point.x, here.point.row, here.gradient)

    def _depth(self, here: Site, planes: Linearization) -> Array:
        """Return how far inside each constraint the iterates should stay."""
        if not (watched := self._objective.accounts.guard.watched).any():
            return np.zeros(len(watched))
        return _GUARD_DEPTH * self._probe.step_size(here.u) * planes.norms * watched

    def _downhill(self, here: Site, planes: Linearization, depth: Array) -> Line | None:
        """Return the quasi-Newton step, or None if the planes have no point in common."""
        if self._hessian is None:
            slope = math.hypot(*planes.gradient) or self._objective.merit.scale
            self._hessian = np.eye(len(planes.gradient)) * slope / self._radius
        try:
            found = planes.newton(here.u, here.residuals + depth, np.linalg.cholesky(self._hessian))
        except np.linalg.LinAlgError:
            found = np.zeros(len(planes.gradient)), self._multipliers
        if found is None:
            return None
        step, self._multipliers = found
        if not self._constraints:
            gradient = self._basis @ planes.gradient
            return Line(self._basis @ step, lambda u, _: gradient @ (u - here.u), _value)
        prices = _PENALTY * np.abs(self._multipliers)
        weights = self._weights = np.maximum(prices, (self._weights + prices) / 2)

        def penalty(residuals: Array) -> float:
            if residuals.max(initial=0) >= HUGE:
                return math.inf
            return float(weights @ self._constraints.violations(residuals + depth))

        # The step may be stretched until it meets a plane or a bound.
        chart, direction, rates = self._probe.chart, self._basis @ step, planes.jacobian @ step
        ahead = np.where(direction > 0, chart.ceiling, chart.floor) - here.u
        to_planes = -(here.residuals + depth)[rates > 0] / rates[rates > 0]
        shares = np.append(to_planes, ahead / direction)
        longest = 1.0 if prices.any() else max(1.0, np.fmin(np.abs(shares), np.inf).min())
        slope = planes.gradient @ step
        slope += penalty(here.residuals + rates) - penalty(here.residuals)
        return Line(
            direction, lambda _, t: t * slope, lambda s: s.value + penalty(s.residuals), longest
        )

    def _toward_feasible(
        self, here: Site, planes: Linearization, depth: Array
    ) -> Steps[Site | None]:
        """Take a Gauss-Newton step on the constraints alone."""
        if not here.point.rank.excess:
            return None
        residuals = self._aim(here, planes, depth, 0)
        step = planes.nearest(here.u, residuals)
        if step is None and (step := planes.compromise(here.u, residuals)) is None:
            return None

        def distance(residuals: Array) -> float:
            broken = self._constraints.violations(residuals) / planes.norms
            return float(np.linalg.norm(broken[planes.movable]))

        gain = distance(here.residuals + planes.jacobian @ step) - distance(here.residuals)
        line = Line(self._basis @ step, lambda _, t: t * gain, lambda s: distance(s.residuals), 1.0)
        return (yield from line_search(self._probe, here, line, self._probe.at, False))

    def _visit(self, planes: Linearization, line: Line, depth: Array, u: Array) -> Steps[Site]:
        site = yield from self._probe.at(u)
        if not site.point.rank.excess:
            return site
        assert self._last is not None
        # Only a step that was meant to reach the constraints has missed them by their curvature.
        expected = site.residuals - planes.jacobian @ ((site.u - self._last[0]) @ self._basis)
        short = math.dist(u, self._last[0]) < _WHOLE_STEP * math.hypot(*line.direction)
        if short and site.value < math.inf and np.any(expected > 0):
            return site
        pulls = _PULLS if site.value < math.inf else _MOST_PULLS
        return min((yield from self._pull(site, planes, depth, pulls)), key=line.merit)

    def _pull(
        self, site: Site, planes: Linearization, depth: Array, most: int
    ) -> Steps[list[Site]]:
        """Step toward the constraints for as long as that helps; return all the points."""
        sites = [site]
        for attempt in range(most):
            if not site.point.rank.excess or site.residuals.max() >= HUGE:
                break
            step = planes.nearest(site.u, self._aim(site, planes, depth, attempt))
            step = planes.nearest(site.u, site.residuals, slack=True) if step is None else step
            if step is None or not step.any():
                break
            pulled = yield from self._probe.at(site.u + self._basis @ step)
            rounded = np.abs(step).max() < self._probe.step_size(site.u)
            if not (pulled.point.rank.excess < site.point.rank.excess or rounded):
                break
            sites.append(site := pulled)
        return sites

    def _aim(self, site: Site, planes: Linearization, depth: Array, attempt: int) -> Array:
        """Return residuals that a step should undo, to come a little way inside."""
        margin = _OVERSHOOT * site.residuals.clip(0) + 2**attempt * planes.rounding
        return site.residuals + depth + margin * ~self._constraints.tolerated

    def _learn(self, move: Array, old: Linearization, new: Linearization) -> None:
        assert self._hessian is not None
        s = move @ self._basis
        y = new.gradient - old.gradient + self._multipliers @ (new.jacobian - old.jacobian)
        if not self._updates:
            if s @ y > 0:
                curvature = s @ y / (s @ s) * (_UNDERSTATED if self._probe.thorough else 1)
            else:
                curvature = _STRAIGHT * self._hessian[0, 0] * min(1, self._radius / math.hypot(*s))
            self._hessian = np.eye(len(s)) * curvature
        pushed = self._hessian @ s
        expected, found = s @ pushed, s @ y
        if found < _DAMPED * expected and (self._constraints or found <= 0):
            y = pushed + (1 - _DAMPED) * expected / (expected - found) * (y - pushed)
        hessian = self._hessian + np.outer(y, y / (s @ y)) - np.outer(pushed, pushed / expected)
        self._hessian = hessian if np.isfinite(hessian).all() else None
        self._updates += 1


def _value(site: Site) -> float:
    return site.value
