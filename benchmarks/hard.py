"""`minimize_chaotic` on real and competition problems, beside the strongest peers.

gtop   ESA's spacecraft trajectories, from `fcmaes.astro`, in 2000 n evaluations
cec10  the CEC 2017 functions, from `minionpy`, at n = 10 in 5000 n evaluations
cec30  the same at n = 30
nist   NIST's sums of squares in narrow and wide boxes, in 2000 n evaluations
"""

from functools import partial
from pathlib import Path

import numpy as np

from .common import parser, run_all, seeds, table
from .peers import SOLVERS, Counted
from .problems.nist import MODELS, regression

PEERS = "ARRDE", "L-SRTDE", "BiteOpt"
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
    solvers = args.ours, *PEERS
    cases = [(s, *p, seed) for p in problems.values() for s in solvers for seed in seeds(args)]
    values = np.reshape(list(run_all(run, cases, args).values()), (len(problems), len(solvers), -1))
    ranks = np.mean([mean_ranks(block) for block in values], axis=0)
    rows = [
        [name, *(f"{v:.5g}" for v in np.median(b, axis=1))] for name, b in zip(problems, values)
    ]
    rows.append(["mean rank", *(f"{rank:.2f}" for rank in ranks)])
    table(title, ["problem", *solvers], rows)


def gtop(args):
    compare("GTOP: median value", gtop_run, {name: (name,) for name in GTOP}, args)


def cec(n, args):
    compare(f"CEC 2017, n = {n}: median error", cec_run, {f"F{k}": (n, k) for k in CEC}, args)


def nist_run(solver, folder, name, kind, seed):
    problem = regression(folder, name)
    bounds = problem.box(kind, seed).tolist()
    f = Counted(problem.loss, 2000 * len(bounds), problem.target)
    return f.restart(SOLVERS[solver], bounds, seed=seed).solved_at


def nist(args):
    rows = []
    for solver in (args.ours, *PEERS):
        rows.append([solver])
        for kind in ("narrow", "wide"):
            folder = str(args.data / "nist")
            cases = [(solver, folder, name, kind, seed) for name in MODELS for seed in seeds(args)]
            solved = np.isfinite(list(run_all(nist_run, cases, args).values()))
            rows[-1].append(f"{len(MODELS) * solved.mean():.1f}")
    table(f"NIST: problems solved of {len(MODELS)}", ["solver", "narrow box", "wide box"], rows)


def main():
    parts = {"gtop": gtop, "cec10": partial(cec, 10), "cec30": partial(cec, 30), "nist": nist}
    arguments = parser(__doc__, 3, list(parts))
    arguments.add_argument("data", type=Path, help="the folder with nist/")
    arguments.add_argument("--ours", choices=["auto", "auto, control"], default="auto")
    args = arguments.parse_args()
    for name in args.parts:
        parts[name](args)


if __name__ == "__main__":
    main()
