"""The best assignment so far, in the user's terms."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from .._run import checks
from .._run.arrays import Array
from .._run.run import Run
from .._run.status import Status, Stop
from .input.cost import as_float
from .input.problem import Problem


class Incumbent:
    """Compares matchings of the free nodes by their exact cost, and watches the target."""

    def __init__(self, problem: Problem, run: Run, target: Any, first: Array) -> None:
        self._problem, self._run = problem, run
        if target is not None:
            checks.level("target", target)
            target = np.asarray(target).item()  # an integer stays exact
        self._target = -math.inf if target is None else problem.sign * target
        first = problem.permitted(first)
        self.matching, self._col_ind = first, problem.complete(first)
        self._fun, self._error = problem.cost_and_error(self._col_ind)
        run.record(0, as_float(self._fun))

    def offer(self, matching: Array, gain: Callable[[Array, Array], float] | None = None) -> None:
        """Keep `matching` if it is better.

        Float costs that differ by less than their rounding error say little. There
        ``gain(old, new)`` decides, unless it is 0.
        """
        matching = self._problem.permitted(matching)
        col_ind = self._problem.complete(matching)
        fun, error = self._problem.cost_and_error(col_ind)
        better = self._problem.sign * fun < self._problem.sign * self._fun
        if isinstance(fun, float) and not abs(fun - self._fun) > error + self._error:
            verdict = gain(self.matching, matching) if gain else 0.0
            unreadable = fun == self._fun and not 0 < abs(fun) < math.inf
            better = verdict > 0 if verdict else better or unreadable
        if better:
            self.adopt(matching, (fun, error))

    def adopt(self, matching: Array, cost: tuple[int | float, float] | None = None) -> None:
        """Keep a matching that is known to be no worse, with its cost and error if at hand."""
        matching = self._problem.permitted(matching)
        if not np.array_equal(matching, self.matching):
            self.matching, self._col_ind = matching.copy(), self._problem.complete(matching)
            self._fun, self._error = cost or self._problem.cost_and_error(self._col_ind)
            self._run.record(self._run.nit + 1, as_float(self._fun))

    def iterate(self) -> None:
        """Close an iteration, and stop for the callback or the target."""
        self._run.show(self._run.nit + 1, as_float(self._fun))
        self._run.iterate(check=False)
        self.check_target()

    def check_target(self) -> None:
        """Stop if the target is met."""
        if self._problem.sign * self._fun <= self._target:
            raise Stop(Status.TARGET)

    def result(self, status: Status = Status.RUNNING) -> OptimizeResult:
        """Return the result so far."""
        return OptimizeResult(
            col_ind=self._col_ind.copy(), fun=self._fun, **self._run.fields(status)
        )
