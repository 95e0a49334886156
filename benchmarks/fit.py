"""`least_squares` and `curve_fit` beside SciPy, with no options but a seed.

nist        NIST's 27 regressions, in boxes and without bounds
everyday    peaks, decays and the like in raw units, with no start and no bounds
checkpoint  the time and memory that a file of a million evaluations takes
"""

import functools
import resource
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from time import perf_counter

import numpy as np
import scipy.optimize

import scipy_chaos

from .common import new_figure, run_all, run_parts, save, seeds, table
from .problems.everyday import UNSEEN, curve
from .problems.nist import MODELS, regression

SOLVERS = "scipy_chaos", "SciPy", "SciPy, restarted"
SETTINGS = {
    "narrow": "in a narrow box",
    "wide": "in a wide box",
    "first start": "from NIST's first start",
    "ones": "from all ones",
}


def restart(problem, bounds, start, rng):
    """Draw within the bounds, or else around the start, or else around the data's sizes."""
    if np.isfinite(bounds).all():
        return rng.uniform(*bounds)
    if start is not None:
        return start * rng.choice([-1, 1], len(start)) * 10 ** rng.uniform(-3, 3, len(start))
    length = np.ptp(problem.x) * 10 ** rng.uniform(-2, 0, n := len(problem.truth))
    kinds = [rng.choice(problem.x, n), rng.choice(problem.y, n), length, 1 / length, np.ones(n)]
    return np.choose(rng.integers(len(kinds), size=n), kinds)


def fit_run(solver, problem, bounds, start, seed, budget):
    """Return whether the fit is solved, its evaluations, and its parameters and errors."""
    calls, rng = [], np.random.default_rng([seed, 8])

    @functools.wraps(problem.model)  # the signature gives the number of parameters
    def model(x, *parameters):
        calls.append(None)
        return problem.model(x, *parameters)

    def attempt(function, p0, **keywords):
        try:
            found, covariance = function(model, problem.x, problem.y, p0, bounds=bounds, **keywords)
        except (RuntimeError, ValueError):
            return np.inf, None, None
        return problem.loss(found), found, np.sqrt(np.diag(covariance))

    with warnings.catch_warnings(action="ignore"):
        if solver == "scipy_chaos":
            best = attempt(scipy_chaos.curve_fit, start, rng=seed)
        else:
            best = attempt(scipy.optimize.curve_fit, start)
        while (
            solver == "SciPy, restarted" and len(calls) < budget and not best[0] <= problem.target
        ):
            best = min(
                attempt(scipy.optimize.curve_fit, restart(problem, bounds, start, rng)),
                best,
                key=lambda fit: np.fmin(fit[0], np.inf),
            )
    return bool(best[0] <= problem.target), len(calls), *best[1:]


def nist_run(solver, folder, name, setting, seed, budget):
    problem = regression(folder, name)
    bounds, start = (-np.inf, np.inf), problem.start
    if setting in ("narrow", "wide"):
        bounds = tuple(problem.box(setting, seed).T)
        start = np.mean(bounds, axis=0)
    elif setting == "ones":
        start = np.ones(len(start))
    solved, count, found, errors = fit_run(solver, problem, bounds, start, seed, budget)
    if not solved:
        return False, count, np.inf, np.inf
    misses = found / problem.certified - 1, errors / problem.deviations - 1
    return True, count, *(float(np.abs(miss).max()) for miss in misses)


def beside_scipy(run, cases, args):
    """Run each solver on `cases`; the restarts get as many evaluations as we took."""
    ours = list(run_all(run, [(SOLVERS[0], *case, 0) for case in cases], args).values())
    peers = [[(s, *case, mine[1]) for case, mine in zip(cases, ours)] for s in SOLVERS[1:]]
    return [np.array(ours), *(np.array(list(run_all(run, c, args).values())) for c in peers)]


