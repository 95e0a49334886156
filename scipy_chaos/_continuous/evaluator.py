"""Calls the objective: within the budget, behind the guard, and for the record."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from time import perf_counter
from typing import Any

import numpy as np

from .._run.arrays import Array
from .._run.parallel.workers import Workers
from .._run.run import Run
from .._run.status import Status, Stop
from .accounts import Accounts
from .calls import Caller, Function, Raised
from .checkpoint.format import Entry
from .checkpoint.journal import Journal
from .constraints import Constraints
from .domain import Box
from .function import gradients_in
from .guard import Guard

_ADOPTED_AT_ONCE = 1024  # entries of a checkpoint, which bounds memory


class Evaluator(Accounts):
    """The accounts of a run that has the objective at hand. Points are in the user's units."""

    def __init__(
        self,
        function: Function,
        domain: Box,
        run: Run,
        constraints: Constraints | None = None,
        *,
        maxfun: int | None = None,
        workers: Workers | None = None,
        vectorized: bool = False,
        target: float | None = None,
        journal: Journal | None = None,
        guard: Guard | None = None,
        batch_size: int | None = None,
    ) -> None:
        super().__init__(
            domain,
            run,
            constraints,
            has_gradient=function.has_gradient,
            maxfun=maxfun,
            target=target,
            guard=guard,
            batch_size=batch_size,
        )
        self.function = function
        # What a joint function gave with its values: in the last batch, and at the best point.
        self.vectors: list[Array | None] = []
        self.best_vector: Array | None = None
        self.kept: list[Any] | None = None  # each batch's points, values and vectors, if wanted
        self._caller = Caller(function, self.guard.errors, workers, vectorized, journal)
        self._journal, self._workers = journal, workers
        self._gradient_places = len(domain.lower) * function.has_gradient

    @property
    def nfev(self) -> int:
        """The evaluations of the objective, with those that a checkpoint holds."""
        return self._caller.nfev

    @property
    def njev(self) -> int:
        """The evaluations of the gradient."""
        return self._caller.njev

    @property
    def workers(self) -> int:
        """How many points can be evaluated at once, as far as that is known."""
        return self._workers.count if self._workers else 1

    def evaluate(self, X: Array, U: Array | None = None, again: Any = False) -> Array:
        """Return, for each point, a row of its value and its constraint residuals.

        The value is NaN where the guard blocks the point. `U` holds the points' unit
        coordinates, if they are known. `again` says, for all or for each, that the value must
        be a new one, as under noise.
        """
        budget, done, parts = self.budget, 0, []
        again, self.vectors = np.zeros(len(X), bool) | again, []
        while done < len(X):
            if budget.left < 1:
                raise Stop(Status.MAXFUN)
            size = min(len(X) - done, budget.left)
            if self.constraints.nonlinear and budget.deadline < math.inf:  # they may be slow too
                size = min(size, self._caller.chunk_size(len(X), True))
            part = slice(done, done := done + int(size))
            parts.append(self._evaluate(X[part], None if U is None else U[part], again[part]))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def gradients(self, X: Array, rows: Array, wanted: Any = True) -> Array:
        """Return the user's gradients in the last batch, with NaN where there is none.

        A separate `jac` is called only for the points that are `wanted`.
        """
        if self.function.joint_gradient:
            return gradients_in(self.vectors, X.shape[1])
        gradients = np.full(X.shape, np.nan)
        for i in np.flatnonzero(wanted & ~self.guard.blocks(rows[:, 1:])):
            gradients[i] = self._gradient(X[i], rows[i])
        return gradients

    def adopt_earlier_runs(self, reader: Callable[[Array, Array], None] | None = None) -> None:
        """Take in the points of a checkpoint's earlier runs, which count toward the budget."""
        if self._journal is not None:
            self._adopt(self._journal.earlier(), reader)

    def adopt_unasked(self) -> None:
        """Take in the stored points that a run has ended without reaching."""
        if self._journal is not None:
            self._adopt(self._journal.unasked(), None)

    def charge(self) -> None:
        """Count one call of the function that is made outside the evaluator, and has no record."""
        if self.budget.left <= 0:
            raise Stop(Status.MAXFUN)
        self._caller.count(1)
        self.budget.spend(1)

    def _gradient(self, x: Array, row: Array) -> Any:
        self._check_clock()
        try:
            with self._run.user_errors():
                return self._caller.gradient(x)
        except self.guard.errors as error:
            if not self.guard.excuses(row[1:]):
                raise
            self.guard.trip(error)
            return math.nan

    def _evaluate(self, X: Array, U: Array | None, again: Array) -> Array:
        """Evaluate points that the budget allows."""
        if not self.constraints:
            return self._fill(X, np.empty((len(X), 0)), U, again)
        residuals = self.residuals(X)
        free = ~self.guard.blocks(residuals)
        before, found = len(self.vectors), None
        if free.any():
            places = None if U is None else U[free]
            found = self._fill(X[free], residuals[free], places, again[free])
        if self.function.joint:
            vectors = iter(self.vectors[before:])
            self.vectors[before:] = [next(vectors) if seen else None for seen in free]
        return self._with_blocked(X, residuals, free, found)

    def _fill(self, X: Array, residuals: Array, U: Array | None, again: Array) -> Array:
        """Call the objective, and return the whole rows."""
        record, recalled, before = self.record, self._caller.recalled, len(self.vectors)
        values: list[float] = []
        try:
            with self._run.user_errors():
                self._call(X, residuals, again, values)
        finally:  # what was evaluated before an exception still counts
            if values:
                vectors = self.vectors[before:]
                rows = self._rows(values, residuals[: len(values)], self._simulated(vectors))
                self._keep(X[: len(values)], rows, U, vectors)
                self._run.show(self.nfev, record.best.fun if record.best else math.nan)
        # Known points are free, but not without end: a search might ask for no others.
        if self._journal is not None:
            self.budget.refund(min(self._caller.recalled, self.nfev) - min(recalled, self.nfev))
        self._check_target()
        if len(values) < len(X):
            raise Stop(Status.MAXTIME)
        return rows

    def _simulated(self, vectors: list[Array | None]) -> list[Array | None]:
        """Return the values of a simulated constraint, which follow any gradient."""
        return [None if v is None else v[self._gradient_places :] for v in vectors]

    def _call(self, X: Array, residuals: Array, again: Array, values: list[float]) -> None:
        """Append to `values` until the batch ends, time is up or the target is met."""
        caller, guard, deadline = self._caller, self.guard, self.budget.deadline
        excused = guard.excuses(residuals).tolist() if guard.errors else [False] * len(X)
        journal, target = self._journal, self.target
        while (start := len(values)) < len(X):
            if deadline < math.inf and self.nfev and perf_counter() >= deadline:
                return
            size = caller.chunk_size(len(X), deadline < math.inf)
            end = min(start + min(size, self.batch_size or size), len(X))
            batch = X[start:end], self.budget.spent + start, excused[start:end], again[start:end]
            with caller.answering(*batch) as answer_to:
                for i in range(start, end):
                    # Workers go on where a serial run would skip or stop; that work is discarded.
                    skipped = excused[i] and guard.tripped
                    value = answer_to(i - start, not skipped)
                    if skipped or type(value) is not float:
                        value = self._unpack(None if skipped else value, excused[i])
                    values.append(value)
                    if journal is not None and journal.failure is not None:
                        raise journal.failure
                    if value <= target and not caller.vectorized:
                        simulated = self._simulated(self.vectors[-1:])
                        row = self._rows([value], residuals[i : i + 1], simulated)[0]
                        if self._meets_target(row):
                            return

    def _unpack(self, answer: Any, excused: bool) -> float:
        if isinstance(answer, Raised):
            error, answer = answer.failure.error, None
            if not (excused and isinstance(error, self.guard.errors)):
                raise error
            self.guard.trip(error)
        if self.function.joint:
            answer, vector = answer or (None, None)
            self.vectors.append(vector)
        return math.nan if answer is None else float(answer)

    def _keep(self, X: Array, rows: Array, U: Array | None, vectors: list[Array | None]) -> None:
        before = self.record.best
        self._charge(X, rows, U)
        if self.kept is not None:
            self.kept.append((X.copy(), rows[:, 0].copy(), vectors or [None] * len(X)))
        if vectors and (best := self.record.best) is not before and best is not None:
            same = np.flatnonzero((best.x == X).all(axis=1))
            if len(same):
                self.best_vector = vectors[same[np.fmin(rows[same, 0], np.inf).argmin()]]

    def _adopt(
        self, entries: Iterator[Entry], reader: Callable[[Array, Array], None] | None
    ) -> None:
        """Count and rank a checkpoint's entries, which this run has not asked for."""
        while batch := list(islice(entries, _ADOPTED_AT_ONCE)):
            if batch := [entry for entry in batch if entry.call != "jac"]:
                X, vectors = np.array([e.x for e in batch]), [e.vector for e in batch]
                with self._run.user_errors():
                    residuals = self.constraints.residuals(X, lambda: None)
                values = [entry.value for entry in batch]
                rows = self._rows(values, residuals, self._simulated(vectors))
                self._caller.count(len(batch))
                self._keep(X, rows, None, vectors)
                if reader is not None:
                    reader(X, rows)
