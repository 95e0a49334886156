"""`quadratic_assignment` beside SciPy on QAPLIB and Taillard's e instances, relabelled.

default   no options but a seed, beside faq (one call, and restarted as long) and 2opt
timed     a time limit in proportion to n, beside the controls
taillard  the same on Taillard's e instances
sprint    only the time that ten faq restarts take
tabu      how many times sooner we reach what robust tabu search finds in 0.05 n seconds
startup   the first call, with and without compiled kernels in the cache
"""

import os
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from time import perf_counter

import numpy as np
import scipy.optimize

from scipy_chaos import quadratic_assignment

from .common import run_all, run_parts, seeds, table
from .problems.assignment import best_known, compile_kernels, relabelled
from .robust_tabu import robust_tabu

SECONDS_PER_NODE = {"qaplib": 0.03, "taillard-e": 0.1}
STARTS = {"cms-slas": "chaotic", "random starts": "random", "FAQ starts": "faq"}
TABU_INSTANCES = ["tai50a", "tai80a", "tai100a", "sko72", "sko100a", "tai100b", "tho150", "lipa70a"]
TABU_SECONDS_PER_NODE, RUNS_PER_TABU_RUN = 0.05, 5
LARGEST_2OPT = 30  # beyond it one call takes seconds to hours


def ours(A, B, seed, **options):
    compile_kernels()
    begin = perf_counter()
    return quadratic_assignment(A, B, options={"rng": seed, **options}).fun, perf_counter() - begin


def scipys(A, B, seed, method="faq", calls=1, seconds=0.0):
    """Call SciPy `calls` times, and on until `seconds` have passed; restarts are randomized."""
    A, B, rng = A.astype(float), B.astype(float), np.random.default_rng(seed)
    begin, costs = perf_counter(), []
    while len(costs) < calls or perf_counter() - begin < seconds:
        options = {"rng": rng, "P0": "randomized"} if costs else {"rng": rng}
        costs.append(scipy.optimize.quadratic_assignment(A, B, method, options).fun)
    return min(costs), perf_counter() - begin


def default_call(folder, name, seed):
    A, B = relabelled(folder, name, seed)
    runs = {"cms-slas": ours(A, B, seed), "faq": scipys(A, B, seed)}
    runs["faq, restarted"] = scipys(A, B, seed, seconds=runs["cms-slas"][1])
    if len(A) <= LARGEST_2OPT:
        runs["2opt"] = scipys(A, B, seed, "2opt")
    return runs


def timed_call(folder, name, seed, solver):
    A, B = relabelled(folder, name, seed)
    seconds, target = SECONDS_PER_NODE[Path(folder).name] * len(A), best_known(folder)[name][1]
    return {solver: ours(A, B, seed, maxtime=seconds, target=target, starts=STARTS[solver])}


def sprint_call(folder, name, seed):
    A, B = relabelled(folder, name, seed)
    theirs = scipys(A, B, seed, calls=10)
    return {"cms-slas": ours(A, B, seed, maxtime=theirs[1]), "10 x faq": theirs}


def tabu_race(folder, name, seed):
    """Return the baseline's gap, and our speed-ups. A run that misses its value counts as 1."""
    A, B = relabelled(folder, name, seed)
    seconds = TABU_SECONDS_PER_NODE * len(A)
    cost = robust_tabu(A, B, seconds, seed)[0]
    repeats = range(seed * RUNS_PER_TABU_RUN, (seed + 1) * RUNS_PER_TABU_RUN)
    times = [ours(A, B, own, maxtime=seconds, target=cost)[1] for own in repeats]
    return [100 * (cost / best_known(folder)[name][1] - 1), *(seconds / np.array(times))]


