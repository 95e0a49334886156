"""Shares the budget among searches by what pays, and evaluates their points together."""

from dataclasses import dataclass

import numpy as np

from ...._run import checks
from ...._run.arrays import Array
from ...._run.options import option
from ...search import Context, Method, SearchSettings
from .accounts import Account, Rider
from .archive import archive_moves
from .arm import best_merit
from .lines import line_waves
from .starts import Starts
from .waves import narrow_waves, wide_waves

_GROUP = 8  # batches come in multiples of this, so that no worker waits for another


@dataclass(frozen=True)
class AutoSettings(SearchSettings):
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


class Portfolio(Method):
    """Runs all searches side by side.

    Each batch gathers the requests of several searches, which keeps workers busy. SciPy's
    local solvers cannot be suspended, so while one runs, its finite differences drive the
    batches and the other searches ride along.
    """

    multistart = True
    settings: AutoSettings

    def __init__(self, context: Context, settings: AutoSettings) -> None:
        super().__init__(context, settings)
        objective, n = self.objective, self.domain.dim
        self._starts = Starts(context, self._with_riders, settings.chaotic)
        local = 4.0 * (settings.gradient_search and not self.domain.integers.all())
        local *= 3 if objective.constraints or len(self.domain.rows) else 1
        local *= n if objective.has_gradient else 1  # each point brings n more numbers
        local *= 2 if context.budget.maxfun < 150 * n else 1
        self._local = Account(local, 150 * n, n)
        self._local.credit = 6 * (n + 1) * (local > 0)
        self._lines = Rider(2, 100 * n, n, line_waves(context, self._claim_for_lines))
        # With few variables, many local searches beat a wide population.
        self._others = [
            Rider(4 * min((n / 5) ** 2.7, (n / 5) ** 0.5), 3000 * n, n, wide_waves(context)),
            Rider(0.25, 500 * n, n, narrow_waves(context)),
            self._lines,
            Rider(0.3, 500 * n, n, archive_moves(context)),
        ]
        self._iterations, self._period = 0, 40 if objective.has_gradient else 20 * n
        self._booked = objective.evaluator.offered

    def round(self, index: int) -> None:
        objective, n = self.objective, self.domain.dim
        self._booked = objective.evaluator.offered  # the driver's polish is on nobody's account
        length = min(250 * n, 3000 + 3 * n) / (3 if objective.has_gradient else 1)
        end = objective.evaluator.offered + length
        while objective.evaluator.offered < end:
            if self._local.credit > 0:
                before, begin = best_merit(self.context), objective.evaluator.offered
                self._starts.search()
                if objective.has_gradient:  # its points were in no batch
                    found = best_merit(self.context)
                    self._local.judge(
                        objective.evaluator.offered - begin, self._improves(before, found)
                    )
                self._local.factor = 6 if self.context.cornered else 1
                self._book(0)
            else:
                self._evaluate(self.context.sample[:0])

    def _claim_for_lines(self, factor: float) -> None:
        self._lines.factor = factor

    def _with_riders(self, U: Array) -> Array:
        """Evaluate for the local search, once it is its turn."""
        while self._local.credit <= 0:
            self._evaluate(U[:0])
        return self._evaluate(U)

    def _evaluate(self, local: Array) -> Array:
        """Evaluate the local search's points, if any, with those of the riders that are due."""
        objective, parts, riders = self.objective, [local], []
        # Small batches waste no points on idle searches; large ones keep workers busy.
        least = min(
            self.domain.dim**2 / 2,
            48 / self._local.factor,
            objective.evaluator.offered / 6,
            self.context.budget.maxfun / 30,
        )
        least, size = least // _GROUP * _GROUP, len(local)
        for rider in sorted(self._others, key=lambda rider: -rider.credit):
            if rider.credit > 0 or size < max(least, 1):
                riders.append(rider)
                parts.append(
                    rider.ask(None if rider.credit > 0 else int(max(least, _GROUP) - size))
                )
                size += len(parts[-1])
        if least and size > _GROUP and len(parts[-1]) > size % _GROUP and riders:
            parts[-1] = parts[-1][: len(parts[-1]) - size % _GROUP]

        before = best_merit(self.context)
        rows = objective.evaluate(np.concatenate(parts))
        merits, start = objective.merit(rows), 0
        for account, part in zip([self._local, *riders], parts):
            own, start = merits[start : start + len(part)], start + len(part)
            if len(own):
                account.judge(len(own), self._improves(before, own.min()))
                if isinstance(account, Rider):
                    account.tell(own)
        self._book(len(rows) - len(local))
        return rows[: len(local)]

    def _improves(self, before: float, found: float) -> bool:
        return found < before and not before - found <= 1e-13 * self.objective.merit.scale

    def _book(self, ridden: int) -> None:
        """Charge the local search for the new points that no rider had, and pay all out again."""
        points, self._booked = (
            self.objective.evaluator.offered - self._booked,
            self.objective.evaluator.offered,
        )
        self._local.credit -= points - ridden
        accounts = [self._local, *self._others]
        weights = [account.weight for account in accounts]
        rate = points / sum(weights)
        for account, weight in zip(accounts, weights):
            account.earn(rate * weight)
        while self.objective.evaluator.offered >= self._period * (self._iterations + 1):
            self._iterations += 1
            self.context.run.iterate()
