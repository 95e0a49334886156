"""Calls the user's functions: within the budget, behind the guard, and for the record."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from .._run.arrays import Array
from .._run.parallel.failure import Failure
from .._run.parallel.workers import Workers
from .._run.run import Run
from .._run.status import Status, Stop
from .budget import Budget
from .constraints import Constraints
from .domain import Box
from .function import UserFunction
from .guard import DOMAIN_ERRORS, Guard
from .record import Record

# Blocked points cost no budget, so a run ends once this many batches in a row held no other.
_MOST_BLOCKED = 1000
# With `maxtime`, each worker gets this many points between two looks at the clock.
_POINTS_PER_LOOK = 8


class _Raised(NamedTuple):
    """An exception that travels as an answer, so that the rest of its batch goes on."""

    failure: Failure


class Evaluator:
    """Evaluates points in the user's coordinates, and raises `Stop` when the run is over.

    The caller should silence NumPy's floating-point warnings; user code still runs under
    the error state that held when the evaluator was made.
    """

    def __init__(
        self,
        function: UserFunction,
        domain: Box,
        constraints: Constraints,
        run: Run,
        *,
        maxfun: int | None = None,
        workers: Workers | None = None,
        vectorized: bool = False,
        target: float | None = None,
    ) -> None:
        self.function, self.domain, self.constraints = function, domain, constraints
        self.budget = Budget(maxfun, run.deadline)
        self.record = Record(domain, constraints, run)
        self.guard = Guard(constraints)
        self.nfev = self.njev = 0
        self.offered = 0  # the points that searches asked for, blocked ones included
        self._blocked_in_a_row = 0
        self._run, self._workers, self._vectorized = run, workers, vectorized
        self._target = -math.inf if target is None else target
        # A map would take StopIteration for the end of its input.
        caught = StopIteration, *(DOMAIN_ERRORS if constraints else ())
        self._attempt = partial(_attempt, function, caught)
        self._last_gradient = b"", np.empty(0)  # with jac=True: a point, and its gradient

    def evaluate(self, X: Array, U: Array | None = None, *, given: bool = False) -> Array:
        """Return, for each point, a row of its value and its constraint residuals.

        The value is NaN where the guard blocks the point. `U` holds the points' unit
        coordinates, if they are known, and `given` says that the user chose the points.
        """
        if self.budget.left <= 0:
            raise Stop(Status.MAXFUN)
        self.offered += len(X)
        rows = np.empty((len(X), 1 + len(self.constraints.scale)))
        if self.constraints:
            rows[:, 1:] = self.residuals(X, given)
            blocked = self.guard.blocks(rows[:, 1:])
            self._blocked_in_a_row = self._blocked_in_a_row + 1 if blocked.all() else 0
            if blocked.any():
                return self._evaluate_unblocked(X, rows, U, ~blocked)
        return self._fill(X, rows, U)

    def use_coordinates(self, domain: Box) -> None:
        """Make another view of the same domain the run's own, before any search begins."""
        self.domain = domain
        self.record.use_coordinates(domain)

    def release_target(self) -> float:
        """Return the target, which from now on is the caller's to check."""
        target, self._target = self._target, -math.inf
        return target

    def residuals(self, X: Array, given: bool = False) -> Array:
        """Evaluate the constraints alone, which costs no budget."""
        with self._run.user_errors():
            return self.constraints.residuals(X, given)

    def knows_gradient(self, x: Array) -> bool:
        """Say whether `gradient` can answer without evaluating the objective at `x` first."""
        return not self.function.joint or self._last_gradient[0] == x.tobytes()

    def gradient(self, x: Array, row: Array) -> Array:
        """Return the user's gradient at an evaluated point, or NaN if the guard blocks it."""
        if self.constraints and self.guard.blocks(row[1:]):
            return np.full(len(x), np.nan)
        if self.function.joint:
            return self._last_gradient[1]
        self.njev += 1
        try:
            with self._run.user_errors():
                return self.function.gradient(x)
        except DOMAIN_ERRORS as error:
            if not self.guard.excuses(row[1:]):
                raise
            self.guard.trip(error)
            return np.full(len(x), np.nan)

    def _evaluate_unblocked(self, X: Array, rows: Array, U: Array | None, free: Array) -> Array:
        rows[:, 0] = np.nan
        if self.record.best is None or self.record.best.rank.undefined:  # the nearest miss
            self.record.add(X[~free], rows[~free], None if U is None else U[~free], self.nfev)
        if free.any():
            rows[free] = self._fill(X[free], rows[free], None if U is None else U[free])
        elif perf_counter() >= self.budget.deadline:
            raise Stop(Status.MAXTIME)
        elif self._blocked_in_a_row > _MOST_BLOCKED:
            raise Stop(Status.FINISHED)
        return rows

    def _fill(self, X: Array, rows: Array, U: Array | None) -> Array:
        """Write the objective's values into `rows`."""
        budget, record = self.budget, self.record
        affordable = int(min(len(X), budget.left))
        values: list[float] = []
        try:
            with self._run.user_errors():
                self._call(X[:affordable], rows[:, 1:], values)
        finally:  # what was evaluated before an exception still counts
            if values:
                rows[: len(values), 0] = values
                record.add(X, rows[: len(values)], U, budget.spent)
                budget.spend(len(values))
                self._run.show(self.nfev, record.best.fun if record.best else math.nan)
        best = record.best
        if best is not None and best.fun <= self._target and best.usable:
            raise Stop(Status.UNBOUNDED if best.fun == -math.inf else Status.TARGET)
        if len(values) < len(X):
            raise Stop(Status.MAXTIME if len(values) < affordable else Status.MAXFUN)
        return rows

    def _call(self, X: Array, residuals: Array, values: list[float]) -> None:
        """Append to `values` until the batch ends, time is up or the target is met."""
        function, guard, deadline = self.function, self.guard, self.budget.deadline
        excused = guard.excuses(residuals).tolist() if self.constraints else [False] * len(X)
        scratch = X.copy()  # user code may keep or overwrite it
        while (start := len(values)) < len(X):
            if deadline < math.inf and self.nfev and perf_counter() >= deadline:
                return
            # The first call settles how `args` is read, so it is made here.
            workers = self._workers if len(X) > 1 and function.settled else None
            end = len(X)
            if deadline < math.inf and not self._vectorized:
                end = start + (_POINTS_PER_LOOK * workers.count if workers else 1)
            elif self._workers and not function.settled:
                end = start + 1
            with self._answers(scratch[start:end], excused[start:end], workers) as answers:
                for i in range(start, min(end, len(X))):
                    # Workers go on where a serial run would skip or stop; that work is discarded.
                    answer = scratch[i] if answers is None else next(answers)
                    if excused[i] and guard.tripped:
                        values.append(math.nan)
                        continue
                    if answers is None:
                        answer = self._attempt(answer) if excused[i] else function(answer)
                        self._count(1)
                    if type(answer) is not float:
                        answer = self._unpack(answer, X[i], excused[i])
                    values.append(answer)
                    hit = answer <= self._target and not self._vectorized
                    if hit and not self.constraints.excess(residuals[i]).any():
                        return

    def _answers(
        self, X: Array, excused: list[bool], workers: Workers | None
    ) -> AbstractContextManager[Iterator[Any] | None]:
        """Open the answers to points that are evaluated together; None if they go one by one."""
        if workers:
            return self._in_parallel(X, workers)
        return nullcontext(iter(self._columns(X, excused)) if self._vectorized else None)

    @contextmanager
    def _in_parallel(self, X: Array, workers: Workers) -> Iterator[Iterator[Any]]:
        answers = workers.map(self._attempt, list(X))
        try:
            with closing(answers):
                yield answers
        finally:
            self._count(answers.evaluated)

    def _count(self, calls: int) -> None:
        self.nfev += calls
        self.njev += calls * self.function.joint

    def _columns(self, X: Array, excused: list[bool]) -> list[Any]:
        """Make one vectorized call, and another without the excused points if that fails."""
        try:
            answers = self.function.columns(X.copy() if any(excused) else X)
        except DOMAIN_ERRORS as error:
            if not any(excused):
                raise
            rest = X[np.logical_not(excused)]
            found = iter(self._columns(rest, []) if len(rest) else ())
            self.guard.trip(error)
            return [None if skip else next(found) for skip in excused]
        self._count(len(X))
        return answers

    def _unpack(self, answer: Any, x: Array, excused: bool) -> float:
        if isinstance(answer, _Raised):
            error = answer.failure.error
            if not (excused and isinstance(error, DOMAIN_ERRORS)):
                raise error
            self.guard.trip(error)
            return math.nan
        if self.function.joint:
            answer, gradient = answer
            self._last_gradient = x.tobytes(), gradient
        return float(answer)


def _attempt(function: UserFunction, caught: tuple[type[Exception], ...], x: Array) -> Any:
    try:
        return function(x)
    except caught as error:
        return _Raised(Failure(error))
