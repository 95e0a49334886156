"""`minimize_chaotic` with a gradient and very many minima, at equal counts of gradients.

boxqp     nonconvex quadratics on a box, n = 100, beside restarted L-BFGS-B
cliques   largest cliques as minima on a simplex, beside restarted projected gradients
clusters  Lennard-Jones clusters from random starts, without bounds, beside basinhopping
scaling   the solver's own time per gradient, and its memory, at n = 1000 and 10,000
"""

import tracemalloc
from itertools import product
from time import perf_counter

import numpy as np
from scipy import optimize, stats

from scipy_chaos import Simplex, minimize_chaotic

from .common import chosen, run_all, run_parts, seeds, table
from .counting import Counted
from .problems import differentiable as problems

OURS = "auto", "auto, control"
ON_A_BOX = *OURS, "cms-rslas", "hybrid-annealing", "L-BFGS-B"
BOX_BUDGETS, CLIQUE_BUDGET, CLUSTER_CAP, SCALING_BUDGET = (300, 1000), 10_000, 300_000, 1000
OPTIMAL, CLUSTER_ERROR = 1e-6, 1e-3  # a relative gap, and an absolute one
SCALING_SIZES = 1000, 10_000


def _ours(solver, f, domain, rng, **keywords):
    method, _, control = solver.partition(", ")
    keywords |= {"method": method, "options": {"chaotic": False} if control else {}}
    minimize_chaotic(f, domain, jac=True, maxfun=f.budget, rng=rng, **keywords)


def _on_unit_box(f, solver, n, rng, attempt):
    box = optimize.Bounds(np.zeros(n), np.ones(n))
    if solver == "L-BFGS-B":
        optimize.minimize(f, rng.random(n), jac=True, bounds=box, method=solver)
    else:
        _ours(solver, f, box, rng)


def boxqp_run(solver, folder, name, budget, seed):
    """Return the relative gap to the optimum after `budget` gradients."""
    n, most = problems.instances(folder)[name]
    f = Counted(problems.box_quadratic(folder, name, seed), budget, -most * (1 - OPTIMAL))
    return max(0.0, 1 + f.restart(_on_unit_box, solver, n, seed=seed).best / most)


def boxqp(args):
    folder, rows = str(args.data / "boxqp"), []
    names = [name for name, (n, _) in problems.instances(folder).items() if n == 100]
    for solver in chosen(ON_A_BOX, args):
        rows.append([solver])
        for budget in BOX_BUDGETS:
            cases = [(solver, folder, name, budget, seed) for name in names for seed in seeds(args)]
            gaps = np.array(list(run_all(boxqp_run, cases, args).values()))
            rows[-1].append(f"{100 * np.mean(gaps <= OPTIMAL):.0f} ({100 * gaps.mean():.3f})")
    header = ["solver", *(f"{budget} gradients" for budget in BOX_BUDGETS)]
    table("BoxQP, n = 100: optimal runs (mean gap), in %", header, rows)


def _onto_simplex(y):
    shifts = (np.cumsum(np.sort(y)[::-1]) - 1) / np.arange(1, len(y) + 1)
    return np.maximum(y - shifts.max(), 0)


def _barzilai_borwein(f, x):
    """Descend on the simplex by projected gradient steps, each halved until it gains."""
    (value, gradient), length = f(x), 1.0
    while np.abs(step := _onto_simplex(x - length * gradient) - x).max() > 1e-6:
        new_value, new_gradient = f(x + step)
        if new_value >= value:
            length /= 2
            continue
        curvature = abs(step @ (new_gradient - gradient)) / (step @ step)
        x, value, gradient, length = x + step, new_value, new_gradient, 1 / max(curvature, 1e-3)


def cliques_run(solver, folder, name, budget, seed):
    """Return the size of the largest clique whose value was reached, to 0.01 of a node."""
    n, largest = problems.instances(folder)[name]

    def solve(f, rng, attempt):
        if solver in OURS:
            _ours(solver, f, Simplex(n), rng)
        else:
            _barzilai_borwein(f, rng.dirichlet(np.full(n, 0.1)))

    fun, target = problems.motzkin_straus(folder, name, seed), 0.5 / (largest - 0.009) - 1
    f = Counted(fun, budget, target, allowed=lambda x: abs(x.sum() - 1) < 1e-9)
    return int(0.5 / (1 + f.restart(solve, seed=seed).best) + 0.01)


