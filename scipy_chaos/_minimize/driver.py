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
from .first_points import Sample, evaluate_first
from .local import local_search
from .local.polish import points_per_gradient, polish
from .local.progress import Verdict
from .method import Context, Method, MethodSettings
from .minima import Minima
from .noise.detection import is_noisy_at
from .noise.search import NoisySearch
from .result import build_result
from .stopping import StoppingRule

# The polish has the end of the budget: a part of `maxfun`, but no more than it can use, and
# nothing if the fewest useful gradients would take more than the smallest part.
_RESERVED_GRADIENTS = 2, 30
_USUAL_PART, _CONSTRAINED_PART, _SMALLEST_PART = 15, 6, 5  # as divisors
_RESERVED_TIME = 0.05  # of `maxtime`
# The most gradients in a polish. Between rounds, a crawl must not starve the search. At the
# end, it may follow a curved valley through a vast box.
_POLISH_BETWEEN_ROUNDS, _VERIFYING_POLISH, _LAST_POLISH = 20, 30, 5000
_POLISHING_SHARE = 0.03  # of the evaluations; a point that is still improving can wait
_FIRST_STEP = 0.01  # of the descent from a round's best point, which is near its minimum
# The most of the evaluations that checks on other minima may take. Rugged functions leave
# unfinished searches without end, so those get less.
_VERIFYING_SHARE = {Verdict.CONVERGED: 0.1, Verdict.UNFINISHED: 0.01}
_STAYED = 1e-4  # a point that the polish moves further, in unit coordinates, was no minimum
_LEAST_FOR_NOISE = 20  # with fewer points left, noise could not be averaged out anyway
# The share of the budget that a published method leaves, without and with the polish.
_NOISY_SHARE = {False: 0.05, True: 0.6}


