"""What more evaluations, and more workers, buy on BBOB: the share of 51 targets reached.

The targets are the errors from 1e2 to 1e-8, and a run ends at the last of them.

serial   n = 5 and 10, with 20 n to 2000 n evaluations, beside lq-CMA-ES and pycma
rounds   a fixed number of rounds of 8 or 32 evaluations, beside pycma
large    n = 40 and 100, beside restarted L-BFGS-B
picture  the runs of `serial` and `rounds` as a figure; with --cache they are not repeated
"""

import numpy as np

from scipy_chaos import minimize_chaotic

from .common import chosen, new_figure, run_all, run_parts, save, seeds, table
from .counting import Counted, in_rounds
from .peers import SOLVERS
from .problems.bbob import FUNCTIONS, TARGETS, bbob

BUDGETS, LARGE_BUDGETS = (20, 50, 100, 200, 300, 500, 1000, 2000), (50, 500)
SIZES, LARGE_SIZES, BATCH_SIZES = (5, 10), (40, 100), (8, 32)
ROUNDS = 10  # for each variable
SERIAL, BATCHED, LARGE = ("auto", "lq-CMA-ES", "pycma"), ("auto", "pycma"), ("auto", "L-BFGS-B")


def _counted(n, function, instance, evaluations):
    problem = bbob(function, n, instance)
    levels = problem.minimum + TARGETS
    return Counted(problem.fun, evaluations, levels[-1]), levels


def serial_run(solver, n, function, budget, instance):
    """Return the evaluations / n that each target took, of at most `budget`."""
    f, levels = _counted(n, function, instance, budget * n)
    f.restart(SOLVERS[solver], [(-5.0, 5.0)] * n, seed=100 * instance + function)
    return [count / n for count in f.reached_at(levels)]


def rounds_run(solver, n, function, batch_size, rounds, instance):
    """Return the rounds that each target took."""
    f, levels = _counted(n, function, instance, batch_size * rounds)
    batch, spent = in_rounds(f, batch_size, rounds)

    def auto(f, rng, attempt):
        limits = {"maxfun": f.budget, "batch_size": batch_size, "vectorized": True}
        minimize_chaotic(lambda x: np.array(batch(x.T)), [(-5.0, 5.0)] * n, rng=rng, **limits)

    def pycma(f, rng, attempt):
        import cma

        options = {"bounds": [-5, 5], "popsize": batch_size, "verbose": -9, "verb_log": 0}
        options["seed"] = int(rng.integers(1, 2**31))
        strategy = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, n), 2, options)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, batch(points))

    f.restart({"auto": auto, "pycma": pycma}[solver], seed=100 * instance + function)
    counts = np.array(f.reached_at(levels))
    return np.where(np.isfinite(counts), np.searchsorted(spent, counts), np.inf).tolist()


def _efforts(run, solver, n, settings, args):
    cases = [(solver, n, f, *settings, seed + 1) for f in FUNCTIONS for seed in seeds(args)]
    return np.array(list(run_all(run, cases, args).values()))


def _shares(solver, sizes, budgets, args, one_run=False):
    """Return the targets reached at each budget, in %. Peers do not plan, so they run once."""
    given = budgets if solver == "auto" and not one_run else [budgets[-1]] * len(budgets)
    runs = {
        b: np.array([_efforts(serial_run, solver, n, [b], args) for n in sizes]) for b in set(given)
    }
    return [100 * np.mean(runs[whole] <= budget) for whole, budget in zip(given, budgets)]


def _serial_curves(args):
    curves = {}
    for solver in chosen(SERIAL, args):
        curves[solver] = _shares(solver, SIZES, BUDGETS, args)
        if solver == "auto":
            name = f"auto, that far into a run of {BUDGETS[-1]} n"
            curves[name] = _shares(solver, SIZES, BUDGETS, args, one_run=True)
    return curves


def _rounds(solver, n, batch_size, args):
    return _efforts(rounds_run, solver, n, [batch_size, ROUNDS * n], args)


def serial(args):
    rows = [[name, *(f"{s:.1f}" for s in curve)] for name, curve in _serial_curves(args).items()]
    header = ["solver", *(f"{b} n" for b in BUDGETS)]
    table("BBOB, n = 5 and 10: targets reached, in %", header, rows)


def rounds(args):
    columns = [(n, size) for n in SIZES for size in BATCH_SIZES]
    rows = [
        [s, *(f"{100 * np.isfinite(_rounds(s, *column, args)).mean():.1f}" for column in columns)]
        for s in chosen(BATCHED, args)
    ]
    header = ["solver", *(f"n = {n}, {ROUNDS * n} rounds of {size}" for n, size in columns)]
    table("BBOB in rounds: targets reached, in %", header, rows)


def large(args):
    rows = [
        [
            solver,
            *(f"{s:.1f}" for n in LARGE_SIZES for s in _shares(solver, [n], LARGE_BUDGETS, args)),
        ]
        for solver in chosen(LARGE, args)
    ]
    header = ["solver", *(f"n = {n}, {b} n" for n in LARGE_SIZES for b in LARGE_BUDGETS)]
    table("BBOB with many variables: targets reached, in %", header, rows)


def picture(args):
    def style(name):
        solver, _, variant = name.partition(", ")
        look = {"color": f"C{SERIAL.index(solver)}", "linestyle": "--" if variant else "-"}
        return {"label": name, "linewidth": 3 if name == "auto" else 1.2, **look}

    figure, grid = new_figure(8.5), np.linspace(0.2, ROUNDS, 50)
    left, right = figure.subplots(1, 2, sharey=True)
    for name, curve in _serial_curves(args).items():
        left.semilogx(BUDGETS, curve, **style(name))
    for solver in chosen(BATCHED, args):
        efforts = np.ravel([_rounds(solver, n, 8, args) / n for n in SIZES])
        right.plot(grid, 100 * np.mean(np.c_[efforts] <= grid + 1e-9, axis=0), **style(solver))
    left.set(title="One worker", xlabel="evaluations / n", ylabel="targets reached, %")
    right.set(title="Eight workers", xlabel="rounds / n", ylim=(0, None))
    figure.legend(
        *left.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    save(figure, "budgets", args)


if __name__ == "__main__":
    run_parts(__doc__, (serial, rounds, large, picture), 2, solvers=(*SERIAL, "L-BFGS-B"))
