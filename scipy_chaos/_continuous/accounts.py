"""Turns evaluations into rows, and keeps count of them, wherever they were made.

A *row* holds a point's value and then the residuals of its constraints. The searches see nothing
else, so they work alike for `minimize_chaotic`, whose `Evaluator` calls the objective, and for
`ChaoticOptimizer`, which is told the values.
"""

import math
from collections.abc import Sequence
from time import perf_counter

import numpy as np

from .._run.arrays import Array
from .._run.run import Run
from .._run.status import Status, Stop
from .budget import Budget
from .constraints import Constraints
from .domain import Box
from .guard import Guard
from .record import Record

# The calls of a nonlinear constraint that each evaluation of the budget allows. A guard needs
# more, since the points that it blocks cost nothing else.
_CHECKS, _GUARDED_CHECKS = 3, 20
_MOST_BLOCKED = 1000  # batches in a row that the guard blocks whole; then the run ends


class Accounts:
    """The budget, the best point and the target of one run. It raises `Stop` when the run is over.

    The caller should silence NumPy's floating-point warnings; user code still runs under
    the error state that held when the run was made.
    """

    def __init__(
        self,
        domain: Box,
        run: Run,
        constraints: Constraints | None = None,
        *,
        has_gradient: bool = False,
        maxfun: int | None = None,
        target: float | None = None,
        guard: Guard | None = None,
        batch_size: int | None = None,
    ) -> None:
        self.domain, self.has_gradient, self._run = domain, has_gradient, run
        self.constraints = constraints = constraints or Constraints((), domain)
        self.budget = Budget(maxfun, run.deadline)
        self.record = Record(domain, constraints, run)
        self.guard = guard or Guard(constraints)
        self.batch_size = batch_size  # the most points that go out at once
        self.target = -math.inf if target is None else target
        self._blocked_in_a_row = 0

    def residuals(self, X: Array) -> Array:
        """Evaluate the constraints that need no call of the objective."""
        if len(X) > self._checks_left():
            raise Stop(Status.MAXFUN)
        return self._counted_residuals(X)

    def jacobian(self, x: Array) -> Array:
        """Return the constraints' gradients, with NaN where the user has given none."""
        with self._run.user_errors():
            return self.constraints.jacobian(x, self._check_clock)

    def take_known(self, X: Array, values: Array, simulated: Sequence[Array | None]) -> Array:
        """Rank points whose values the user has already, and return their rows. They are free."""
        with self._run.user_errors():
            rows = self._rows(values, self.constraints.residuals(X, lambda: None), simulated)
        self._note(X, rows, before=-len(X))
        return rows

    def take_told(
        self, X: Array, evaluated: Array, values: Array, simulated: Sequence[Array | None]
    ) -> Array:
        """Charge for a batch that was evaluated elsewhere, and return its rows.

        Parameters
        ----------
        X : ndarray, shape (m, n)
            The points, in the user's coordinates.
        evaluated : ndarray of bool, shape (m,)
            False where the guard has held a point back.
        values, simulated
            For each evaluated point, its value and those of any simulated constraint. Points
            beyond the first that meets the target are not counted, as in a serial run.
        """
        residuals, found = self._counted_residuals(X), None
        if evaluated.any():
            found = self._rows(values, residuals[evaluated], simulated)
            hits = (i for i, row in enumerate(found) if self._meets_target(row))
            count = 1 + next(hits, len(found))
            self._charge(X[evaluated][:count], found[:count])
            self._check_target()
        return self._with_blocked(X, residuals, evaluated, found)

    def release_target(self) -> float:
        """Return the target, which from now on is the caller's to check."""
        target, self.target = self.target, -math.inf
        return target

    def _checks_left(self) -> float:
        """Return the number of points at which the constraints may still be called."""
        if not self.constraints.nonlinear:
            return math.inf
        budget = self.budget
        budget.checks_per_point = _GUARDED_CHECKS if self.guard.watched.any() else _CHECKS
        return budget.checks_per_point * budget.maxfun - budget.checks

    def _counted_residuals(self, X: Array) -> Array:
        if self.constraints.nonlinear:
            self.budget.checks += int(min(len(X), max(self._checks_left(), 0)))
        with self._run.user_errors():
            if not (size := self.batch_size) or len(X) <= size:
                return self.constraints.residuals(X, self._check_clock)
            parts = np.split(X, range(size, len(X), size))
            return np.concatenate([self.constraints.residuals(P, self._check_clock) for P in parts])

    def _rows(
        self, values: Array | list[float], residuals: Array, simulated: Sequence[Array | None]
    ) -> Array:
        rows = np.empty((len(values), 1 + residuals.shape[1]))
        rows[:, 0], rows[:, 1:] = values, residuals
        if not self.constraints.simulated:
            return rows
        return np.hstack([rows, self.constraints.from_simulation(simulated)])

    def _with_blocked(self, X: Array, residuals: Array, free: Array, found: Array | None) -> Array:
        """Return the rows of a batch, of which the guard let those through that were `found`."""
        self._blocked_in_a_row = self._blocked_in_a_row + 1 if found is None else 0
        if found is not None and len(found) == len(X):
            return found
        rows = np.full((len(X), 1 + len(self.constraints.scale)), np.nan)
        rows[:, 1 : 1 + residuals.shape[1]] = residuals
        rows[:, 1 + residuals.shape[1] :] = 0.0
        self._note(X[~free], rows[~free])  # the nearest miss may be the best
        if found is not None:
            rows[free] = found
        elif self._blocked_in_a_row > _MOST_BLOCKED:
            raise Stop(Status.FINISHED)
        self._check_clock()
        return rows

    def _note(self, X: Array, rows: Array, U: Array | None = None, before: int = 0) -> None:
        if self.constraints and self.constraints.learn(X, rows[:, 1:]):
            self.record.rerank()
        self.record.add(X, rows, U, self.budget.spent + before)

    def _charge(self, X: Array, rows: Array, U: Array | None = None) -> None:
        self._note(X, rows, U)
        self.budget.spend(len(rows))

    def _meets_target(self, row: Array) -> bool:
        return bool(row[0] <= self.target and not self.constraints.excess(row[1:]).any())

    def _check_target(self) -> None:
        best = self.record.best
        if best is not None and best.fun <= self.target and best.usable:
            raise Stop(Status.UNBOUNDED if best.fun == -math.inf else Status.TARGET)

    def _check_clock(self) -> None:
        """A run always gets one point, so that it has something to report."""
        if self.record.best is not None and perf_counter() >= self.budget.deadline:
            raise Stop(Status.MAXTIME)
