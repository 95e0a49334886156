"""Builds the `OptimizeResult` of a run, finished or not."""

import math

import numpy as np
from scipy.optimize import OptimizeResult

from .._continuous.accounts import Accounts
from .._continuous.record import Point, Rank
from .._run.run import Run
from .._run.status import Status
from .minima import Minima
from .noise import Estimate


def build_result(
    accounts: Accounts, run: Run, minima: Minima | None, estimate: Estimate | None, status: Status
) -> OptimizeResult:
    """Report the best point, or under noise the `estimate`. `minima` are listed, if given."""
    best, constraints = accounts.record.best, accounts.constraints
    if estimate is not None and estimate.point.usable:
        best = estimate.point
    if best is None:  # the very first evaluation raised
        unknown = np.full(1 + len(constraints.scale), np.nan)
        x = np.full(len(accounts.domain.lower), np.nan)
        best = Point(accounts.domain.centre, x, unknown, Rank(True, math.inf, math.inf))
    elif status not in (Status.RUNNING, Status.CALLBACK):
        status = _failure(accounts, best) or status
    result = OptimizeResult(x=best.x.copy(), fun=best.fun, **run.fields(status))
    if status == Status.OPTIMAL:
        result.message = "Every feasible point has been evaluated, so the result is proven optimal."
    if status == Status.MAXFUN and accounts.budget.used > accounts.budget.spent:
        result.message = "The calls of the constraints that maxfun allows are spent."
    if constraints:
        result.maxcv = float(constraints.violations(best.row[1:]).max(initial=0.0))
    if estimate is not None:
        result.fun_err = estimate.error
    if minima is not None:
        points = best, *(minima.besides(best) if estimate is None else ())
        result.xl = np.array([point.x for point in points])
        result.funl = np.array([point.fun for point in points])
    return result


def _failure(accounts: Accounts, best: Point) -> Status | None:
    """Return why the best point is no answer, if it is none."""
    constraints, residuals = accounts.constraints, best.row[1:]
    if best.rank.undefined:
        return Status.INFEASIBLE if accounts.guard.blocks(residuals) else Status.NO_FINITE_VALUE
    # If no point met the inequalities exactly, they are taken to leave no room.
    if best.rank.excess and np.any(constraints.violations(residuals) > constraints.loosest):
        return Status.INFEASIBLE
    return None
