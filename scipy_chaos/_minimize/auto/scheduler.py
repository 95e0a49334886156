"""Shares the budget among searches by what pays, and evaluates their points together."""

from dataclasses import dataclass

import numpy as np

from ..._continuous.evaluator import Evaluator
from ..._run import checks
from ..._run.arrays import Array
from ..._run.options import option
from ..first_points import Sample, usual_sample
from ..method import Context, Method, MethodSettings
from .local_starts import LocalStarts
from .portfolio import Portfolio, modelled_points
from .shares import Share

_SAMPLE_PART = 50  # of the budget, where models serve
_NEGLIGIBLE = 1e-13  # a smaller gain, in typical differences, earns a search nothing

# Small batches waste no points on idle searches; large ones keep workers busy.
_GROUP = 8  # batches come in multiples of this, so that no worker waits for another
_FULL_BATCH, _MODELLED_BATCH = 48, 16
_PART_OF_SPENT, _PART_OF_BUDGET = 6, 30  # a batch is filled up to these parts at most

_ROUND_PER_VARIABLE, _LONGEST_ROUND = 200, (3000, 3)  # points, and points per variable
_ROUND_PART_WITH_JAC = 3
_ITERATION_PER_VARIABLE, _ITERATION_WITH_JAC = 20, 40  # points


@dataclass(frozen=True)
class AutoSettings(MethodSettings):
    """Options of `auto`."""

    chaotic: bool = option(
        True,
        checks.flag,
        "False is the control: ordinary random numbers replace the logistic orbits, and no "
        "affine-scaling orbit proposes starts.",
    )
    gradient_search: bool = option(
        True, checks.flag, "Whether SLSQP or L-BFGS-B is among the searches."
    )


class Scheduler(Method):
    """Runs all searches side by side.

    Each batch gathers the requests of several searches, which keeps workers busy. SciPy's
    local solvers cannot be suspended, so while one runs, its finite differences drive the
    batches and the other searches add their points to them.
    """

    multistart = yields_to_noise = True
    settings: AutoSettings

    def __init__(self, context: Context, settings: AutoSettings) -> None:
        super().__init__(context, settings)
        n = self.domain.dim
        self._starts = LocalStarts(context, self._evaluate_for_gradient, settings.chaotic)
        self._portfolio = Portfolio(context, settings.gradient_search)
        self._gradient, self._queues = self._portfolio.gradient, self._portfolio.queues
        with_jac = self.objective.has_gradient
        self._iteration = _ITERATION_WITH_JAC if with_jac else _ITERATION_PER_VARIABLE * n
        self._round_length: float = min(
            _ROUND_PER_VARIABLE * n, _LONGEST_ROUND[0] + _LONGEST_ROUND[1] * n
        )
        self._round_length /= _ROUND_PART_WITH_JAC if with_jac else 1
        self._iterations, self._paid_up_to = 0, self._points

    @classmethod
    def first_sample(cls, evaluator: Evaluator) -> Sample:
        usual = usual_sample(evaluator)
        if not modelled_points(evaluator):
            return Sample(usual.size, logarithms=True)
        # The models choose their points better than a sample does.
        size = min(usual.size, 1 + evaluator.budget.maxfun / _SAMPLE_PART)
        return Sample(int(size), centred=True, logarithms=True)

    @property
    def needs_polish(self) -> bool:
        return not self._portfolio.frugal

    def round(self, index: int) -> None:
        self._paid_up_to = self._points  # the driver's polish is at no search's expense
        end = self._points + self._round_length
        while self._points < end:
            if self._gradient.credit > 0:
                self._descend()
            else:
                self._evaluate(self.context.sample[:0])

    @property
    def _points(self) -> int:
        return self.objective.evaluator.offered

    def _descend(self) -> None:
        before, begin = self.context.best_merit, self._points
        self._starts.descend()
        if self.objective.has_gradient:  # its points were in no batch
            improved = self._improves(before, self.context.best_merit)
            self._gradient.judge(self._points - begin, improved)
        self._portfolio.note_descent()
        self._pay_out(0)

    def _evaluate_for_gradient(self, U: Array) -> Array:
        """Evaluate for the gradient search, once it is its turn."""
        while self._gradient.credit <= 0:
            self._evaluate(U[:0])
        return self._evaluate(U)

    def _evaluate(self, U: Array) -> Array:
        """Evaluate the gradient search's points, if any, with those of others that are due."""
        parts = self._gather(U)
        before = self.context.best_merit
        rows = self.objective.evaluate(np.concatenate(list(parts.values())))
        merits, start = self.objective.merit(rows), 0
        for share, part in parts.items():
            own, start = merits[start : start + len(part)], start + len(part)
            if len(own):
                share.judge(len(own), self._improves(before, own.min()))
                if share is not self._gradient:
                    share.spend(len(own))
                    self._queues[share].tell(own)
        self._pay_out(len(rows) - len(U))
        return rows[: len(U)]

    def _gather(self, U: Array) -> dict[Share, Array]:
        """Return the next batch, by search. Searches in debt fill it up to its least size."""
        least = min(
            self.domain.dim**2 / 2,
            _FULL_BATCH / max(self._gradient.boost, 1),
            self._points / _PART_OF_SPENT,
            self.context.budget.maxfun / _PART_OF_BUDGET,
        )
        if self._portfolio.modelling:  # models ask for a point at a time, and must not be swamped
            least = 0 if self._portfolio.frugal else min(least, _MODELLED_BATCH)
        least, size, parts = least // _GROUP * _GROUP, len(U), {self._gradient: U}
        for share in sorted(self._queues, key=lambda share: -share.credit):
            if share.weight and (share.credit > 0 or size < max(least, 1)):
                most = None if share.credit > 0 else int(max(least, _GROUP) - size)
                parts[share] = self._queues[share].ask(most)
                size += len(parts[share])
        last, points = list(parts.items())[-1]
        if least and size > _GROUP and len(points) > size % _GROUP and len(parts) > 1:
            parts[last] = points[: len(points) - size % _GROUP]
        return parts

    def _improves(self, before: float, found: float) -> bool:
        return found < before and not before - found <= _NEGLIGIBLE * self.context.spread

    def _pay_out(self, queued: int) -> None:
        """Charge the gradient search for the new points not `queued`, and hand all out again."""
        points, self._paid_up_to = self._points - self._paid_up_to, self._points
        self._gradient.spend(points - queued)
        self._portfolio.update()
        shares = [self._gradient, *self._queues]
        weights = [share.weight for share in shares]
        rate = points / sum(weights)
        for share, weight in zip(shares, weights):
            share.earn(rate * weight)
        while self._points >= self._iteration * (self._iterations + 1):
            self._iterations += 1
            self.context.run.iterate()
