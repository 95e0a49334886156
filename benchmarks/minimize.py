"""`minimize_chaotic` beside its peers. A run gets 2000 n evaluations to come within 1e-5.

bbob         the 24 noiseless BBOB functions, from the `ioh` package
textbook     62 textbook functions, at the full budget and at a tenth of it
concave      concave quadratics with gradients, in equal time beside dual_annealing and L-BFGS-B
simplex      multimodal functions and a portfolio, beside restarted SLSQP
overhead     the solver's own time per evaluation, and its memory
"""

import tracemalloc
from time import perf_counter

import numpy as np
from scipy import optimize

from scipy_chaos import Simplex, minimize_chaotic

from .common import chosen, run_all, run_parts, seeds, table
from .counting import Counted
from .peers import SOLVERS
from .problems import bbob as bbob_problems
from .problems import simplex as simplex_problems
from .problems.papers import concave_quadratic
from .problems.textbook import NONSMOOTH, RUGGED, SMOOTH, TEXTBOOK

BUDGET, ERROR = 2000, 1e-5
SLOW, SLOW_UP_TO = "lq-CMA-ES", 10  # it takes milliseconds a point, so it runs on small BBOB only
DIMENSIONS = 2, 5, 10, 20
CONCAVE_SECONDS = {50: 1, 150: 2, 1000: 10}


def bbob_run(solver, n, function, instance, budget=BUDGET):
    fun, bounds, minimum, _ = bbob_problems.bbob(function, n, instance)
    f = Counted(fun, budget * n, minimum + ERROR)
    return f.restart(SOLVERS[solver], bounds, seed=100 * instance + function).solved_at / n


def textbook_run(solver, name, budget, seed):
    fun, bounds, minimum, _ = TEXTBOOK[name].problem(seed)
    f = Counted(fun, budget * len(bounds), minimum + ERROR)
    return f.restart(SOLVERS[solver], bounds, seed=seed).solved_at / len(bounds)


def share(efforts):
    return f"{100 * np.mean(np.isfinite(efforts)):.1f}" if len(efforts) else "-"


def bbob(args):
    def efforts(solver, n):
        if solver == SLOW and n > SLOW_UP_TO:
            return []
        cases = [(solver, n, f, i + 1) for f in bbob_problems.FUNCTIONS for i in seeds(args)]
        return list(run_all(bbob_run, cases, args).values())

    runs = {solver: {n: efforts(solver, n) for n in DIMENSIONS} for solver in chosen(SOLVERS, args)}
    rows = [[s, *map(share, by_n.values()), share(by_n[5] + by_n[10])] for s, by_n in runs.items()]
    table("BBOB: solved, in %", ["solver", *(f"n = {n}" for n in DIMENSIONS), "5 and 10"], rows)


