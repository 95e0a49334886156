"""What `least_squares` and `curve_fit` share: our keywords, the run, and its result."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, OptimizeResult

from .._continuous.checkpoint.format import Layout
from .._continuous.checkpoint.journal import Journal
from .._continuous.checkpoint.resume import with_checkpoint
from .._continuous.constraints import Constraints
from .._continuous.domain import Box
from .._continuous.evaluator import Evaluator
from .._run import checks
from .._run.arrays import Array
from .._run.callback import adapt_callback
from .._run.parallel.workers import check_workers, open_workers
from .._run.run import Run
from .._run.status import Status, Stop
from ..dynamics._logistic import Source
from .fits import CONVERGED, TIE, is_better
from .local import LocalFits
from .residuals import Residuals
from .search import FirstFit, FitSearch
from .waves import Waves

_UNFINISHED, _CALLBACK = 0, -2  # SciPy's codes
# The keywords of SciPy's `least_squares` that every local fit heeds.
SHARED_OPTIONS = (
    *("x_scale", "loss", "f_scale", "diff_step"),
    *("tr_solver", "tr_options", "jac_sparsity"),
)


class Controls(NamedTuple):
    """The keywords that SciPy's functions lack."""

    rng: Any
    maxfun: Any
    maxtime: Any
    workers: Any
    callback: Any
    disp: Any
    checkpoint: Any


class _Checked(BaseException):
    """SciPy has accepted the arguments, and asks for the first evaluation."""


def let_scipy_check(call: Callable[[Callable[..., Any]], Any]) -> None:
    """Run ``call(function)`` up to the first evaluation, so that errors are SciPy's own."""

    def stop(*args: Any, **keywords: Any) -> None:
        raise _Checked

    with suppress(_Checked):
        call(stop)


def read_bounds(bounds: Any, n: int | None) -> tuple[Array, Array]:
    """Return the lower and upper bounds, each with `n` entries if that is known."""
    if not isinstance(bounds, Bounds) and len(bounds) != 2:
        raise ValueError("`bounds` must contain 2 elements.")
    ends = (bounds.lb, bounds.ub) if isinstance(bounds, Bounds) else bounds
    try:
        lower, upper, _ = np.broadcast_arrays(
            *(np.asarray(e, float) for e in ends), np.empty(n or 1)
        )
    except ValueError:
        raise ValueError("Inconsistent shapes between bounds and `x0`.") from None
    return lower.copy(), upper.copy()


def solve(
    residuals: Residuals,
    start: Array,
    bounds: tuple[Array, Array],
    first: FirstFit,
    options: dict[str, Any],
    controls: Controls,
) -> OptimizeResult:
    """Run the search. `options` are the `jac` and `SHARED_OPTIONS` of the local fits."""
    maxfun = checks.budget(1)("maxfun", controls.maxfun)
    maxtime = checks.optional(checks.duration)("maxtime", controls.maxtime)
    workers, n = check_workers("workers", controls.workers), len(start)
    callback = adapt_callback(controls.callback, "x")
    run = Run(None, maxtime, callback, checks.flag("disp", controls.disp))
    with np.errstate(invalid="ignore"):  # the bounds may be infinite
        domain = Box(*bounds)

    def attempt(rng: np.random.Generator, journal: Journal | None) -> OptimizeResult:
        run.rewind()
        with open_workers(workers) as pool, np.errstate(all="ignore"):
            evaluator = Evaluator(
                residuals,
                domain,
                Constraints((), n),
                run,
                maxfun=maxfun,
                workers=pool,
                journal=journal,
            )
            local = LocalFits(evaluator, residuals, options)
            search = FitSearch(evaluator, local, Waves(*bounds, start, Source(rng)), run)

            def result(status: Status = Status.RUNNING) -> OptimizeResult:
                found = _answer(evaluator, search, status)
                return OptimizeResult(found, nfev=evaluator.nfev, njev=local.njev, nit=run.nit)

            with run.watching(result, " points", evaluator.budget.maxfun):
                try:
                    status = search.run(first, rng)
                except Stop as stop:
                    status = stop.status
                evaluator.adopt_unasked()
            return result(status)

    loss = options.get("loss") or "linear"
    problem = {
        "solver": "least_squares",
        **domain.describe(),
        "loss": loss if isinstance(loss, str) else "callable",
        "f_scale": float(options.get("f_scale") or 1),
    }
    layout = Layout(n, "r", 0)
    return with_checkpoint(
        attempt, controls.rng, controls.checkpoint, problem, layout, lambda x: residuals(x)[1]
    )


def _answer(evaluator: Evaluator, search: FitSearch, status: Status) -> OptimizeResult:
    """Return the best fit, or the lowest point if that is better and no fit ended there."""
    best, point = search.fits.best, evaluator.record.best
    # A model's own numerical error can put a stray point a little below a finished fit.
    tie = CONVERGED if status == Status.FINISHED else TIE
    if best is not None and not (point is not None and is_better(point.fun, best, tie)):
        answer = OptimizeResult(best, x=best.x.copy(), fun=best.fun.copy())
    else:
        unknown = np.full(len(evaluator.domain.lower), np.nan)
        answer = OptimizeResult(
            x=unknown if point is None else point.x.copy(),
            cost=np.nan if point is None else point.fun,
            fun=evaluator.best_vector,
            jac=None,
            grad=unknown.copy(),
            optimality=np.nan,
            active_mask=np.zeros(len(unknown), int),
            status=_UNFINISHED,
            success=False,
            message="No local fit has converged at x.",
        )
    if status == Status.CALLBACK:
        answer.update(status=_CALLBACK, success=False)
    if not np.isfinite(answer.cost) and status != Status.RUNNING:
        status = Status.NO_FINITE_VALUE
    others = [
        fit for fit in search.fits.found if fit.success and not np.array_equal(fit.x, answer.x)
    ]
    answer.xl = np.array([fit.x for fit in (answer, *others)])
    answer.funl = np.array([fit.cost for fit in (answer, *others)])
    answer.message = f"{answer.message} {status.fields()['message']}"
    answer.search_status = int(status)
    return answer
