"""The one owner of restarts and of the reason to stop."""

import math

import numpy as np
from scipy.optimize import OptimizeResult

from .._continuous.budget import part_of
from .._continuous.evaluator import Evaluator
from .._continuous.merit import Merit, typical_difference
from .._continuous.objective import Objective
from .._run.arrays import Array
from .._run.run import Run
from .._run.status import Status, Stop
from ..dynamics._logistic import Source
from .first_points import Sample, evaluate_first
from .local import local_search
from .method import Context, Method, MethodSettings
from .minima import Minima
from .noise.detection import is_noisy_at
from .noise.search import NoisySearch
from .polisher import Polisher
from .result import build_result
from .stopping import StoppingRule

_FIRST_STEP = 0.01  # of the descent from a round's best point, which is near its minimum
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
        self._polisher: Polisher | None = None
        self._rounds = 0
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
        polisher = self._polisher = Polisher(context) if self._polish else None
        kept = polisher.reserve() if polisher and method.needs_polish else (0.0, 0.0)
        with context.budget.reserving(*kept):
            status = self._until_a_budget_ends(method, context)
        if polisher:
            polisher.at_the_end()
        if self._spend_all and status != Status.MAXITER:
            return self._run_rounds(method, context)  # on what the polish left over
        return status

    def _solve_noisy(self, context: Context) -> Status:
        """A method that cannot hand over to the search under noise has part of the budget first."""
        budget, maxtime = context.budget, self._run.maxtime
        self._target = max(self._target, self._evaluator.release_target())
        movable = context.objective.domain.freedom > 0
        explore, refine = self._method.yields_to_noise and movable, self._polish and movable
        self._noisy, self._polisher = False, None
        if movable and not explore:
            share = _NOISY_SHARE[refine]
            with budget.reserving(math.ceil(part_of(budget.left, share)), part_of(maxtime, share)):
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
            if not stop.status.is_budget:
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

    def _run_rounds(self, method: Method, context: Context) -> Status:
        rule = StoppingRule(context, self._settings.patience, self._tol)
        self._run.check_iterations()
        while True:
            before = context.best
            self._round(method, context)
            if self._rounds.bit_count() == 1:  # large values may have hidden it at first
                self._look_for_noise(context)
            improved = rule.improves(before, context.best)
            if self._polisher and self._settings.patience:
                self._polisher.between_rounds(improved)
            if self._polisher and method.multistart:
                self._polisher.verify_minima()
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
        if watch.best is not None and self._polisher and self._settings.patience:
            with record.watching(start := watch.best) as watch:
                local_search(context.objective, start.u, _FIRST_STEP)
        if watch.best is not None:
            self._minima.add(watch.best)

    def _result(self, status: Status) -> OptimizeResult:
        minima = self._minima if self._method.multistart else None
        estimate = None if self._noisy_search is None else self._noisy_search.estimate
        return build_result(self._evaluator, self._run, minima, estimate, status)