def tabu(args):
    folder = str(args.data / "qaplib")
    cases = [(folder, name, seed) for name in TABU_INSTANCES for seed in seeds(args)]
    runs = np.reshape(
        [*run_all(tabu_race, cases, args).values()], (len(TABU_INSTANCES), args.seeds, -1)
    )
    factors = np.exp(np.log(runs[:, :, 1:]).mean(axis=(1, 2)))
    rows = [
        ["its gap, %", *(f"{gap:.2f}" for gap in runs[:, :, 0].mean(axis=1)), ""],
        ["times sooner", *(f"{x:.0f}" for x in (*factors, np.exp(np.log(factors).mean())))],
    ]
    table("Against robust tabu search: geometric means", ["", *TABU_INSTANCES, "all"], rows)


def family(name):
    """Return 'tai*b' for tai40b; only in lipa and tai does the letter mark a different kind."""
    prefix, letter = re.match(r"([a-z]+)\d+([a-z]?)", name).groups()
    return f"{prefix}*{letter}" if prefix in ("lipa", "tai") else prefix


def report(title, results):
    """Print the mean gap and time by family."""
    cells = defaultdict(lambda: defaultdict(list))
    for (folder, name, *_), runs in results.items():
        n, best = best_known(folder)[name]
        group = family(name) if Path(folder).name == "qaplib" else f"n = {n}"
        for solver, (cost, seconds) in runs.items():
            for row in (group, "all"):
                cells[row][solver].append((100 * (cost / best - 1), seconds))
    cells["all"] = cells.pop("all")
    solvers = list(cells["all"])

    def cell(row, solver):
        if not row[solver]:
            return "-"
        gap, seconds = np.mean(row[solver], axis=0)
        partial = "†" if len(row[solver]) < len(row[solvers[0]]) else ""
        return f"{gap:.3f} ({seconds:.3g} s){partial}"

    rows = [[f"`{name}`", *(cell(row, s) for s in solvers)] for name, row in cells.items()]
    table(f"{title}: mean gap in % (mean time)", ["family", *solvers], rows)


def startup(args):
    code = (
        "import time, numpy as np, scipy_chaos; A, B = np.random.rand(2, 12, 12); "
        "begin = time.perf_counter(); scipy_chaos.quadratic_assignment(A, B); "
        "print(f'{time.perf_counter() - begin:.1f}')"
    )
    with tempfile.TemporaryDirectory() as folder:
        command, environment = (
            [sys.executable, "-c", code],
            os.environ | {"NUMBA_CACHE_DIR": folder},
        )
        times = [subprocess.check_output(command, env=environment, text=True).strip() for _ in "12"]
    table("Seconds for a process's first call, n = 12", ["compiling", "from the cache"], [times])


def instances(collection, args):
    folder = str(args.data / collection)
    return [(folder, name, seed) for seed in seeds(args) for name in best_known(folder)]


def default(args):
    results = run_all(default_call, instances("qaplib", args), args)
    report(f"QAPLIB, default call († only n <= {LARGEST_2OPT})", results)
    slowest = defaultdict(float)
    for (folder, name, _), runs in results.items():
        n = best_known(folder)[name][0]
        slowest[n] = max(slowest[n], runs["cms-slas"][1])
    sizes = [n for n in (30, 100, 256) if n in slowest]
    row = ["seconds", *(f"{slowest[n]:.2f}" for n in sizes)]
    table("The slowest default call", ["n", *sizes], [row])


def against_controls(collection, args):
    cases = [(*case, solver) for case in instances(collection, args) for solver in args.solvers]
    title = f"{collection}, {SECONDS_PER_NODE[collection]} n seconds"
    report(title, run_all(timed_call, cases, args))


def timed(args):
    against_controls("qaplib", args)


def taillard(args):
    against_controls("taillard-e", args)


def sprint(args):
    results = run_all(sprint_call, instances("qaplib", args), args)
    report("QAPLIB, in the time of ten faq calls", results)


if __name__ == "__main__":
    parts = default, timed, taillard, sprint, tabu, startup
    run_parts(__doc__, parts, 2, data="qaplib/ and taillard-e/", solvers=STARTS)