def plot_solved(rows, args):
    ax = new_figure(7, 3).subplots()
    for k, solver in enumerate(SOLVERS):
        places = np.arange(len(rows)) + (k - 1) / 4
        ax.bar_label(ax.bar(places, [float(row[1 + k]) for row in rows], 1 / 4, label=solver))
    ax.set_xticks(range(len(rows)), [SETTINGS[row[0]] for row in rows])
    ax.set(title="NIST's 27 regressions", ylabel="problems solved", ylim=(0, 30))
    ax.figure.legend(loc="outside lower center", ncols=len(SOLVERS), frameon=False)
    save(ax.figure, "fit", args)


def nist(args):
    rows, folder = [], str(args.data / "nist")
    for setting in SETTINGS:
        cases = [(folder, name, setting, seed) for name in MODELS for seed in seeds(args)]
        runs = beside_scipy(nist_run, cases, args)
        solved = (f"{len(MODELS) * found[:, 0].mean():.1f}" for found in runs)
        rows.append([setting, *solved, f"{np.median(runs[0][:, 1]):.0f}"])
        if setting == "first start":
            misses = runs[0][:, 2:].reshape(len(MODELS), -1, 2).max(axis=1)
    table("NIST: problems solved of 27", ["setting", *SOLVERS, "our median evaluations"], rows)
    plot_solved(rows, args)
    rows = [
        [
            label,
            f"{np.median(miss):.0e}",
            *(f"{miss[i]:.0e} ({list(MODELS)[i]})" for i in miss.argsort()[-2:]),
        ]
        for label, miss in zip(("parameters", "standard errors"), misses.T)
    ]
    header = ["", "median", "second largest", "largest"]
    table("From the first start: relative difference from the certified values", header, rows)


def everyday_run(solver, name, count, seed, budget):
    return fit_run(solver, curve(name, count, seed), (-np.inf, np.inf), None, seed, budget)[:2]


def everyday(args):
    cases = [(name, count, seed) for name in UNSEEN for count in (1, 2, 3) for seed in seeds(args)]
    runs = beside_scipy(everyday_run, cases, args)
    families, counts = np.array([UNSEEN[c[0]][0] for c in cases]), np.array([c[1] for c in cases])
    groups = {family: families == family for family in families}
    groups |= {f"{count} term{'s' * (count > 1)}": counts == count for count in (1, 2, 3)}
    rows = [
        [
            label,
            chosen.sum(),
            *(f"{100 * found[chosen, 0].mean():.0f}" for found in runs),
            f"{np.median(runs[0][chosen, 1]):.0f}",
        ]
        for label, chosen in (groups | {"all": counts > 0}).items()
    ]
    header = ["models", "runs", *SOLVERS, "our median evaluations"]
    table("No start and no bounds: % as good as the true parameters", header, rows)


def long_run(maxfun, path):
    """Print the seconds and the peak megabytes of a run, which has its own process for that."""
    begin = perf_counter()
    scipy_chaos.minimize_chaotic(
        lambda X: np.sum(X**2 - 10 * np.cos(7 * X + 1), axis=0),
        [(-5, 5)] * 10,
        method="coa2",
        maxfun=maxfun,
        vectorized=True,
        rng=0,
        checkpoint=path or None,
        options={"batch": 256, "failures": 512, "first_wave": 2000},
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{perf_counter() - begin:.0f} {peak:.0f}")


def checkpoint(args):
    with tempfile.TemporaryDirectory() as folder:
        path, rows = str(Path(folder, "run.csv")), []
        for title, maxfun, file in (
            ("no checkpoint", 10**6, ""),
            ("writing", 10**6, path),
            ("replaying", 10**6, path),
            ("going on with a larger budget", 10**6 + 10**4, path),
        ):
            code = f"from benchmarks.fit import long_run; long_run({maxfun}, {file!r})"
            rows.append(
                [title, *subprocess.check_output([sys.executable, "-c", code], text=True).split()]
            )
        size = Path(path).stat().st_size / 2**20
    table(f"A million evaluations at n = 10 ({size:.0f} MB)", ["run", "seconds", "peak MB"], rows)


if __name__ == "__main__":
    run_parts(__doc__, (nist, everyday, checkpoint), 3, data="nist/")
