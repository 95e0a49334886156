"""The one owner of restarts, the polish and the reason to stop."""

import math

import numpy as np
from scipy.optimize import OptimizeResult

from .._continuous.evaluator import Evaluator
from .._continuous.merit import Merit, typical_difference
from .._continuous.objective import Objective
from .._continuous.record import Point
from .._run.arrays import Array
from .._run.run import Run
from .._run.status import Status, Stop
from ..dynamics._logistic import Source
from .first_points import evaluate_first, sample_size
from .local import local_search
from .local.polish import polish
from .local.progress import Verdict
from .method import Context, Method, MethodSettings
from .minima import Minima
from .result import build_result
from .stopping import StoppingRule

# The polish has the end of the budget: a part of `maxfun`, but no more than it can use, and
# nothing if the fewest useful gradients would take more than the smallest part.
_RESERVED_GRADIENTS = 2, 30
_USUAL_PART, _CONSTRAINED_PART, _SMALLEST_PART = 15, 6, 5  # as divisors
_RESERVED_TIME = 0.05  # of `maxtime`
_FIRST_STEP = 0.01  # of the descent from a round's best point, which is near its minimum
# The most of the evaluations that checks on other minima may take. Rugged functions leave
# unfinished searches without end, so those get less.
_VERIFYING_SHARE = {Verdict.CONVERGED: 0.1, Verdict.UNFINISHED: 0.02}
_STAYED = 1e-4  # a point that the polish moves further, in unit coordinates, was no minimum


class Driver:
    """Runs rounds of a method until a budget, the target or the stopping rule ends them."""

    def __init__(
        self,
        method: type[Method],
        settings: MethodSettings,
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
                status = self._run_rounds(method, context)
        except Stop as stop:
            if stop.status not in (Status.MAXFUN, Status.MAXTIME, Status.MAXITER):
                raise
            status = stop.status
        self._polish_best(context)
        if self._spend_all and status != Status.MAXITER:
            return self._run_rounds(method, context)  # on what the polish left over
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
        """Return the points and seconds to keep for the polish."""
        evaluator, maxfun, maxtime = self._evaluator, self._maxfun, self._run.maxtime
        if not self._polish:
            return 0.0, 0.0
        seconds = _RESERVED_TIME * maxtime if maxtime < math.inf else 0.0
        gradient = 1 if evaluator.function.has_gradient else 2 * evaluator.domain.freedom + 1
        fewest, most = (count * gradient for count in _RESERVED_GRADIENTS)
        if not fewest <= maxfun / _SMALLEST_PART < math.inf:
            return 0.0, seconds
        part = _CONSTRAINED_PART if evaluator.constraints else _USUAL_PART
        return max(fewest, min(most, maxfun // part)), seconds

    def _run_rounds(self, method: Method, context: Context) -> Status:
        rule = StoppingRule(context, self._settings.patience, self._tol)
        self._run.check_iterations()
        while True:
            before = context.best
            self._round(method, context)
            improved = rule.improves(before, context.best)
            if improved and self._settings.patience:
                self._polish_best(context)
            if self._polish and method.multistart:
                self._verify_minima(context)
            rule.note_round(improved)
            self._run.convergence = rule.progress
            if rule.met and not self._spend_all:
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
                local_search(context.objective, start.u, _FIRST_STEP)
        if watch.best is not None:
            self._minima.add(watch.best)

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
        minima = self._minima if self._method.multistart else None
        return build_result(self._evaluator, self._run, minima, status)
