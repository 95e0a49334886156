"""`quadratic_assignment` on a sparse graph and a table of distances, both relabelled.

machines  hierarchies of nodes, sockets and cores, beside recursive METIS
meshes    grids and tori, beside the plain embedding
lines     beside the better of the reverse Cuthill-McKee and spectral orders
memory    what the call allocates, beside the size of the distances
"""

import tracemalloc
from time import perf_counter

import numpy as np

from scipy_chaos import quadratic_assignment

from .common import run_all, run_parts, seeds, table
from .problems import placement as made
from .problems.assignment import shuffled
from .problems.placement import GRAPHS, LINES, MACHINES, MESHES


def place(graph, distances, seed):
    """Relabel both sides; return our cost and its time, compilation aside."""
    made.compile_kernels()
    A, B = made.relabelled(graph, distances, seed)
    begin = perf_counter()
    return quadratic_assignment(A, B, options={"rng": seed}).fun, perf_counter() - begin


def machine_run(data, name, seed):
    (shape, costs), graph = MACHINES[name], GRAPHS[name](data)
    distances, mixed = made.hierarchy(shape, costs), shuffled(graph, np.random.default_rng(seed))[0]
    theirs = made.cost(mixed, distances, made.recursive_metis(mixed, shape, seed))
    return theirs, *place(graph, distances, seed)


def mesh_run(data, name, shape, periodic, seed):
    graph, distances = GRAPHS[name](data), made.hops(*shape, periodic=periodic)
    return made.cost(graph, distances, np.arange(len(distances))), *place(graph, distances, seed)


def line_run(data, name, power, seed):
    graph = shuffled(GRAPHS[name](data), np.random.default_rng(seed))[0]
    distances, orders = made.hops(graph.shape[0]) ** power, (made.cuthill_mckee, made.spectral)
    theirs = min(made.cost(graph, distances, order(graph)) for order in orders)
    return theirs, *place(graph, distances, seed)


def _compare(title, peer, run, cases, args):
    rows = []
    for case, machine in cases.items():
        runs = [(str(args.data / "networks"), *case, seed) for seed in seeds(args)]
        theirs, ours, seconds = np.array(list(run_all(run, runs, args).values()), float).T
        figures = f"{theirs.mean():.0f}", f"{ours.mean():.0f}", f"{max(ours / theirs):.3f}"
        rows.append([case[0], machine, *figures, f"{seconds.mean():.1f}"])
    table(title, ["graph", "machine", peer, "ours", "largest ratio", "seconds"], rows)


def _by(shape):
    return " x ".join(map(str, shape))


def machines(args):
    cases = {(name,): _by(shape) for name, (shape, _) in MACHINES.items()}
    _compare("Hierarchical machines: mean cost", "METIS", machine_run, cases, args)


def meshes(args):
    cases = {case: "torus" if case[2] else "grid" for case in MESHES}
    _compare("Grids and tori: mean cost", "plain embedding", mesh_run, cases, args)


def lines(args):
    cases = {case: "line" + ", squared" * (case[1] == 2) for case in LINES}
    _compare("Lines: mean cost", "better order", line_run, cases, args)


def memory(args):
    graph, distances = made.stencil(64, 64), made.hierarchy(*MACHINES["stencil, 64 x 64"])
    made.compile_kernels()
    tracemalloc.start()
    quadratic_assignment(graph, distances, options={"rng": 0, "maxiter": 2})
    row = [f"{size / 2**20:.0f}" for size in (distances.nbytes, tracemalloc.get_traced_memory()[1])]
    tracemalloc.stop()
    table("Memory at n = 4096, in MB", ["the distances", "the call's peak beside them"], [row])


if __name__ == "__main__":
    run_parts(__doc__, (machines, meshes, lines, memory), 2, data="networks/")
