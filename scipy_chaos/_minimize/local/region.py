"""The feasible set as local solvers need it. Nothing here evaluates the objective."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import scipy
from scipy.optimize import linprog, minimize

from ..._continuous.constraints import ROUNDING
from ..._continuous.differences import differentiate
from ..._continuous.objective import Objective
from ..._run.arrays import Array
from .progress import Converged

_OLD_SLSQP = np.lib.NumpyVersion(scipy.__version__) < "1.16.0"
_DEPENDENT = 1e-5  # the singular value below which an equality repeats the others
_NEAR = 1e-7  # a step inside heeds the constraints and bounds within this distance
# A step to some depth inside heeds those within so many depths, and is at most so many long.
_NEAR_DEPTHS, _FARTHEST_DEPTHS = 10, 100
_LEAST_INWARD = 1e-6  # a direction that leaves the constraints more slowly is rounding error
_ROUGH = 1e-9  # an excess that a step inside can remove
_MENDING_STEPS = 10  # SLSQP steps toward the nearest feasible point, if that is close
_RESTORING_STEPS = 50  # and if it may be anywhere


class Region:
    """The constraints around `start`: scaled, without integers or redundant equalities.

    With `only`, a mask, the other constraints are left out.
    """

    def __init__(self, objective: Objective, start: Array, only: Array | None = None) -> None:
        self._objective, self._start = objective, start
        self._domain, self._constraints = objective.domain, objective.constraints
        self.moving = np.flatnonzero(~self._domain.integers)
        self._key = b""
        self._jacobian: Array | None = None
        self._heeded = np.ones_like(self._constraints.equal) if only is None else only
        self._unequal = np.flatnonzero(self._heeded & ~self._constraints.equal)
        self._unit = self._constraints.scale
        self._equal: list[int] = []
        if not self._constraints:
            return
        jacobian = self._derivatives(start)
        if self._domain is not objective.evaluator.domain:  # the whole box's units are too large
            norms = np.linalg.norm(jacobian, axis=1)
            self._unit = np.where(norms > 0, np.minimum(self._unit, norms), self._unit)
        # Dependent equalities would make SLSQP's matrix singular.
        jacobian = jacobian / self._unit[:, None]
        for i in np.flatnonzero(self._heeded & self._constraints.equal).tolist():
            if np.linalg.matrix_rank(jacobian[[*self._equal, i]], _DEPENDENT) > len(self._equal):
                self._equal.append(i)

    def embed(self, v: Array) -> Array:
        """Return the whole point for values of the moving variables."""
        if not np.isfinite(v).all():
            raise Converged
        u = self._start.copy()
        u[self.moving] = v
        return u

    def excess(self, u: Array) -> float:
        """Return how infeasible a point is."""
        if not self._constraints:
            return 0.0
        excess = self._constraints.excess(self._residuals(u)) * self._constraints.scale
        return float((excess / self._unit)[self._heeded].sum())

    def minimize(
        self,
        value: Callable[[Array], Any],
        gradient: Callable[[Array], Array],
        start: Array,
        maxiter: int,
        ftol: float,
    ) -> tuple[Array, bool]:
        """Run SLSQP over the region; return its last point, and whether it reports success."""
        rows, centre, unit = self._domain.rows, self._domain.centre, self._unit
        constraints: list[dict[str, Any]] = [
            {
                "type": kind,
                "fun": lambda v, k=which: -self._residuals(self.embed(v))[k] / unit[k],
                "jac": lambda v, k=which: -self._derivatives(self.embed(v))[k] / unit[k, None],
            }
            for kind, which in (("eq", self._equal), ("ineq", self._unequal))
            if len(which)
        ]
        if len(rows):
            constraints.append(
                {"type": "eq", "fun": lambda v: rows @ (v - centre), "jac": lambda v: rows}
            )
        with suppress(Converged), _overstepping_allowed():
            found = minimize(
                value,
                start[self.moving],
                jac=gradient,
                method="SLSQP",
                bounds=[(0.0, 1.0)] * len(self.moving),
                constraints=constraints,
                options={"ftol": ftol, "maxiter": maxiter},
            )
            return self.embed(found.x), bool(found.success)
        return start, False

    def mend(self, u: Array) -> Array | None:
        """Return the feasible point nearest to a slightly infeasible `u`, if one is found.

        Constraints that floating point cannot meet there are given a tolerance from then on.
        """
        u = self._nearest(u, _MENDING_STEPS, ROUNDING)
        if not self.excess(u):
            return u
        constraints, domain = self._constraints, self._domain
        sizes = np.abs(domain.decode(u)[domain.free] / domain.slopes(u))[self.moving]
        rounding = ROUNDING * np.abs(self._derivatives(u)) @ sizes
        missed = constraints.violations(self._residuals(u))
        inside = self._step_inside(u)
        if np.all(missed <= np.maximum(constraints.loosest, rounding)):
            no_room = inside is None and self._inward(u, 0.0) is None
            constraints.tolerate((missed > 0) & (constraints.equal | no_room), rounding)
        u = u if inside is None else inside
        return None if self.excess(u) else u

    def restore(self, u: Array, depth: float = 0.0) -> Array | None:
        """Return a point near any `u` that is `depth` inside the inequalities, if one is found."""
        if self.excess(u) > _ROUGH:
            u = self._nearest(u, _RESTORING_STEPS, _ROUGH)
        return self._step_inside(u, depth)

    def _step_inside(self, u: Array, depth: float = 0.0) -> Array | None:
        """Move a point on the boundary until it is `depth` inside every inequality."""
        unequal = self._unequal
        norms = np.linalg.norm(self._derivatives(u)[unequal], axis=1)
        strict = ~self._constraints.tolerated[unequal] | (depth > 0)
        gaps = (self._residuals(u)[unequal] + depth * norms)[strict]
        if np.all(gaps <= 0):
            return u
        if (direction := self._inward(u, depth)) is None:
            return None
        length = max(np.max(gaps / norms[strict], where=norms[strict] > 0, initial=0), 1e-17)
        while length < max(_NEAR, _FARTHEST_DEPTHS * depth):
            length *= 2
            trial = self._domain.project((u + length * direction)[None])[0]
            if np.all((self._residuals(trial)[unequal] + depth * norms)[strict] <= 0):
                return trial
        return None

    def _nearest(self, u: Array, steps: int, ftol: float) -> Array:
        if not self.excess(u):
            return u
        origin = u[self.moving]
        return self.minimize(
            lambda v: np.sum((v - origin) ** 2) / 2, lambda v: v - origin, u, steps, ftol
        )[0]

    def _inward(self, u: Array, depth: float) -> Array | None:
        """Return a step that leads away from every inequality near `u` by at least 1."""
        jacobian, reach = self._derivatives(u), _NEAR + _NEAR_DEPTHS * depth
        norms = np.linalg.norm(jacobian, axis=1)
        slopes = jacobian / np.where(norms > 0, norms, 1)[:, None]
        residuals = self._residuals(u)
        near = np.zeros(len(norms), bool)
        near[self._unequal] = (residuals > -reach * norms)[self._unequal]
        held = near & self._constraints.tolerated & (depth == 0)  # these must only not get worse
        kept = np.vstack([slopes[self._equal], self._domain.rows[:, self.moving]])
        v, direction = u[self.moving], np.zeros(len(u))
        # Least squares is far quicker than a linear program, and mostly finds a way.
        free = (v > reach) & (v < 1 - reach)
        system = np.vstack([slopes[near], kept])[:, free]
        wanted = np.append(-1.0 * ~held[near], np.zeros(len(kept)))
        step = np.linalg.lstsq(system, wanted, rcond=_LEAST_INWARD)[0]
        if np.abs(system @ step - wanted).max(initial=0) < _LEAST_INWARD:
            direction[self.moving[free]] = step
            return direction
        found = linprog(  # maximise the least rate at which a constraint is left behind
            np.append(np.zeros(len(v)), -1),
            A_ub=np.column_stack([slopes[near], ~held[near]]),
            b_ub=np.zeros(near.sum()),
            A_eq=np.pad(kept, ((0, 0), (0, 1))),
            b_eq=np.zeros(len(kept)),
            bounds=np.vstack([np.column_stack([-1.0 * (v > reach), v < 1 - reach]), [0, 1]]),
        )
        if not found.success or found.x[-1] < _LEAST_INWARD:
            return None
        direction[self.moving] = found.x[:-1] / found.x[-1]
        return direction

    def _residuals(self, u: Array) -> Array:
        if u.tobytes() != self._key:
            self._row = self._objective.residuals(u[None])[0]
            self._key, self._jacobian = u.tobytes(), None
        return self._row

    def _derivatives(self, u: Array) -> Array:
        row = self._residuals(u)
        if self._jacobian is None:
            derivatives = differentiate(self._objective.residuals, self._domain, u, row)[1]
            self._jacobian = derivatives[self.moving].T
        return self._jacobian


@contextmanager
def _overstepping_allowed() -> Iterator[None]:
    """Before SciPy 1.16, SLSQP oversteps bounds by rounding, and warns as it clips the point.

    Warning filters are not thread-safe, so they are left alone wherever that is possible.
    """
    if not _OLD_SLSQP:
        yield
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning)
        yield
