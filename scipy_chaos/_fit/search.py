"""The global search: the user's own fit first, then short fits from carrier waves."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
from scipy.optimize import OptimizeResult

from .._continuous.budget import part_of
from .._continuous.checkpoint.format import Entry
from .._continuous.evaluator import Evaluator
from .._continuous.record import Point
from .._run.arrays import Array
from .._run.run import Run
from .._run.status import Status, Stop
from ..dynamics._logistic import Source
from .draws import Draws
from .evidence import NO_FIT, weigh
from .finish import Finisher
from .fits import Fits, is_better, is_degenerate, is_exact
from .local import Effort, LocalFits
from .model import Model
from .patience import Patience
from .projection import Projection, Structure, Trial
from .region import Region
from .scales import Scales
from .structure import find_structure
from .waves import Waves

_BEST_FIT = 0.7  # the chance that a round varies the best fit, or else the next
_SHORT, _LONG = Effort(10, 1e-3), Effort(30, 1e-7, radius=10)
_MOST_LONG = 4  # stretches of one fit
_FALLING = 0.5  # a fit that trails goes on if its last stretch has cut the cost to this share
_AGREES = 1e-3  # the relative difference in cost within which two fits agree
_MOST_SEPARABLE = 40  # parameters; finding the structure takes up to n * n evaluations
# Of a budget, for the final fit: the most share, evaluations per parameter, and share of the time.
_RESERVED_SHARE, _RESERVED_POINTS, _RESERVED_TIME = 0.3, 20, 0.1


class FitSearch:
    """Owns the loop. The evaluator owns the budget, and `Patience` the reason to stop."""

    def __init__(
        self,
        evaluator: Evaluator,
        model: Model,
        local: LocalFits,
        scales: Scales,
        start: Array,
        given: bool,
        run: Run,
        rng: np.random.Generator,
    ) -> None:
        self._evaluator, self._model, self._local, self._scales = evaluator, model, local, scales
        self._start, self._given, self._run, self._rng = start, given, run, rng
        self._region = Region(model.bounds, start, given)
        self._draws = Draws(start, scales, self._region, Source(rng))
        self._waves = Waves(self._draws, rng)
        self._finisher = Finisher(model, local, scales, start)
        self._projection = Projection(model, Structure.plain(len(start)))
        self._may_find_structure = len(start) <= _MOST_SEPARABLE
        self._patience = Patience(given)
        self._evidence = NO_FIT
        self.fits = Fits()
        self.accounted_for: Point | None = None  # the lowest point when the answer was settled

    def run(self, first: Callable[[], OptimizeResult | None]) -> Status:
        """Search from SciPy's `first` fit, until the budget is spent or patience ends."""
        budget, maxtime = self._evaluator.budget, self._run.maxtime
        limited = min(budget.maxfun, maxtime) < math.inf
        points = min(part_of(budget.maxfun, _RESERVED_SHARE), _RESERVED_POINTS * len(self._start))
        self._evaluator.adopt_earlier_runs()
        status = Status.FINISHED
        try:
            self._begin(first())
            with budget.reserving(points // 1, part_of(maxtime, _RESERVED_TIME)):
                while limited or self._run.convergence < 1:
                    self._round()
                    self._close_round()
        except Stop as stop:
            if stop.status == Status.CALLBACK:
                raise
            status = stop.status
        with suppress(Stop):
            self._end()
        return status

    def adopt_stored_best(self, entries: Iterable[Entry]) -> None:
        """Make a fit of a checkpoint's best point, if that leads and no evaluation is left."""
        point, r, best = self._evaluator.record.best, self._evaluator.best_vector, self.fits.best
        if point is None or r is None or point is self.accounted_for or not point.usable:
            return
        if best is None or is_better(point.fun, best):
            fit = self._local.without_evaluations(point.x, r, entries)
            if fit is not None:
                self.fits.add(fit)

    def _begin(self, own: OptimizeResult | None) -> None:
        if own is not None and math.isfinite(own.cost):
            own.update(
                own=True, weighted=True, fun=np.asarray(own.fun, float), signal=self._model.signal
            )
            self.fits.add(own)
            settled = self._finisher.settle(own)
            self.fits.replace_best(settled)
            self._weigh_best()
            if not self._evidence.good:
                self._lead(settled)
        self._adopt_lowest_point()
        self._weigh_best()
        self._close_round()

    def _round(self) -> None:
        found, best = self.fits.found, self.fits.best
        parent = found[min(self._rng.geometric(_BEST_FIT), len(found)) - 1] if found else None
        x = self._start if parent is None else parent.x
        self._draws.follow_region()
        if self._may_find_structure and not (self._given and self._evidence.good):
            self._find_structure(self._start if best is None else best.x)
        trial, afresh = self._waves.start(self._projection, x, parent)
        fit = None if trial is None else self._descend(trial)
        agreed = telling = False
        if fit is not None:
            if best is None or is_better(fit.cost, best):
                self._lead(fit)
            elif fit.success:
                self.fits.add(fit)
            if best is not None and not is_better(fit.cost, best, _AGREES):
                agreed = not is_better((1 + _AGREES) * best.cost, fit)
                # Every hopeless start ends at a flat line.
                agreed &= not (self._evidence.lost and is_degenerate(best))
                telling = afresh and not (is_degenerate(fit) or is_degenerate(best))
        self._patience.note(agreed, telling)
        self._region.widen(agreed)

    def _descend(self, trial: Trial) -> OptimizeResult | None:
        """Fit from a start, for as long as the fit has a chance to lead."""
        projection, best = self._projection, self.fits.best
        lowest, before = math.inf if best is None else best.cost, trial.cost
        fit = projection.fit(self._local, trial, _SHORT, self._region.around(trial.x))
        for stretch in range(_MOST_LONG):
            if fit is None or is_exact(fit) or (stretch and fit.success):
                break
            falling = not fit.success and fit.cost < _FALLING * before
            if not (falling or fit.cost < lowest):
                break
            before, (trial,) = fit.cost, projection.trials(fit.x[None], trial)
            further = projection.fit(self._local, trial, _LONG, self._region.around(trial.x))
            if further is None or further.cost > fit.cost:
                break
            fit = further
        return fit

    def _lead(self, fit: OptimizeResult) -> None:
        """Take a fit that is better than all before."""
        former = self.fits.best
        fit = self._finisher.cross_steps(fit, self._region.around(fit.x))
        self.fits.add(fit)
        self._weigh_best()
        if former is None or is_better(fit.cost, former, _AGREES):  # not just further down a valley
            self._patience.renew()

    def _weigh_best(self) -> None:
        self._evidence = weigh(self.fits.best, self._model, self._scales)
        self._region.follow(self.fits.best, self._evidence)

    def _find_structure(self, x: Array) -> None:
        structure = find_structure(self._model, self._draws.probes(x), self._draws.limits)
        self._projection, self._may_find_structure = Projection(self._model, structure), False

    def _close_round(self) -> None:
        self._run.convergence = self._patience.used(
            self.fits.best, self._evidence, len(self._projection.nonlinear), self._evaluator.nfev
        )
        self._run.iterate()

    def _adopt_lowest_point(self) -> None:
        """Fit from the lowest point evaluated, if that beats every finished fit."""
        point, best = self._evaluator.record.best, self.fits.best
        if (
            point is not None
            and point.usable
            and (best is None or is_better(point.fun, best, _AGREES))
        ):
            fit = self._local.fit(point.x, _LONG)
            if fit is not None:
                self._lead(fit)

    def _end(self) -> None:
        self._adopt_lowest_point()
        if (best := self.fits.best) is not None:
            order = self._projection.structure.terms if self._given else []
            self.fits.replace_best(best := self._finisher.complete(best, order))
            if best.get("settled"):
                self.accounted_for = self._evaluator.record.best
        self._model.check_failures()
