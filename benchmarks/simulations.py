"""`minimize_chaotic` with what simulations bring: constraints, integers and noise.

constraints  g01 to g13, designs and smooth problems, beside restarted SLSQP and COBYQA
integers     BBOB with three of six variables on 15 levels, beside rounding and pycma
noise        normal noise from 1e-8 to 1: the true error of the answer, and the bias of `fun`
"""

import warnings
from itertools import product

import numpy as np
from scipy import optimize, stats

from scipy_chaos import minimize_chaotic

from .common import chosen, run_all, run_parts, seeds, table
from .counting import Counted, Simulation
from .problems import noisy as noisy_problems
from .problems.bbob import FUNCTIONS, INTEGERS, LEVELS, TARGETS, mixed_bbob
from .problems.constrained import CONTINUOUS, ERRORS

CONSTRAINED_BUDGETS = 10, 30, 100
LOCAL = {
    "SLSQP": {"ftol": 1e-10, "maxiter": 1000},
    "COBYQA": {"initial_tr_radius": 0.2, "final_tr_radius": 1e-8},
}

INTEGER_SOLVERS, INTEGER_BUDGETS = ("auto", "auto, rounding", "pycma"), (20, 50, 200)

NOISY, NOISY_SIZE = noisy_problems.SHAPES, noisy_problems.SIZE
NOISY_SOLVERS = "auto", "auto, noisy=False", "pycma"
DEVIATIONS, NOISY_BUDGETS = (1e-8, 1e-4, 1e-2, 1.0), (50, 200, 1000)


def _shares(run, solver, problems, budgets, args):
    """Return the targets reached, in %, by problem and budget. Peers do not plan, so run once."""
    given = budgets if solver.startswith("auto") else [budgets[-1]] * len(budgets)
    runs = run_all(run, product([solver], problems, sorted(set(given)), seeds(args)), args)

    def share(problem, whole, budget):
        return 100 * np.mean(
            [np.less_equal(runs[solver, problem, whole, s], budget) for s in seeds(args)]
        )

    return np.array([[share(p, *pair) for pair in zip(given, budgets)] for p in problems])


def constraints_run(solver, name, budget, seed):
    """Return the evaluations / n that each of `ERRORS` took, of at most `budget`.

    Each new point costs one evaluation, whether the objective or a constraint asks for it.
    """
    problem = CONTINUOUS[name]
    (low, high), levels = np.transpose(problem.bounds), problem.minimum + ERRORS
    n = len(low)
    f = Counted(problem.fun, budget * n, levels[-1], allowed=problem.feasible)

    simulation = Simulation(f)

    def in_solvers_units(function):
        """The local solvers search the unit cube."""
        if solver == "auto":
            return function
        return lambda u: function(np.clip(low + u * (high - low), low, high))

    def solve(f, rng, attempt):
        fun = in_solvers_units(simulation.objective)
        limits = [
            optimize.NonlinearConstraint(in_solvers_units(simulation.constraint(c.fun)), c.lb, c.ub)
            for c in problem.constraints()
        ]
        if solver == "auto":
            minimize_chaotic(fun, problem.bounds, constraints=limits, maxfun=f.budget, rng=rng)
            f.finish()  # a second run could visit only known points, which cost nothing
        else:
            region = {"bounds": [(0, 1)] * n, "constraints": limits}
            optimize.minimize(fun, rng.random(n), method=solver, options=LOCAL[solver], **region)

    return [count / n for count in f.restart(solve, seed=seed).reached_at(levels)]


def constraints(args):
    shares = {
        solver: _shares(constraints_run, solver, CONTINUOUS, CONSTRAINED_BUDGETS, args)
        for solver in chosen(("auto", *LOCAL), args)
    }
    budgets = [f"{b} n" for b in CONSTRAINED_BUDGETS]
    rows = [[solver, *(f"{s:.1f}" for s in by.mean(axis=0))] for solver, by in shares.items()]
    table("Constraints: errors from 1 to 1e-6 reached, in %", ["solver", *budgets], rows)
    rows = [
        [
            name,
            len(problem.bounds),
            *(" / ".join(f"{s:.0f}" for s in by[i]) for by in shares.values()),
        ]
        for i, (name, problem) in enumerate(CONTINUOUS.items())
    ]
    table(f"The same by problem, in {' / '.join(budgets)}", ["problem", "n", *shares], rows)


