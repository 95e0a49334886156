"""The entry point `minimize_chaotic`."""

import os
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from .._continuous.bounds import Simplex
from .._continuous.checkpoint.journal import Journal
from .._continuous.checkpoint.resume import with_checkpoint
from .._continuous.evaluator import Evaluator
from .._continuous.function import UserFunction
from .._run import checks
from .._run.arrays import Array
from .._run.callback import adapt_callback
from .._run.parallel.workers import check_workers, open_workers
from .._run.run import Run
from .._run.status import Status, Stop
from .catalogue import METHODS
from .engine import Engine
from .evaluations import Evaluations, columns, read_known
from .scipy_keywords import Call, as_basinhopping, translate
from .setup import Setup


def minimize_chaotic(
    fun: Callable[..., Any] | None = None,
    bounds: Any = None,
    args: Any = (),
    *,
    method: str = "auto",
    simplex: int | Simplex | None = None,
    x0: ArrayLike | None = None,
    jac: Callable[..., ArrayLike] | bool | None = None,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    maxfun: int | None = None,
    maxiter: int | None = None,
    maxtime: float | None = None,
    target: float | None = None,
    tol: float | None = None,
    polish: bool = True,
    rng: Any = None,
    callback: Callable[..., Any] | None = None,
    workers: int | Callable[..., Any] = 1,
    vectorized: bool = False,
    disp: bool = False,
    noisy: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    batch_size: int | None = None,
    options: Mapping[str, Any] | None = None,
    **scipy_keywords: Any,
) -> OptimizeResult:
    """Find the global minimum of a function: on a box, on a simplex, or without bounds.

    Parameters
    ----------
    fun : callable
        The objective, ``fun(x, *args) -> float``. It sees no point outside the domain,
        and may keep or overwrite `x`. NaN and +inf rank last.
    bounds : sequence of (min, max), `~scipy.optimize.Bounds` or `Simplex`
        The domain. Equal bounds fix a variable. With `x0`, 'auto' also takes infinite bounds, or
        none. A flat sequence here is `x0`, as in `~scipy.optimize.basinhopping`.
    args : tuple, optional
        Further arguments of `fun` and `jac`. An array is passed as one argument if `fun`
        accepts that, and is unpacked otherwise.
    method : str, optional
        'auto' (the default), 'coa', 'coa2', 'coa3', 'chaotic-annealing',
        'hybrid-annealing', 'cms-sd', 'cms-as', 'cms-las', 'cms-sas', 'cms-rsas' or
        'cms-rslas', in any case.
    simplex : int or `Simplex`, optional
        In place of `bounds`: this many non-negative variables that sum to 1.
    x0 : array_like, optional
        A point of the domain to try first, or several as rows. The result is no worse
        than the best feasible one, and 'auto' begins with a local search from it.
    jac : callable or True, optional
        The gradient, ``jac(x, *args)``; True if `fun` returns ``(value, gradient)``.
        By default finite differences are taken, and count in ``nfev``.
    constraints : constraint or sequence of them, optional
        `~scipy.optimize.LinearConstraint`, `~scipy.optimize.NonlinearConstraint`,
        `~scipy.optimize.Bounds` or SLSQP-style dicts. The answer meets inequalities
        exactly, wherever they leave any room. It meets equalities to 1e-8, or to 1e-8
        of their typical size if that is below 1. `fun` is also evaluated at infeasible
        points, except those that break an inequality marked ``keep_feasible``.
        A ``NonlinearConstraint(None, lb, ub)`` is *simulated*: `fun` then returns a tuple, whose
        last item holds the constraint's values.
    integrality : array_like of bool, optional
        Which variables take only the integers within their bounds.
    maxfun : int, optional
        Hard cap on the points evaluated, polish included. A nonlinear constraint is called at
        most 3 times as often, or 20 times with ``keep_feasible``.
    maxiter : int, optional
        Cap on iterations: a hundred points of a wave, one temperature, one local
        search, or for 'auto' ``20 * n`` points (40 with `jac`).
    maxtime : float, optional
        Seconds, checked between any two calls of your functions.
    target : float, optional
        Stop at the first feasible point with ``fun <= target``.
    tol : float, optional
        A larger value ends a run without a budget sooner. The stopping rule overlooks gains
        below `tol` times a typical difference between minima, and waits less for larger
        ones. The default is 1e-9; 0.01 takes about a quarter of the evaluations.
    polish : bool, optional
        Refine the best point with a quasi-Newton search. It applies
        to both presets: pass False for a published algorithm's own answer.
    rng : int, Generator, RandomState or SeedSequence, optional
        Without `maxtime`, one seed gives one result, whatever `workers` is.
    callback : callable, optional
        Called after each iteration as ``callback(intermediate_result)``, if its parameter
        has that name, or else with ``(x)``, ``(x, convergence)`` or ``(x, f, context)``.
        Returning True or raising `StopIteration` stops the run.
    workers : int or map-like callable, optional
        Evaluates batches in parallel. An int is a number of joblib workers; -1 is all.
    vectorized : bool, optional
        `fun`, and any `~scipy.optimize.NonlinearConstraint`, takes ``S`` points at once,
        with shape ``(n, S)``. A callable `jac` still takes one point.
    disp : bool, optional
        Show a progress bar with the best value so far.
    noisy : bool, optional
        Whether `fun` gives different values at the same point. By default a few points are
        evaluated twice to find out, except in the paper's preset. Under noise, ``x`` is the
        point believed best and ``fun`` the mean of fresh evaluations there.
    checkpoint : str or path-like, optional
        A text file to which each evaluation is appended. If the run is killed, the same call
        replays the file and goes on to the answer of an unbroken run.
    batch_size : int, optional
        How many points can be evaluated at once. No batch is larger, and 'auto' fills each with
        useful points. The answer depends on it. By default it follows from the number of
        variables and the budget.
    options : dict, optional
        The method's constants, which `show_options` lists. ``{"preset": "paper"}`` runs
        the published algorithm. ``known=(X, values)`` gives points that are already evaluated,
        and ``evaluations=True`` returns every evaluation as ``result.evaluations``.
    **scipy_keywords
        Keywords of `~scipy.optimize.differential_evolution`,
        `~scipy.optimize.dual_annealing`, `~scipy.optimize.direct`,
        `~scipy.optimize.shgo` and `~scipy.optimize.basinhopping`. Those with a counterpart are
        mapped (`func`, `seed`, `init`, `no_local_search`, `f_min`, `minimizer_kwargs`,
        `stepsize`, `niter`); the rest give one warning.

    Returns
    -------
    OptimizeResult
        ``x`` is the best feasible point evaluated and ``fun`` its value. There are also
        ``success``, ``status``, ``message``, ``nfev``, ``njev``, ``nit`` and ``history``
        (rows of ``nfev`` and value at improvements); ``maxcv`` with constraints;
        ``fun_err``, the standard error of ``fun``, if the objective is noisy; and from
        'auto' and the 'cms' methods, ``xl`` and ``funl``: up to 100 distinct minima, best first.

        ``status`` is 0 (the stopping rule), 1 (`target`), 2 (`maxfun`), 3 (`maxiter`),
        4 (`maxtime`) or 5 (every point is known) on success; otherwise 10 (no finite value),
        11 (no feasible point), 12 (the value falls without end) or 99 (the callback).

    See Also
    --------
    ChaoticOptimizer, minimize_method, show_options

    Notes
    -----
    With `maxfun` or `maxtime`, the default preset restarts until the budget is spent.
    With neither, it ends once several rounds in a row have brought no improvement: few
    if every round finds the same minimum, and up to the option ``patience`` otherwise.

    An exception from user code, or Ctrl-C, propagates with the best result so far as its
    attribute ``partial_result``.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy_chaos import minimize_chaotic
    >>> def rastrigin(x):
    ...     return np.sum((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1)))
    >>> result = minimize_chaotic(rastrigin, [(-5, 5)] * 3, rng=0)
    >>> result.x.round(4)
    array([1., 1., 1.])
    """
    entry = METHODS[checks.one_of(METHODS)("method", method)]
    call = Call(
        fun=fun,
        bounds=bounds,
        args=args,
        x0=x0,
        jac=jac,
        constraints=constraints,
        maxfun=maxfun,
        maxiter=maxiter,
        maxtime=maxtime,
        target=target,
        polish=polish,
        rng=rng,
        disp=disp,
        options=options,
    )
    call = translate(call, scipy_keywords, entry.options.offered())
    if call.fun is None:
        raise TypeError("minimize_chaotic() needs the objective `fun`")
    workers, vectorized = check_workers("workers", workers), checks.flag("vectorized", vectorized)
    if vectorized and workers != 1:
        checks.warn("`workers` overrides `vectorized`: each call of `fun` gets one point")
        vectorized = False
    setup = Setup(
        entry,
        bounds=call.bounds,
        x0=call.x0,
        init=call.init,
        constraints=call.constraints,
        maxfun=call.maxfun,
        target=call.target,
        polish=call.polish,
        options=call.options,
        simplex=simplex,
        integrality=integrality,
        tol=tol,
        noisy=noisy,
        batch_size=batch_size,
        vectorized=vectorized,
    )
    settings = setup.settings
    function = UserFunction(call.fun, call.args, call.jac, setup.simulated, setup.box.open)
    known = None if settings.known is None else read_known(setup, settings.known)
    maxiter = checks.budget(0)("maxiter", call.maxiter)
    maxtime = checks.optional(checks.duration)("maxtime", call.maxtime)
    # In its third place, basinhopping's callback is told whether the minimum was accepted.
    report = adapt_callback(callback, "x", context=True if call.hopping else 0)
    run = Run(maxiter, maxtime, report, checks.flag("disp", call.disp))
    budgeted = setup.maxfun is not None or maxtime is not None
    if call.options.get("patience") and budgeted and settings.preset == "default":
        checks.warn("Options without effect: patience (the run goes on until its budget is spent)")

    def solve(generator: np.random.Generator, journal: Journal | None) -> OptimizeResult:
        run.rewind()
        with open_workers(workers) as pool:
            how = {"workers": pool, "journal": journal, "vectorized": vectorized}
            evaluator = setup.evaluator(function, run, **how)
            evaluator.kept = [] if settings.evaluations else None
            engine = setup.engine(evaluator, run, generator)

            def result(status: Status = Status.RUNNING) -> OptimizeResult:
                found = engine.result(status, evaluator.nfev, evaluator.njev)
                if evaluator.kept is not None:
                    batches = [Evaluations(*batch) for batch in evaluator.kept]
                    found.evaluations = columns(batches, setup.n, setup.n * function.has_gradient)
                return as_basinhopping(found) if call.hopping else found

            with run.watching(result, " points", evaluator.budget.maxfun):
                try:
                    with np.errstate(all="ignore"):
                        if known is not None and len(known.X):
                            engine.take_known(known.X, evaluator.take_known(*known))
                        evaluator.adopt_earlier_runs(engine.take_known)
                        warn = entry.algorithm is None and not callable(workers)
                        status = _run_to_the_end(engine, evaluator, warn)
                except Stop as stop:
                    status = stop.status
                if status != Status.TARGET:  # past a hit lies only what workers did in vain
                    evaluator.adopt_unasked()
            return result(status)

    def measure(x: Array) -> float:
        answer = function.columns(x[None])[0] if vectorized else function(x)
        return answer[0] if function.joint else answer

    problem, layout = setup.describe("minimize_chaotic"), setup.layout(function.has_gradient)
    return with_checkpoint(solve, call.rng, checkpoint, problem, layout, measure, bool(noisy))


def _run_to_the_end(engine: Engine, evaluator: Evaluator, warn: bool) -> Status:
    """Evaluate what the engine asks for. It may `warn` of workers that no batch will occupy."""
    while engine.status == Status.RUNNING:
        batch = engine.ask()
        if not len(batch.X):
            return Status.FINISHED if engine.status == Status.RUNNING else engine.status
        begin, gradients = perf_counter(), None
        rows = evaluator.evaluate(batch.X, again=engine.noisy or batch.fresh)
        if evaluator.has_gradient:
            gradients = evaluator.gradients(batch.X, rows, batch.needs_gradient)
        engine.plan.note(len(rows), perf_counter() - begin)
        engine.tell(batch, rows, gradients)
        if warn and (workers := evaluator.workers) > engine.plan.largest:
            checks.warn(
                f"There are {workers} workers, but most batches will have no more points "
                f"than {engine.plan.largest}. Set `batch_size={workers}` to keep them busy."
            )
        warn = False
    return engine.status
