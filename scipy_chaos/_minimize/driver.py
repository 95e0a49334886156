"""The one owner of restarts, the polish and the reason to stop."""

import math

import numpy as np
from scipy.optimize import OptimizeResult

from .._problem.evaluator import Evaluator
from .._problem.merit import Merit, typical_difference
from .._problem.objective import Objective
from .._problem.record import Point, Rank
from .._run.arrays import Array
from .._run.run import Run
from .._run.status import Status, Stop
from ..dynamics._logistic import Source
from .local import local_search
from .local.polish import polish
from .local.progress import Verdict
from .minima import Minima
from .search import Context, Method, SearchSettings
from .start import evaluate_first, sample_size

# The most of the evaluations that checks on other minima may take. Rugged functions leave
# unfinished searches without end, so those get less.
_VERIFYING_SHARE = {Verdict.CONVERGED: 0.1, Verdict.UNFINISHED: 0.02}
_STAYED = 1e-4  # a point that the polish moves further, in unit coordinates, was no minimum


class Driver:
    """Runs rounds of a method until a budget, the target or the stopping rule ends them."""

    def __init__(
        self,
        method: type[Method],
        settings: SearchSettings,
        evaluator: Evaluator,
        run: Run,
        source: Source,
        tol: float,
        polish: bool,
    ) -> None:
        self._method, self._settings = method, settings
        self._evaluator, self._run, self._source = evaluator, run, source
        self._maxfun = evaluator.budget.maxfun
        self._tol, self._polish = tol, polish and not evaluator.domain.integers.all()
        self._minima = Minima(evaluator.domain.dim, 1.0)
        self._polished: Point | None = None
        self._rounds = self._verifying = 0
        self._spend_all = settings.patience > 0 and min(self._maxfun, run.maxtime) < math.inf

    def solve(self, starts: Array) -> OptimizeResult:
        """Run to the end and return the result."""
        with self._run.watching(lambda: self._result(Status.RUNNING), " points", self._maxfun):
            try:
                with np.errstate(all="ignore"):
                    status = self._solve(starts)
            except Stop as stop:
                status = stop.status
        return self._result(status)

    def _solve(self, starts: Array) -> Status:
        context = self._begin(starts)
        if not self._evaluator.domain.freedom:
            return Status.FINISHED
        method = self._method(context, self._settings)
        try:
            with context.budget.reserving(*self._polish_reserve()):
                status = self._search(method, context)
        except Stop as stop:
            if stop.status not in (Status.MAXFUN, Status.MAXTIME, Status.MAXITER):
                raise
            status = stop.status
        self._polish_best(context)
        if self._spend_all and status != Status.MAXITER:
            return self._search(method, context)  # on what the polish left over
        return status

    def _begin(self, starts: Array) -> Context:
        """Evaluate the starts and, in the default preset, a sample that gives the units."""
        evaluator, domain = self._evaluator, self._evaluator.domain
        sampled = self._settings.preset == "default" and domain.freedom
        size = sample_size(domain.dim, self._maxfun) if sampled else 1
        U, rows = evaluate_first(evaluator, self._run, self._source, starts, size)
        merit = Merit(evaluator.constraints, typical_difference(rows[:, 0]), self._settings.penalty)
        self._minima = Minima(domain.dim, merit.scale)
        objective = Objective(evaluator, merit)
        return Context(objective, self._run, self._source, self._minima, U, merit(rows))

    def _polish_reserve(self) -> tuple[float, float]:
        """Return the points and seconds to keep for the polish, if two gradients fit."""
        evaluator, points, seconds = self._evaluator, 0.0, 0.0
        if self._polish:
            gradient = 1 if evaluator.function.has_gradient else 2 * evaluator.domain.freedom + 1
            part = 6 if evaluator.constraints else 15
            if 2 * gradient <= self._maxfun / 5 < math.inf:
                points = max(2 * gradient, min(30 * gradient, self._maxfun // part))
            if self._run.maxtime < math.inf:
                seconds = 0.05 * self._run.maxtime
        return points, seconds

    def _search(self, method: Method, context: Context) -> Status:
        objective, patience = context.objective, self._settings.patience
        self._run.check_iterations()
        stalls = 0
        while True:
            before = context.best
            self._round(method, context)
            improved = self._improved(before, context.best, objective.merit.scale)
            if improved and patience:
                self._polish_best(context)
            if self._polish and method.multistart:
                self._verify_minima(context)
            stalls = 0 if improved else stalls + 1
            needed = min(patience, max(2, math.ceil(patience * len(self._minima) / 10)))
            if objective.constraints and objective.domain.has_integers:
                needed = patience  # feasible points may be few, so their agreement says little
            self._run.convergence = min(1.0, stalls / max(needed, 1))
            if stalls >= needed and not self._spend_all:
                return Status.FINISHED

    def _round(self, method: Method, context: Context) -> None:
        """Run a round. If the method has no local searches, descend from the round's best point."""
        index, self._rounds = self._rounds, self._rounds + 1
        if method.multistart:
            return method.round(index)
        record = context.objective.record
        with record.watching() as watch:
            method.round(index)
        method.refine(index)
        if watch.best is not None and self._polish and self._settings.patience:
            with record.watching(start := watch.best) as watch:
                local_search(context.objective, start.u, 0.01)
        if watch.best is not None:
            self._minima.add(watch.best)

    def _improved(self, old: Point, new: Point, scale: float) -> bool:
        if not old.usable:
            return new.rank[:2] < (old.rank.undefined, 0.99 * old.rank.excess) or new.usable
        return old.fun - new.fun > max(self._tol * scale, 1e-14 * abs(old.fun))

    def _polish_best(self, context: Context) -> None:
        if self._polish and context.best is not self._polished:
            polish(context.objective, context.best)
            self._polished = context.best

    def _verify_minima(self, context: Context) -> None:
        """Polish the places that may be minima, to see whether they stay."""
        for ending in self._minima.unverified(context.best):
            begin = context.budget.spent
            if self._verifying > _VERIFYING_SHARE[ending.verdict] * begin:
                continue
            polished = polish(context.objective, ending.point, _STAYED)
            stayed = np.abs(polished.u - ending.point.u).max() <= _STAYED
            self._minima.settle(ending, polished if stayed else None)
            self._verifying += context.budget.spent - begin

    def _result(self, status: Status) -> OptimizeResult:
        evaluator, constraints = self._evaluator, self._evaluator.constraints
        best = evaluator.record.best
        if best is None:  # the very first evaluation raised
            unknown = np.full(1 + len(constraints.scale), np.nan)
            x = np.full(len(evaluator.domain.lower), np.nan)
            best = Point(evaluator.domain.centre, x, unknown, Rank(True, math.inf, math.inf))
        elif status not in (Status.RUNNING, Status.CALLBACK):
            status = self._failure(best) or status
        result = OptimizeResult(
            x=best.x.copy(),
            fun=best.fun,
            nfev=evaluator.nfev,
            njev=evaluator.njev,
            **self._run.fields(status),
        )
        if constraints:
            result.maxcv = float(constraints.violations(best.row[1:]).max(initial=0.0))
        if self._method.multistart:
            minima = best, *self._minima.besides(best)
            result.xl = np.array([point.x for point in minima])
            result.funl = np.array([point.fun for point in minima])
        return result

    def _failure(self, best: Point) -> Status | None:
        """Return why the best point is no answer, if it is none."""
        constraints, residuals = self._evaluator.constraints, best.row[1:]
        if best.rank.undefined:
            blocked = self._evaluator.guard.blocks(residuals)
            return Status.INFEASIBLE if blocked else Status.NO_FINITE_VALUE
        # If no point met the inequalities exactly, they are taken to leave no room.
        if best.rank.excess and np.any(constraints.violations(residuals) > constraints.loosest):
            return Status.INFEASIBLE
        return None