def textbook(args):
    def efforts(solver, names, budget=BUDGET):
        cases = [(solver, name, budget, seed) for name in names for seed in seeds(args)]
        return list(run_all(textbook_run, cases, args).values())

    solvers = [solver for solver in chosen(SOLVERS, args) if solver != SLOW]
    groups = {"smooth": SMOOTH, "rugged": RUGGED, "non-smooth": NONSMOOTH}
    panels = {title: {s: efforts(s, names) for s in solvers} for title, names in groups.items()}
    rows = []
    for solver in solvers:
        parts = [panel[solver] for panel in panels.values()]
        tenth = efforts(solver, TEXTBOOK, BUDGET // 10)
        rows.append([solver, *map(share, parts), share(np.concatenate(parts)), share(tenth)])
    table("Textbook functions: solved, in %", ["solver", *groups, "all", "all, 200 n"], rows)


def concave_run(solver, n, seed):
    fun, box, seconds = concave_quadratic(n, 100 + seed), [(0, 1)] * n, CONCAVE_SECONDS[n]

    def solve(f, rng, attempt):
        if solver == "dual_annealing":
            local = {"method": "L-BFGS-B", "jac": lambda x: fun(x)[1], "bounds": box}
            optimize.dual_annealing(lambda x: f(x)[0], box, minimizer_kwargs=local, rng=rng)
        elif solver == "L-BFGS-B":
            optimize.minimize(f, rng.random(n), jac=True, bounds=box, method=solver)
        else:
            method, _, control = solver.partition(", ")
            options = {"chaotic": False} if control else {}
            minimize_chaotic(
                f, box, jac=True, method=method, maxtime=seconds, rng=rng, options=options
            )

    return Counted(fun, seconds=seconds).restart(solve, seed=seed).best


def concave(args):
    solvers = chosen(("cms-rslas", "auto", "auto, control", "dual_annealing", "L-BFGS-B"), args)
    rows = []
    for n, seconds in CONCAVE_SECONDS.items():
        cases = [(solver, n, seed) for solver in solvers for seed in seeds(args)]
        values = np.reshape(list(run_all(concave_run, cases, args).values()), (-1, args.seeds))
        rows.append([n, seconds, *(f"{value:.2f}" for value in values.mean(axis=1))])
    table("Concave quadratics: mean lowest value", ["n", "seconds", *solvers], rows)


def simplex_run(solver, name, n, seed):
    fun, minimum = simplex_problems.on_simplex(name, n, seed)

    def solve(f, rng, attempt):
        if solver == "auto":
            minimize_chaotic(f, Simplex(n), maxfun=f.budget, rng=rng)
        else:
            region = {
                "bounds": [(0, 1)] * n,
                "constraints": optimize.LinearConstraint(np.ones(n), 1, 1),
            }
            optimize.minimize(f, rng.dirichlet(np.ones(n)), method="SLSQP", tol=1e-9, **region)

    f = Counted(fun, BUDGET * n, minimum + ERROR, allowed=lambda x: abs(x.sum() - 1) < 1e-7)
    return f.restart(solve, seed=seed).best


def simplex(args):
    sizes, rows = (4, 10, 25, 50), []
    for name in simplex_problems.NAMES:
        rows.append([name])
        for n in sizes:
            cases = [(s, name, n, seed) for s in ("auto", "SLSQP") for seed in seeds(args)]
            values = np.reshape(list(run_all(simplex_run, cases, args).values()), (2, -1))
            values = np.where((values >= -1e-12) & (values <= ERROR), 0, values)
            rows[-1].append("{:.3g} / {:.3g}".format(*values.mean(axis=1)))
    title = "Simplex: mean lowest value, auto / restarted SLSQP (0 is within 1e-5 of the minimum)"
    table(title, ["problem", *(f"n = {n}" for n in sizes)], rows)


def overhead(args):
    def own_time(solver, fun, n, **keywords):
        f, x = Counted(fun), np.ones(n)
        begin = perf_counter()
        solver(f, [(-5, 5)] * n, rng=0, **keywords)
        middle, count = perf_counter(), f.count
        for _ in range(count):
            f(x)
        return 1e6 * (2 * middle - begin - perf_counter()) / count

    rows = []
    for name in ("rastrigin-10", "rosenbrock-8", "ackley-6"):
        fun = TEXTBOOK[name].fun
        pairs = [
            (
                own_time(minimize_chaotic, fun, 10, maxfun=20_000),
                own_time(optimize.differential_evolution, fun, 10, maxiter=132, tol=0),
            )
            for _ in seeds(args)
        ]
        rows.append([name.split("-")[0], *(f"{t:.1f}" for t in np.median(pairs, axis=0))])
    table(
        "Own time per evaluation at n = 10, in µs",
        ["function", "auto", "differential_evolution"],
        rows,
    )

    fun, rows = TEXTBOOK["rastrigin-10"].fun, []
    for maxfun in (50_000, 200_000):
        tracemalloc.start()
        minimize_chaotic(fun, [(-4, 6)] * 1000, maxfun=maxfun, rng=0)
        rows.append([maxfun, f"{tracemalloc.get_traced_memory()[1] / 2**20:.0f}"])
        tracemalloc.stop()
        rows[-1].append(f"{own_time(minimize_chaotic, fun, 1000, maxfun=maxfun):.0f}")
    table("auto at n = 1000", ["evaluations", "peak MB", "own µs per evaluation"], rows)


if __name__ == "__main__":
    run_parts(
        __doc__,
        (bbob, textbook, concave, simplex, overhead),
        3,
        solvers=(*SOLVERS, "cms-rslas"),
    )
