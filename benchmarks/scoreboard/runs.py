"""How one problem is given to a public function, and how the answer is scored.

Every function here takes the problem's own arguments, then an `instance`, which shifts, relabels
or redraws the problem, and then the solver's `seed`. It makes a single call and never restarts it,
so a solver that ends too soon loses by that. Budgets count evaluations or work and never seconds.
A solver that overspends, or whose answer is not what it has found, fails with a `BrokenPromise`.

Unless a function says otherwise, its score is the share of a ladder of target errors that the run
has reached, in %, as in the COCO platform. The rungs are evenly spaced in the logarithm.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import wraps
from time import perf_counter, process_time
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import NonlinearConstraint, OptimizeResult

import scipy_chaos

from ..counting import Counted, Finished, Simulation, in_rounds
from ..problems import (
    assignment,
    constrained,
    curves,
    data_folder,
    differentiable,
    everyday,
    nist,
    placement,
    real,
    simplex,
)
from ..problems.bbob import INTEGERS, TARGETS, bbob, mixed_bbob
from ..problems.noisy import SIZE, noisy
from ..problems.textbook import TEXTBOOK

# The ladders for problems that bring none of their own.
SHARES_OF_RANGE = np.logspace(0, -4, 41)  # of the way from the best known value to an ordinary one
RELATIVE_GAPS = np.logspace(-1, -4, 31)  # to the best known value
NOISY_ERRORS = np.logspace(3, -3, 61)  # in deviations of the noise
CLIQUE_GAPS = np.geomspace(0.3, 0.01, 16)  # the share of the largest clique that is missing

FEASIBLE = 1e-6  # the largest violation of a constraint that still counts
WITHOUT_BUDGET = 50_000  # evaluations for each variable, after which the harness ends any run


class Outcome(NamedTuple):
    """A run's score, its evaluations, and the processor time that the solver itself took."""

    score: float
    evaluations: int
    own_seconds: float


class BrokenPromise(Exception):
    """A solver has done what its manual rules out, so its run has no score."""


@dataclass
class _Stopwatch:
    wall: float = 0.0
    processor: float = 0.0

    def own_seconds(self, inside: float = 0.0) -> float:
        """Return the processor time less the objective's, which took `inside` of the wall time."""
        return self.processor * (1 - inside / self.wall)


@contextmanager
def _timed() -> Iterator[_Stopwatch]:
    stopwatch, wall, processor = _Stopwatch(), perf_counter(), process_time()
    with suppress(Finished):
        yield stopwatch
    stopwatch.wall, stopwatch.processor = perf_counter() - wall, process_time() - processor


def _reached(value: float, levels: np.ndarray) -> float:
    return 100 * float(np.mean(value <= levels))


def _minimize(
    f: Counted,
    bounds: Any,
    levels: np.ndarray,
    seed: int,
    objective: Callable[..., Any] | None = None,
    **keywords: Any,
) -> Outcome:
    """Score the best point that `f` has seen. An `objective` that is given must call `f`."""
    keywords = {"maxfun": f.budget, "rng": seed, **keywords}
    result = None
    with _timed() as stopwatch:
        result = scipy_chaos.minimize_chaotic(objective or f, bounds, **keywords)
    if result is not None:
        _check_answer(f, result)
    # Rounds, and points that only a constraint has seen, may end a run that keeps to `maxfun`.
    elif f.best > f.target and objective is None and keywords["maxfun"] is not None:
        raise BrokenPromise("The solver asked for more evaluations than maxfun allows.")
    return Outcome(_reached(f.best, levels), f.count, stopwatch.own_seconds(f.inside))


def _check_answer(f: Counted, result: OptimizeResult) -> None:
    """The harness allows slight violations of constraints, so there its best may be lower."""
    if f.best == np.inf:
        return
    answer = f.fun(result.x)
    value = answer[0] if isinstance(answer, tuple) else answer
    if not np.isclose(result.fun, value, rtol=1e-12, atol=0):
        raise BrokenPromise("The result's `fun` is not the value at its `x`.")
    if f.allowed is None and result.fun != f.best:
        raise BrokenPromise("The result is not the best point that was evaluated.")


def _counted(
    fun: Callable[..., Any],
    budget: int,
    levels: np.ndarray,
    allowed: Callable[[np.ndarray], bool] | None = None,
) -> Counted:
    """A run that has reached the last level can gain no more, so it ends there."""
    return Counted(fun, budget, levels[-1], allowed=allowed)