def integers_run(solver, function, budget, seed):
    """Return the evaluations / n that each target took on instance ``seed + 1``."""
    fun, bounds, minimum, _ = mixed_bbob(function, seed + 1)
    n, (low, high) = len(bounds), bounds.T
    whole = np.arange(n) < INTEGERS

    def solve(f, rng, attempt):
        if solver == "auto":
            minimize_chaotic(f, bounds, integrality=whole, maxfun=f.budget, rng=rng)
        elif solver == "auto, rounding":
            minimize_chaotic(f, bounds + np.outer(whole, [-0.5, 0.5]), maxfun=f.budget, rng=rng)
        else:
            import cma

            options = {"bounds": [list(low), list(high)], "CMA_stds": high - low}
            options |= {"integer_variables": list(range(INTEGERS)), "verbose": -9, "verb_log": 0}
            options["seed"] = int(rng.integers(1, 2**31))
            cma.fmin2(
                f, lambda: low + rng.uniform(0.1, 0.9, n) * (high - low), 0.2, options, restarts=9
            )

    f = Counted(fun, budget * n, minimum + TARGETS[-1])
    f.restart(solve, seed=100 * (seed + 1) + function)
    return [count / n for count in f.reached_at(minimum + TARGETS)]


def integers(args):
    rows = []
    for solver in chosen(INTEGER_SOLVERS, args):
        shares = _shares(integers_run, solver, FUNCTIONS, INTEGER_BUDGETS, args)
        rows.append([solver, *(f"{s:.1f}" for s in shares.mean(axis=0))])
    title = f"BBOB, n = {2 * INTEGERS}, half on {LEVELS} levels: targets reached, in %"
    table(title, ["solver", *(f"{b} n" for b in INTEGER_BUDGETS)], rows)


def noise_run(solver, name, deviation, budget, seed):
    """Return the true error of the answer, and how far `fun` is off in deviations of the noise."""
    problem, n = noisy_problems.noisy(name, deviation, seed), NOISY_SIZE
    f, rng = Counted(problem.fun, budget * n), np.random.default_rng(seed)
    if solver != "pycma":
        noisy = {"auto": None, "auto, noisy=False": False}[solver]
        result = minimize_chaotic(f, problem.bounds, maxfun=f.budget, noisy=noisy, rng=seed)
        error = problem.true_value(result.x)
        return error, (result.fun - error) / deviation
    with warnings.catch_warnings(action="ignore"):
        import cma

    # One run, whose mean is the answer. A larger budget buys a larger population: 8, 16 and 35.
    size = round(np.sqrt(f.budget) / 2)
    options = {"bounds": [-5, 5], "popsize": size, "verbose": -9, "seed": seed + 1}
    strategy = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, n), 2, options)
    while f.count + size <= f.budget:
        points = strategy.ask()
        strategy.tell(points, [f(x) for x in points])
    return problem.true_value(strategy.result.xfavorite), np.nan


def noise(args):
    solvers = chosen(NOISY_SOLVERS, args)
    runs = run_all(noise_run, product(solvers, NOISY, DEVIATIONS, NOISY_BUDGETS, seeds(args)), args)

    def median(*case):
        return max(1e-16, np.median([runs[*case, seed][0] for seed in seeds(args)]))

    def overall(solver, *case):
        return f"{stats.gmean([median(solver, name, *case) for name in NOISY]):.2g}"

    def bias(solver, *case):
        offsets = [runs[solver, name, *case, seed][1] for name in NOISY for seed in seeds(args)]
        return f"{np.mean(offsets):+.2f}"

    def summary(title, cell, solvers):
        rows = [
            [f"{d:g}", f"{b} n", *(cell(solver, d, b) for solver in solvers)]
            for d, b in product(DEVIATIONS, NOISY_BUDGETS)
        ]
        table(title, ["noise", "budget", *solvers], rows)

    summary(f"Noise, n = {NOISY_SIZE}: geometric mean of the median true errors", overall, solvers)
    rows = [
        [
            name,
            f"{d:g}",
            *(" / ".join(f"{median(s, name, d, b):.2g}" for b in NOISY_BUDGETS) for s in solvers),
        ]
        for name, d in product(NOISY, DEVIATIONS)
    ]
    budgets = " / ".join(f"{b} n" for b in NOISY_BUDGETS)
    table(f"Median true error in {budgets}", ["function", "noise", *solvers], rows)
    summary("Mean bias of `fun`, in deviations", bias, [s for s in solvers if s != "pycma"])


if __name__ == "__main__":
    everyone = dict.fromkeys([*INTEGER_SOLVERS, *NOISY_SOLVERS, *LOCAL])
    run_parts(__doc__, (constraints, integers, noise), 3, solvers=everyone)