class _NoiseFound(Exception):
    """Leaves the search that takes values to be exact."""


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
        noisy: bool | None,
    ) -> None:
        self._method, self._settings = method, settings
        self._evaluator, self._run, self._source = evaluator, run, source
        self._maxfun = evaluator.budget.maxfun
        self._tol, self._polish = tol, polish and not evaluator.domain.integers.all()
        self._minima = Minima(evaluator.domain.dim, 1.0)
        # The papers' algorithms evaluate nothing twice, so they look for no noise.
        self._noisy = False if noisy is None and settings.preset == "paper" else noisy
        self._noisy_search: NoisySearch | None = None
        self._target = -math.inf  # under noise, for the mean
        self._polished: Point | None = None
        self._rounds = self._polishing = self._verifying = 0
        self._spend_all = settings.patience > 0 and min(self._maxfun, run.maxtime) < math.inf

    def solve(self, starts: Array) -> OptimizeResult:
        """Run to the end and return the result."""
        with self._run.watching(lambda: self._result(Status.RUNNING), " points", self._maxfun):
            try:
                with np.errstate(all="ignore"):
                    status = self._solve(starts)
            except Stop as stop:
                status = stop.status
            if status != Status.TARGET:  # past a hit lies only what workers did in vain
                self._evaluator.adopt_unasked()
        return self._result(status)

    def _solve(self, starts: Array) -> Status:
        if self._noisy:  # one lucky value must not end the run
            self._target = self._evaluator.release_target()
        context = self._begin(starts)
        if not self._evaluator.domain.freedom:
            return self._solve_noisy(context) if self._noisy else Status.FINISHED
        try:
            self._look_for_noise(context)
            return self._solve_exact(context)
        except _NoiseFound:
            return self._solve_noisy(context)

    def _solve_exact(self, context: Context) -> Status:
        method = self._method(context, self._settings)
        with context.budget.reserving(*self._polish_reserve(method)):
            status = self._until_a_budget_ends(method, context)
        self._polish_best(context, _LAST_POLISH)
        if self._spend_all and status != Status.MAXITER:
            return self._run_rounds(method, context)  # on what the polish left over
        return status

    def _solve_noisy(self, context: Context) -> Status:
        """A method that cannot hand over to the search under noise has part of the budget first."""
        budget, maxtime = context.budget, self._run.maxtime
        self._target = max(self._target, self._evaluator.release_target())
        movable = context.objective.domain.freedom > 0
        explore, refine = self._method.yields_to_noise and movable, self._polish and movable
        self._noisy = self._polish = False
        if movable and not explore:
            kept = [_NOISY_SHARE[refine] * b if b < math.inf else 0 for b in (budget.left, maxtime)]
            with budget.reserving(math.ceil(kept[0]), kept[1]):
                self._until_a_budget_ends(self._method(context, self._settings), context)
        self._noisy_search = NoisySearch(context, self._target)
        return self._noisy_search.run(explore, explore or refine)

    def _look_for_noise(self, context: Context) -> None:
        """Raise `_NoiseFound` if the objective is known, or now seen, to be noisy."""
        unknown = self._noisy is None and context.budget.left >= _LEAST_FOR_NOISE
        if self._noisy or (unknown and is_noisy_at(context.objective, context.best)):
            raise _NoiseFound

    def _until_a_budget_ends(self, method: Method, context: Context) -> Status:
        try:
            return self._run_rounds(method, context)
        except Stop as stop:
            if stop.status not in (Status.MAXFUN, Status.MAXTIME, Status.MAXITER):
                raise
            return stop.status

    def _begin(self, starts: Array) -> Context:
        """Evaluate the starts and, in the default preset, a sample that gives the units."""
        evaluator, domain = self._evaluator, self._evaluator.domain
        sampled = self._settings.preset == "default" and domain.freedom
        plan = self._method.first_sample(evaluator) if sampled else Sample()
        U, rows = evaluate_first(evaluator, self._run, self._source, starts, plan)
        merit = Merit(evaluator.constraints, typical_difference(rows[:, 0]), self._settings.penalty)
        self._minima = Minima(domain.dim, merit.scale)
        objective = Objective(evaluator, merit)
        return Context(objective, self._run, self._source, self._minima, U, merit(rows))

    def _polish_reserve(self, method: Method) -> tuple[float, float]:
        """Return the points and seconds to keep for the polish."""
        evaluator, maxfun, maxtime = self._evaluator, self._maxfun, self._run.maxtime
        if not (self._polish and method.needs_polish):
            return 0.0, 0.0
        seconds = _RESERVED_TIME * maxtime if maxtime < math.inf else 0.0
        gradient = points_per_gradient(evaluator)
        fewest, most = (count * gradient for count in _RESERVED_GRADIENTS)
        if not fewest <= maxfun / _SMALLEST_PART < math.inf:
            return 0.0, seconds
        part = _CONSTRAINED_PART if evaluator.constraints else _USUAL_PART
        return max(fewest, min(most, maxfun // part)), seconds

    def _run_rounds(self, method: Method, context: Context) -> Status:
        rule = StoppingRule(context, self._settings.patience, self._tol)
        self._run.check_iterations()
        unpolished = False
        while True:
            before = context.best
            self._round(method, context)
            if self._rounds.bit_count() == 1:  # large values may have hidden it at first
                self._look_for_noise(context)
            improved = rule.improves(before, context.best)
            unpolished = unpolished or improved
            affordable = self._polishing <= _POLISHING_SHARE * context.budget.spent
            if unpolished and affordable and self._settings.patience:
                self._polish_best(context, _POLISH_BETWEEN_ROUNDS)
                unpolished = self._polish and context.best is not self._polished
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

    def _polish_best(self, context: Context, gradients: int) -> None:
        if self._polish and context.best is not self._polished:
            begin = context.budget.spent
            _, finished = polish(context.objective, context.best, gradients)
            self._polishing += min(
                context.budget.spent - begin, gradients * points_per_gradient(self._evaluator)
            )
            self._polished = context.best if finished else None

    def _verify_minima(self, context: Context) -> None:
        """Polish the places that may be minima, to see whether they stay."""
        for ending in self._minima.unverified(context.best):
            begin = context.budget.spent
            if self._verifying > _VERIFYING_SHARE[ending.verdict] * begin:
                continue
            polished, stayed = polish(context.objective, ending.point, _VERIFYING_POLISH, _STAYED)
            self._minima.settle(ending, polished if stayed else None)
            self._verifying += context.budget.spent - begin

    def _result(self, status: Status) -> OptimizeResult:
        minima = self._minima if self._method.multistart else None
        estimate = None if self._noisy_search is None else self._noisy_search.estimate
        return build_result(self._evaluator, self._run, minima, estimate, status)