def _bbob_instance(instance: int) -> int:
    """The manual reports on low instances, so the scoreboard keeps away from them."""
    return 101 + instance


# minimize_chaotic without gradients. A `budget` is in evaluations for each variable.


def bbob_function(function: int, n: int, budget: int, instance: int, seed: int) -> Outcome:
    problem = bbob(function, n, _bbob_instance(instance))
    levels = problem.minimum + TARGETS
    return _minimize(_counted(problem.fun, budget * n, levels), problem.bounds, levels, seed)


def batches(function: int, n: int, size: int, rounds: int, instance: int, seed: int) -> Outcome:
    problem = bbob(function, n, _bbob_instance(instance))
    levels = problem.minimum + TARGETS
    f = _counted(problem.fun, size * rounds, levels)
    evaluate, _ = in_rounds(f, size, rounds)

    def objective(columns: np.ndarray) -> np.ndarray:
        return np.array(evaluate(columns.T))

    return _minimize(f, problem.bounds, levels, seed, objective, batch_size=size, vectorized=True)


def without_bounds(function: int, n: int, budget: int, instance: int, seed: int) -> Outcome:
    problem = bbob(function, n, _bbob_instance(instance))
    levels = problem.minimum + TARGETS
    x0 = np.random.default_rng([function, instance]).uniform(-4, 4, n)
    return _minimize(_counted(problem.fun, budget * n, levels), None, levels, seed, x0=x0)


def without_budget(function: int, n: int, instance: int, seed: int) -> Outcome:
    """The run goes on after the last target, since the evaluations that it takes matter too."""
    problem = bbob(function, n, _bbob_instance(instance))
    f = Counted(problem.fun, WITHOUT_BUDGET * n)
    return _minimize(f, problem.bounds, problem.minimum + TARGETS, seed, maxfun=None)


def integers(function: int, budget: int, instance: int, seed: int) -> Outcome:
    problem = mixed_bbob(function, _bbob_instance(instance))
    levels, n = problem.minimum + TARGETS, len(problem.bounds)
    f = _counted(problem.fun, budget * n, levels)
    return _minimize(f, problem.bounds, levels, seed, integrality=np.arange(n) < INTEGERS)


def textbook(name: str, method: str, budget: int, instance: int, seed: int) -> Outcome:
    problem = TEXTBOOK[name].problem(instance)
    levels = problem.minimum + TARGETS
    f = _counted(problem.fun, budget * len(problem.bounds), levels)
    return _minimize(f, problem.bounds, levels, seed, method=method)


def _with_constraints(
    f: Counted,
    bounds: Any,
    constraints: list[NonlinearConstraint],
    levels: np.ndarray,
    seed: int,
    integrality: list[bool] | None,
) -> Outcome:
    simulation = Simulation(f)
    paid = [NonlinearConstraint(simulation.constraint(c.fun), c.lb, c.ub) for c in constraints]
    return _minimize(
        f, bounds, levels, seed, simulation.objective, constraints=paid, integrality=integrality
    )


def constraints(name: str, budget: int, instance: int, seed: int) -> Outcome:
    problem = constrained.CONTINUOUS[name]
    levels = problem.minimum + constrained.ERRORS
    f = _counted(problem.fun, budget * len(problem.bounds), levels, problem.feasible)
    return _with_constraints(f, problem.bounds, problem.constraints(), levels, seed, None)


def real_problem(name: str, budget: int, instance: int, seed: int) -> Outcome:
    problem = (real.TUNING | real.VALIDATION)[name]
    levels = problem.best_known + SHARES_OF_RANGE * (problem.ordinary - problem.best_known)
    budget, limits = budget * len(problem.bounds), problem.constraints
    if limits is None:
        f = _counted(problem.fun, budget, levels)
        return _minimize(f, problem.bounds, levels, seed, integrality=problem.integrality)
    f = _counted(problem.fun, budget, levels, lambda x: np.max(limits(x)) <= FEASIBLE)
    below_zero = [NonlinearConstraint(limits, -np.inf, 0)]
    return _with_constraints(f, problem.bounds, below_zero, levels, seed, problem.integrality)


