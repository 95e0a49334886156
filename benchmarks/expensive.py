"""`minimize_chaotic` where evaluations are dear and it must decide when to stop.

stopping  BBOB with no budget: the share solved, and the evaluations taken
"""

import numpy as np
from scipy import optimize

from scipy_chaos import minimize_chaotic

from .common import run_all, run_parts, seeds, table
from .counting import Counted
from .problems.bbob import FUNCTIONS, bbob

UNBUDGETED = {
    "auto": minimize_chaotic,
    "auto, tol=0.01": lambda *args, **keywords: minimize_chaotic(*args, tol=0.01, **keywords),
    "dual_annealing": optimize.dual_annealing,
    "differential_evolution": optimize.differential_evolution,
}


def stopping_run(solver, n, function, instance):
    fun, bounds, minimum, _ = bbob(function, n, instance)
    f = Counted(fun)
    UNBUDGETED[solver](f, bounds, rng=100 * instance + function)
    return f.best - minimum, f.count / n


def stopping(args):
    rows = []
    for solver in UNBUDGETED:
        cases = [
            (solver, n, f, seed + 1) for n in (2, 5) for f in FUNCTIONS for seed in seeds(args)
        ]
        errors, counts = np.transpose(list(run_all(stopping_run, cases, args).values()))
        rows.append([solver, f"{100 * np.mean(errors <= 1e-3):.1f}", f"{np.median(counts):.0f}"])
    header = ["solver", "solved to 1e-3, %", "median evaluations / n"]
    table("BBOB, n = 2 and 5, with no budget", header, rows)


if __name__ == "__main__":
    run_parts(__doc__, [stopping], 2)