def cliques(args):
    folder, solvers = str(args.data / "cliques"), chosen((*OURS, "projected gradients"), args)
    known, rows, shares = problems.instances(folder), [], []
    for name, (_, largest) in known.items():
        cases = product(solvers, [folder], [name], [CLIQUE_BUDGET], seeds(args))
        sizes = np.reshape(list(run_all(cliques_run, cases, args).values()), (-1, args.seeds))
        shares.append(sizes.mean(axis=1) / largest)
        rows.append([name, f"{largest:.0f}", *(f"{share:.3f}" for share in shares[-1])])
    rows.append(["all", "", *(f"{share:.3f}" for share in np.mean(shares, axis=0))])
    title = f"Cliques, {CLIQUE_BUDGET} gradients: mean share of the best known"
    table(title, ["graph", "best known", *solvers], rows)


def clusters_run(solver, atoms, cap, seed):
    """Return the gradients taken to the lowest known energy, or infinity if `cap` were too few."""
    x0 = problems.random_cluster(atoms, seed)

    def solve(f, rng, attempt):
        if solver in OURS:
            _ours(solver, f, None, rng, x0=x0, target=f.target)
        else:
            local = {"method": "L-BFGS-B", "jac": True}
            optimize.basinhopping(f, x0, niter=cap, minimizer_kwargs=local, rng=rng)

    f = Counted(problems.lennard_jones, cap, problems.CLUSTERS[atoms] + CLUSTER_ERROR)
    return f.restart(solve, seed=seed).solved_at


def clusters(args):
    def cell(counts):
        mean = stats.gmean(np.minimum(counts, CLUSTER_CAP), axis=None)
        return f"{mean:.0f} ({np.isfinite(counts).sum()} of {counts.size})"

    rows = []
    for solver in chosen((*OURS, "basinhopping"), args):
        cases = product([solver], problems.CLUSTERS, [CLUSTER_CAP], seeds(args))
        counts = np.reshape(list(run_all(clusters_run, cases, args).values()), (-1, args.seeds))
        rows.append([solver, *map(cell, counts), cell(counts)])
    title = f"Clusters: geometric mean of the gradients, at most {CLUSTER_CAP} (runs solved)"
    table(title, ["solver", *(f"{atoms} atoms" for atoms in problems.CLUSTERS), "all"], rows)


def scaling_run(solver, n, budget, seed):
    """Return the solver's own microseconds per gradient, and the peak memory in MB."""
    fun, inside = problems.sparse_quadratic(n, seed), []

    def timed(x):
        begin, answer = perf_counter(), fun(x)
        inside.append(perf_counter() - begin)
        return answer

    # Tracing slows a run, so it has its own, which also loads whatever the timed one needs.
    tracemalloc.start()
    Counted(fun, budget).restart(_on_unit_box, solver, n, seed=seed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    begin = perf_counter()
    Counted(timed, budget).restart(_on_unit_box, solver, n, seed=seed)
    return 1e6 * (perf_counter() - begin - sum(inside)) / len(inside), peak / 2**20


def scaling(args):
    rows = []
    for solver, n in product(chosen(("auto", "L-BFGS-B"), args), SCALING_SIZES):
        cases = [(solver, n, SCALING_BUDGET, seed) for seed in seeds(args)]
        time, memory = np.median(list(run_all(scaling_run, cases, args).values()), axis=0)
        rows.append([solver, n, f"{time:.0f}", f"{memory:.1f}"])
    header = ["solver", "n", "own µs per gradient", "peak MB"]
    table(f"A sparse quadratic on a box, {SCALING_BUDGET} gradients", header, rows)


if __name__ == "__main__":
    run_parts(
        __doc__,
        (boxqp, cliques, clusters, scaling),
        4,
        data="boxqp/ and cliques/",
        solvers=(*ON_A_BOX, "projected gradients", "basinhopping"),
    )