def noise(name: str, deviation: float, budget: int, instance: int, seed: int) -> Outcome:
    """The lowest value seen is luck, so this scores the true value of the returned point."""
    problem = noisy(name, deviation, instance)
    f, result = Counted(problem.fun, budget * SIZE), None
    with _timed() as stopwatch:
        result = scipy_chaos.minimize_chaotic(f, problem.bounds, maxfun=f.budget, rng=seed)
    if result is None:
        raise BrokenPromise("The solver asked for more evaluations than maxfun allows.")
    score = _reached(problem.true_value(result.x), deviation * NOISY_ERRORS)
    return Outcome(score, f.count, stopwatch.own_seconds(f.inside))


def _sums_to_one(x: np.ndarray) -> bool:
    return abs(x.sum() - 1) <= FEASIBLE


def on_simplex(name: str, n: int, budget: int, instance: int, seed: int) -> Outcome:
    if name == "portfolio":
        fun, _ = simplex.on_simplex(name, n, 0)
        levels = _gap_levels(simplex.BEST_PORTFOLIOS[n])
    else:
        fun, minimum = simplex.on_simplex(name, n, instance)
        levels = minimum + TARGETS
    f = _counted(fun, budget * n, levels, _sums_to_one)
    return _minimize(f, scipy_chaos.Simplex(n), levels, seed)


# minimize_chaotic with gradients. Here a `budget` is the whole number of gradients.


def _gap_levels(best_known: float) -> np.ndarray:
    return best_known + RELATIVE_GAPS * abs(best_known)


def boxqp(name: str, budget: int, instance: int, seed: int) -> Outcome:
    folder = data_folder("boxqp")
    n, most = differentiable.instances(folder)[name]
    fun, levels = differentiable.box_quadratic(folder, name, instance), _gap_levels(-most)
    return _minimize(_counted(fun, budget, levels), [(0, 1)] * n, levels, seed, jac=True)


def quadratic(name: str, budget: int, instance: int, seed: int) -> Outcome:
    problem = differentiable.generated_quadratic(name)
    levels = _gap_levels(problem.minimum)
    return _minimize(_counted(problem.fun, budget, levels), problem.bounds, levels, seed, jac=True)


def cluster(atoms: int, budget: int, instance: int, seed: int) -> Outcome:
    levels = _gap_levels(differentiable.CLUSTERS[atoms])
    f = _counted(differentiable.lennard_jones, budget, levels)
    x0 = differentiable.random_cluster(atoms, instance)
    return _minimize(f, None, levels, seed, jac=True, x0=x0)


def clique(name: str, budget: int, instance: int, seed: int) -> Outcome:
    folder = data_folder("cliques")
    n, largest = differentiable.instances(folder)[name]
    levels = 0.5 / (largest * (1 - CLIQUE_GAPS)) - 1
    fun = differentiable.motzkin_straus(folder, name, instance)
    f = _counted(fun, budget, levels, _sums_to_one)
    return _minimize(f, scipy_chaos.Simplex(n), levels, seed, jac=True)


# curve_fit's default call. The score is 100 if it finds the best fit, and otherwise 0.


def _fit(problem: Any, start: np.ndarray | None, bounds: Any, seed: int) -> Outcome:
    calls, inside, loss = 0, 0.0, np.inf

    @wraps(problem.model)  # The signature gives the number of parameters.
    def model(x: np.ndarray, *parameters: float) -> np.ndarray:
        nonlocal calls, inside
        begin = perf_counter()
        values = problem.model(x, *parameters)
        calls, inside = calls + 1, inside + perf_counter() - begin
        return values

    # As SciPy's does, curve_fit raises RuntimeError when it finds no fit.
    with _timed() as stopwatch, suppress(RuntimeError):
        found, _ = scipy_chaos.curve_fit(
            model, problem.x, problem.y, start, bounds=bounds, rng=seed
        )
        loss = problem.loss(found)
    return Outcome(100.0 * (loss <= problem.target), calls, stopwatch.own_seconds(inside))


def everyday_fit(name: str, terms: int, instance: int, seed: int) -> Outcome:
    return _fit(everyday.curve(name, terms, instance), None, (-np.inf, np.inf), seed)


def nist_fit(name: str, instance: int, seed: int) -> Outcome:
    problem = nist.regression(data_folder("nist"), name)
    return _fit(problem, np.ones(len(problem.start)), (-np.inf, np.inf), seed)


