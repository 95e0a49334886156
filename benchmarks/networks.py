"""`quadratic_assignment` where the structure is large-scale, with no options but a seed.

drezner    the instances that hide a grid among random distances
lattices   meshes against relabelled copies that lack 5% of the edges
subgraphs  an induced subgraph of 30 nodes, in a random graph of 60
real       real networks, beside SciPy's faq
scale      time and memory on random sparse graphs, each run in a process of its own
"""

import resource
import subprocess
import sys
from time import perf_counter

import numpy as np
import scipy.optimize
from threadpoolctl import threadpool_limits

from scipy_chaos import quadratic_assignment

from .common import run_all, run_parts, seeds, table
from .problems.assignment import (
    best_known,
    compile_kernels,
    induced_subgraph,
    relabelled,
    sparse_graphs,
)
from .problems.networks import LATTICES, lattice_pair, read_pair

LARGEST_FAQ = 2000
PAIRS = [("euroroad", None), ("voles-100", "voles-80"), ("yeast-0", "yeast-5")]
PAIRS += [("yeast-0", "yeast-25"), ("acm", "dblp")]


def match(A, B, seed, **options):
    """Return our result and its time, compilation aside."""
    compile_kernels()
    begin = perf_counter()
    result = quadratic_assignment(A, B, options={"maximize": True, "rng": seed, **options})
    return result, perf_counter() - begin


def drezner_run(folder, name, seed):
    result, seconds = match(*relabelled(folder, name, seed), seed, maximize=False)
    return result.fun == best_known(folder)[name][1], seconds


def subgraph_run(p, seed):
    result, seconds = match(*induced_subgraph(30, 60, p, seed), seed, pad=True)
    return result.fun == 30**2, seconds


def lattice_run(name, seed):
    A, B = lattice_pair(name, seed)
    result, seconds = match(A, B, seed)
    return A.shape[0], 100 * result.fun / B.nnz, seconds


def real_run(folder, first, second, seed):
    A, B, rows, columns = read_pair(folder, first, second, np.random.default_rng(seed))
    result, seconds = match(A, B, seed)
    faq = np.nan
    if A.shape[0] <= LARGEST_FAQ:
        dense = (X.toarray().astype(float) for X in (A, B))
        faq = scipy.optimize.quadratic_assignment(*dense, options={"maximize": True}).fun
    known = A[rows][:, rows].multiply(B[columns][:, columns]).sum()
    right = 100 * np.mean(result.col_ind[rows] == columns)
    return A.shape[0], known / 2, result.fun / 2, faq / 2, right, seconds


def scale_run(n, seed):
    A, B, truth = sparse_graphs(n, 10, 0.9, seed)
    result, seconds = match(A, B, seed)
    return 100 * np.mean(result.col_ind == truth), seconds


def print_with_memory(name, *case):
    with threadpool_limits(1):
        figures = globals()[name](*case)
    print(*figures, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)


def isolated(*call):
    """Call a function of this module in a new process; add its peak GB, as Linux counts them."""
    code = f"from benchmarks.networks import print_with_memory; print_with_memory(*{call!r})"
    return [*map(float, subprocess.check_output([sys.executable, "-c", code]).split())]


def _runs(function, case, args):
    """Return a column for each of the function's answers, with an entry for each seed."""
    cases = [(*case, seed) for seed in seeds(args)]
    return np.array(list(run_all(function, cases, args).values()), float).T


def _count(name, function, case, args):
    solved, seconds = _runs(function, case, args)
    return [name, f"{solved.sum():.0f} of {args.seeds}", f"{seconds.mean():.2f}"]


def drezner(args):
    folder = str(args.data / "drezner")
    rows = [_count(name, drezner_run, (folder, name), args) for name in best_known(folder)]
    table("Drezner's instances", ["instance", "optimal", "mean seconds"], rows)


def subgraphs(args):
    rows = [_count(p, subgraph_run, (p,), args) for p in (0.2, 0.5)]
    table("An induced subgraph", ["p", "found", "mean seconds"], rows)


def lattices(args):
    rows = []
    for name in LATTICES:
        n, shares, seconds = _runs(lattice_run, (name,), args)
        rows.append([name, f"{n[0]:.0f}", f"{shares.min():.1f}", f"{seconds.mean():.1f}"])
    table("Lattices", ["mesh", "n", "least share of edges, %", "mean seconds"], rows)


def real(args):
    rows = []
    for pair in PAIRS:
        *counts, memory = _runs(isolated, ("real_run", str(args.data / "networks"), *pair), args)
        cells = [f"{column.mean():.0f}".replace("nan", "-") for column in counts]
        rows.append([f"{pair[0]}, {pair[1] or 'a thinned copy'}", *cells, f"{memory.max():.2f}"])
    edges = ["edges of the known pairs", "our edges", "faq's edges"]
    table("Real networks", ["networks", "n", *edges, "pairs right, %", "seconds", "peak GB"], rows)


def scale(args):
    rows = []
    for n in (1000, 3000, 10_000, 20_000):
        right, seconds, memory = _runs(isolated, ("scale_run", n), args)
        rows.append([n, f"{right.min():.1f}", f"{seconds.mean():.0f}", f"{memory.max():.2f}"])
    table("Mean degree 10, correlation 0.9", ["n", "nodes right, %", "seconds", "peak GB"], rows)


if __name__ == "__main__":
    run_parts(
        __doc__, (drezner, lattices, subgraphs, real, scale), 10, data="drezner/ and networks/"
    )
