"""Graph matching without seeds, on correlated Erdos-Renyi pairs, beside SciPy's faq.

recovery  the default call at n = 300, with the controls
noise     recovery against correlation, as a plot
workers   one worker against two
"""

from time import perf_counter

import numpy as np
import scipy.optimize

from scipy_chaos import quadratic_assignment

from .common import new_figure, run_all, run_parts, save, seeds, table
from .problems.assignment import compile_kernels, correlated_graphs
from .qap import STARTS


def match(solver, n, p, correlation, kind, seed):
    """Return the share of nodes matched rightly, the edges in common, and the time."""
    A, B, truth = correlated_graphs(n, p, correlation, seed, kind)
    options = {"maximize": True, "rng": np.random.default_rng(seed)}
    if solver == "faq":
        A, B, begin = A.toarray(), B.toarray(), perf_counter()
        result = scipy.optimize.quadratic_assignment(A, B, options=options)
    else:
        compile_kernels()
        begin = perf_counter()
        result = quadratic_assignment(A, B, options=options | {"starts": STARTS[solver]})
    return np.mean(result.col_ind == truth), result.fun, perf_counter() - begin


def recovered(args, solver, correlation, kind="plain"):
    cases = [(solver, 300, 0.05, correlation, kind, seed) for seed in seeds(args)]
    shares, _, times = np.transpose(list(run_all(match, cases, args).values()))
    return np.sum(shares >= 0.95), times.mean()


def recovery(args):
    solvers, rows = [*STARTS, "faq"], []
    for case in ((0.95, "plain"), (0.9, "plain"), (0.9, "directed"), (0.9, "weighted")):
        shown = solvers if case[1] == "plain" else ["cms-slas", "faq"]
        cells = [
            "{} ({:.1f} s)".format(*recovered(args, s, *case)) if s in shown else "-"
            for s in solvers
        ]
        rows.append([*case, *cells])
    title = f"n = 300, p = 0.05: pairs of {args.seeds} with 95% of nodes right (mean time)"
    table(title, ["correlation", "graphs", *solvers], rows)


def noise(args):
    correlations = [1.0, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7]
    counts = {s: [recovered(args, s, c)[0] for c in correlations] for s in ("cms-slas", "faq")}
    table("Pairs recovered", ["correlation", *correlations], [[s, *c] for s, c in counts.items()])
    ax = new_figure(5.5).subplots()
    for solver, row in counts.items():
        ax.plot(1 - np.array(correlations), 100 * np.array(row) / args.seeds, "o-", label=solver)
    ax.set(xlabel="noise (1 - correlation)", ylabel="pairs recovered, %")
    ax.set_title("Graph matching without seeds, n = 300, p = 0.05")
    ax.legend(loc="center")
    save(ax.figure, "recovery", args)


def workers(args):
    rows = []
    for n in (50, 100, 150, 256):
        A, B = np.random.default_rng(n).integers(0, 100, (2, n, n))
        quadratic_assignment(A, B, options={"maxiter": 1})
        times, answers = np.zeros((min(args.seeds, 5), 2)), [[], []]
        for seed, count in np.ndindex(times.shape):
            begin = perf_counter()
            result = quadratic_assignment(A, B, options={"rng": seed, "workers": count + 1})
            times[seed, count] = perf_counter() - begin
            answers[count].append(result.col_ind.tolist())
        speed_up = np.median(times[:, 0] / times[:, 1])
        rows.append([n, f"{speed_up:.2f}", "yes" if answers[0] == answers[1] else "no"])
    title = "Default call on random matrices, with workers=2"
    table(title, ["n", "median speed-up", "same answer"], rows)


if __name__ == "__main__":
    run_parts(__doc__, (recovery, noise, workers), 4)