def bounded_fit(name: str, instance: int, seed: int) -> Outcome:
    problem, bounds = curves.CURVES[name](instance)
    return _fit(problem, np.mean(bounds, axis=0), bounds, seed)


# quadratic_assignment's default call, which counts as one evaluation.


def _assign(A: Any, B: Any, seed: int, **options: Any) -> tuple[np.ndarray, float]:
    """Return the matching, and the seconds that it took."""
    compile_kernels()
    with _timed() as stopwatch:
        result = scipy_chaos.quadratic_assignment(A, B, options={"rng": seed, **options})
    return result.col_ind, stopwatch.own_seconds()


def compile_kernels() -> None:
    """Have Numba compile or load what matching and placement need, so that no run pays for it."""
    assignment.compile_kernels()
    placement.compile_kernels()


def _layout(A: np.ndarray, B: np.ndarray, best_known: int, seed: int) -> Outcome:
    p, seconds = _assign(A, B, seed)
    return Outcome(_reached(np.sum(A * B[p][:, p]), _gap_levels(best_known)), 1, seconds)


def stored_layout(collection: str, name: str, instance: int, seed: int) -> Outcome:
    folder = data_folder(collection)
    _, best_known = assignment.best_known(folder)[name]
    return _layout(*assignment.relabelled(folder, name, instance), best_known, seed)


def generated_layout(kind: str, n: int, instance: int, seed: int) -> Outcome:
    A, B = assignment.generated_layout(kind, n, instance)
    return _layout(A, B, assignment.BEST_LAYOUTS[kind, n], seed)


def _match(A: Any, B: Any, attainable: float, seed: int) -> Outcome:
    """The score is the number of edges in common, in % of what the true matching attains."""
    p, seconds = _assign(A, B, seed, maximize=True)
    return Outcome(100 * float(A.multiply(B[p][:, p]).sum() / attainable), 1, seconds)


def random_graphs(n: int, degree: int, correlation: float, instance: int, seed: int) -> Outcome:
    A, B, truth = assignment.sparse_graphs(n, degree, correlation, instance)
    return _match(A, B, A.multiply(B[truth][:, truth]).sum(), seed)


def lattice(name: str, instance: int, seed: int) -> Outcome:
    from ..problems.networks import lattice_pair

    A, B = lattice_pair(name, instance)
    return _match(A, B, B.sum(), seed)


def real_networks(first: str, second: str, instance: int, seed: int) -> Outcome:
    from ..problems.networks import read_pair

    rng = np.random.default_rng(instance)
    A, B, rows, columns = read_pair(data_folder("networks"), first, second, rng)
    return _match(A, B, A[rows][:, rows].multiply(B[columns][:, columns]).sum(), seed)


def place(name: str, instance: int, seed: int) -> Outcome:
    """The score is how far the cost is below that of the Cuthill-McKee order, in %."""
    graph, distances = placement.SMALL_PLACEMENTS[name]()
    plain = placement.cost(graph, distances, placement.cuthill_mckee(graph))
    A, B = placement.relabelled(graph, distances, instance)
    p, seconds = _assign(A, B, seed)
    return Outcome(100 * float(1 - placement.cost(A, B, p) / plain), 1, seconds)


ASSIGNMENTS = stored_layout, generated_layout, random_graphs, lattice, real_networks, place


# ChaoticSearchCV. Its own time is what is left beside the fits and their scoring.


def tuning(task: str, candidates: int, instance: int, seed: int) -> Outcome:
    """The score is the best cross-validated accuracy or R squared, in %."""
    from sklearn.model_selection import KFold

    from ..problems.tuning import TASKS

    load, estimator, space = TASKS[task]
    folds, (X, y) = KFold(3, shuffle=True, random_state=instance), load()
    search = scipy_chaos.ChaoticSearchCV(
        estimator, space, n_iter=candidates, cv=folds, refit=False, random_state=seed
    )
    with _timed() as stopwatch:
        results = search.fit(X, y).cv_results_
    inside = folds.n_splits * np.sum(results["mean_fit_time"] + results["mean_score_time"])
    score = 100 * float(np.nanmax(results["mean_test_score"][:candidates]))
    return Outcome(score, len(results["params"]), stopwatch.own_seconds(inside))
