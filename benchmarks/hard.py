"""`minimize_chaotic` on real and competition problems, beside the strongest peers.

gtop   ESA's spacecraft trajectories, from `fcmaes.astro`, in 2000 n evaluations
cec10  the CEC 2017 functions, from `minionpy`, at n = 10 in 5000 n evaluations
nist   NIST's sums of squares in narrow and wide boxes, in 2000 n evaluations
"""

import numpy as np

from .common import run_all, run_parts, seeds, table
from .counting import Counted
from .peers import SOLVERS
from .problems.nist import MODELS, regression

COMPARED = "auto", "ARRDE", "L-SRTDE", "BiteOpt"
GTOP = "Cassini1", "Cassini2", "Gtoc1", "Messenger", "MessFull", "Rosetta", "Sagas", "Tandem"
CEC = 1, *range(3, 31)  # the competition dropped the second function
TIE = 1e-8


def gtop_run(solver, name, seed):
    from fcmaes import astro

    problem = astro.Tandem(5) if name == "Tandem" else getattr(astro, name)()
    bounds = np.column_stack([problem.bounds.lb, problem.bounds.ub]).tolist()
    return Counted(problem.fun, 2000 * len(bounds)).restart(SOLVERS[solver], bounds, seed=seed).best


def cec_run(solver, n, function, seed):
    from minionpy import CEC2017Functions

    problem = CEC2017Functions(function, n)
    f = Counted(lambda x: problem([x.tolist()])[0], 5000 * n, problem.f_opt + TIE)
    best = f.restart(SOLVERS[solver], [(-100.0, 100.0)] * n, seed=seed).best
    return max(best - problem.f_opt, TIE)


def mean_ranks(values):
    """Rank the solvers, along the first axis, averaged over all pairings of their seeds."""
    gaps = values[:, None, :, None] - values[None, :, None, :]
    beaten = np.where(np.abs(gaps) <= TIE, 0.5, gaps > 0).mean(axis=(2, 3))
    return 0.5 + beaten.sum(axis=1)


def compare(title, run, problems, args):
    """Print each solver's median value and mean rank; `problems` maps names to arguments."""
    cases = [(s, *p, seed) for p in problems.values() for s in COMPARED for seed in seeds(args)]
    values = np.reshape(
        list(run_all(run, cases, args).values()), (len(problems), len(COMPARED), -1)
    )
    ranks = np.mean([mean_ranks(block) for block in values], axis=0)
    rows = [
        [name, *(f"{v:.5g}" for v in np.median(b, axis=1))] for name, b in zip(problems, values)
    ]
    rows.append(["mean rank", *(f"{rank:.2f}" for rank in ranks)])
    table(title, ["problem", *COMPARED], rows)


def gtop(args):
    compare("GTOP: median value", gtop_run, {name: (name,) for name in GTOP}, args)


def cec10(args):
    compare("CEC 2017, n = 10: median error", cec_run, {f"F{k}": (10, k) for k in CEC}, args)


def nist_run(solver, folder, name, kind, seed):
    problem = regression(folder, name)
    bounds = problem.box(kind, seed).tolist()
    f = Counted(problem.loss, 2000 * len(bounds), problem.target)
    return f.restart(SOLVERS[solver], bounds, seed=seed).solved_at


def nist(args):
    rows = []
    for solver in COMPARED:
        rows.append([solver])
        for kind in ("narrow", "wide"):
            folder = str(args.data / "nist")
            cases = [(solver, folder, name, kind, seed) for name in MODELS for seed in seeds(args)]
            solved = np.isfinite(list(run_all(nist_run, cases, args).values()))
            rows[-1].append(f"{len(MODELS) * solved.mean():.1f}")
    table(f"NIST: problems solved of {len(MODELS)}", ["solver", "narrow box", "wide box"], rows)


if __name__ == "__main__":
    run_parts(__doc__, (gtop, cec10, nist), 3, data="nist/")
