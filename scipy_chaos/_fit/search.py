"""The global search: the user's own fit first, then short fits from carrier waves."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import OptimizeResult

from .._continuous.budget import part_of
from .._continuous.evaluator import Evaluator
from .._run.arrays import Array
from .._run.run import Run
from .._run.status import Status, Stop
from .fits import CONVERGED, Fits, is_better, is_degenerate
from .local import Effort, LocalFits
from .waves import Waves

# SciPy's fit from the user's start, with the user's settings. None stands for its failure.
FirstFit = Callable[[LocalFits], OptimizeResult | None]

_WAVE = 16  # points, of which the best starts a fit; more would favour models that are near zero
_NEAR = 0.5  # the share of the waves that surround a good fit
_BEST_FIT = 0.7  # the chance that this is the best one, or else the next
_SHORT, _LONG = Effort(15, 1e-3), Effort(40, 1e-7)
# A new best fit goes to its end, and then gains its last digits from central differences.
_FULL, _FINAL = Effort(1500, 1e-9), Effort(30, 1e-14, central=True)
_PROMISING = 1.5  # a fit goes on if it is within this factor of the best cost,
_FALLING = 0.5  # or if its last stretch has cut the cost to this share

# Without a budget, a run ends after so many points per parameter without a better fit. It ends
# sooner the more often other starts have reached the best fit. That says little if they
# began near it, or if it is degenerate, since a whole region drains to such a fit.
_MOST_PATIENCE, _LEAST_PATIENCE = 2500, 250
_WEAK_AGREEMENT = 0.15
_AGREES = 1e-3  # the relative difference in cost
_EXACT = 1e-11  # a first fit that can gain a smaller share is left as SciPy gave it
_RESERVED_SHARE, _RESERVED_STEPS = 0.1, 20  # of a budget, for the final fit


class FitSearch:
    """Owns the loop and the reason to stop. The evaluator owns the budget."""

    def __init__(self, evaluator: Evaluator, local: LocalFits, waves: Waves, run: Run) -> None:
        self._evaluator, self._local, self._waves, self._run = evaluator, local, waves, run
        self.fits = Fits()
        self._agreement, self._improved_at = 0.0, 0

    def run(self, first: FirstFit, rng: np.random.Generator) -> Status:
        """Search until the budget is spent or the stopping rule holds."""
        budget, maxtime = self._evaluator.budget, self._run.maxtime
        n, limited = len(self._evaluator.domain.lower), min(budget.maxfun, maxtime) < math.inf
        self._evaluator.adopt_earlier_runs()
        self._begin(first)
        points = min(part_of(budget.maxfun, _RESERVED_SHARE), _RESERVED_STEPS * (2 * n + 1)) // 1
        status = Status.FINISHED
        try:
            with budget.reserving(points, part_of(maxtime, _RESERVED_SHARE)):
                while limited or self._run.convergence < 1:
                    self._round(rng)
                    patience = n * max(_MOST_PATIENCE / (1 + self._agreement), _LEAST_PATIENCE)
                    self._run.convergence = min(1, (budget.spent - self._improved_at) / patience)
                    self._run.iterate()
        except Stop as stop:
            if stop.status == Status.CALLBACK:
                raise
            status = stop.status
        self._finish_lowest_point()
        return status

    def _begin(self, first: FirstFit) -> None:
        """Keep SciPy's own answer, unless going on from it gains."""
        own = first(self._local)
        if own is not None and math.isfinite(own.cost):
            self.fits.add(own)
            further = self._converge(own.x, own)
            if further is not None and (not own.success or is_better(further.cost, own, _EXACT)):
                self.fits.found = [further]
        self._finish_lowest_point()
        self._improved_at = self._evaluator.budget.spent
        self._run.iterate()

    def _round(self, rng: np.random.Generator) -> None:
        found, best = self.fits.found, self.fits.best
        near = bool(found) and rng.random() < _NEAR
        if near:
            X = self._waves.near(_WAVE, found[min(rng.geometric(_BEST_FIT), len(found)) - 1].x)
        else:
            X = self._waves.wide(_WAVE)
        costs = self._local.costs(X)
        if (before := costs.min()) == np.inf:
            return
        lowest = math.inf if best is None else best.cost
        fit = self._local.fit(X[costs.argmin()], _SHORT)
        while fit is not None and _is_promising(fit, before, lowest):
            before, fit = fit.cost, self._local.fit(fit.x, _LONG)
            if fit is not None and (fit.success or fit.cost > _FALLING * before):
                break
        if fit is None:
            return
        if best is None or is_better(fit.cost, best):
            self._finish(fit.x)
        elif fit.success:
            self.fits.add(fit)
        if self.fits.best is best and not is_better((1 + _AGREES) * lowest, fit):
            telling = not (near or is_degenerate(fit) or is_degenerate(best))
            self._agreement += 1 if telling else _WEAK_AGREEMENT

    def _finish_lowest_point(self) -> None:
        """Fit from the lowest point evaluated, if that beats every finished fit."""
        point, best = self._evaluator.record.best, self.fits.best
        if point is not None and point.usable and (best is None or is_better(point.fun, best)):
            self._finish(point.x)

    def _converge(self, x: Array, fit: OptimizeResult | None = None) -> OptimizeResult | None:
        """Fit from `x`, where `fit` may have ended, as accurately as the budget allows."""
        for effort in (_FULL, _FINAL):
            try:
                further = self._local.fit(x, effort)
            except Stop:
                if fit is None:
                    raise
                break
            if further is None:
                break
            if fit is not None and fit.success and not is_better(further.cost, fit, CONVERGED):
                further.update(success=True, status=fit.status, message=fit.message)
            x, fit = further.x, further
        return fit

    def _finish(self, x: Array) -> None:
        fit, former = self._converge(x), self.fits.best
        if fit is None or not self.fits.add(fit):
            return
        if former is None or is_better(fit.cost, former, _AGREES):  # not just further down a valley
            self._agreement, self._improved_at = 0.0, self._evaluator.budget.spent


def _is_promising(fit: OptimizeResult, before: float, lowest: float) -> bool:
    return bool(
        fit.cost < _PROMISING * lowest or (not fit.success and fit.cost < _FALLING * before)
    )
