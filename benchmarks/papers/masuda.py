"""Masuda and Aiyoshi: where hybrid annealing ends, on three problems.

The package gives the rows of the preset. Its many variants come from `anneal_all`, a plain version
of the algorithm that advances all runs at once; a test shows that the two take the same steps.
"""

import numpy as np
from scipy.special import expit, logit, softmax

from scipy_chaos import Simplex, dynamics

from ..common import table
from ..problems.papers import GRADIENTS, PROBLEMS
from .verdicts import joined, repeat, same_rate, verdict

# The first temperature, the number of levels and the threshold.
CONSTANTS = {
    "octic": (0.08, 400, 1.0),
    "griewank": (1.8, 600, 0.001),
    "levy-montalvo": (0.003, 500, 1.0),
}
MAX_REJECTIONS, MAX_STEPS = 10, 20
# Where runs may end, and the published shares that do.
ENDS = {
    "octic": ([[-4.667], [-2.466], [1.925], [4.243]], [0.0059, 0.1968, 0.7925, 0.0006]),
    "griewank": ([[0, 0]], [0.9917]),
    "levy-montalvo": ([[0.25] * 4], [0.2263]),
}
NEAR = {"octic": 0.3, "griewank": 1.0, "levy-montalvo": 0.03}  # well inside each basin
SIMPLEX_STARTS = {
    "uniform on the simplex": lambda rng, runs: rng.dirichlet(np.ones(4), runs),
    "uniform numbers, normalised": lambda rng, runs: softmax(np.log(rng.random((runs, 4))), axis=1),
    "inner state in [0, 1]": lambda rng, runs: softmax(rng.random((runs, 4)), axis=1),
    "inner state in [-1, 1]": lambda rng, runs: softmax(rng.uniform(-1, 1, (runs, 4)), axis=1),
}
READINGS = {"v first": "v-first", "as printed": "simultaneous", "no inertia": "gradient"}
PACKAGE_RUNS_PER_SEED, PLAIN_RUNS_PER_SEED = 3, 30


def cooling(name, first=None):
    published, levels, _ = CONSTANTS[name]
    return (first or published) * (1 - np.arange(levels) / levels)


def anneal_all(name, starts, temperatures, reading="v-first"):
    """Return where the runs from the rows of `starts` end. The damping is 1."""
    (fun, bounds, *_), gradient, threshold = PROBLEMS[name], GRADIENTS[name], CONSTANTS[name][2]
    simplex = isinstance(bounds, Simplex)
    low, high = (0, 1) if simplex else bounds[0]

    def point(u):
        return softmax(u, axis=0) if simplex else low + (high - low) * expit(u)

    held = np.log(starts.T) if simplex else logit((starts.T - low) / (high - low))
    value = fun(point(held))
    for size in temperatures:
        u, v, x, rejections = held, held, point(held), np.zeros(len(starts))
        for _ in range(MAX_STEPS + 1):
            push = size * gradient(x)
            if reading == "gradient":
                u = u - push
            else:
                u, v = u + size * (v - push * (reading == "v-first") - u), v - push
            trial = fun(x := point(u))
            accepted = (trial - value < threshold) & (rejections <= MAX_REJECTIONS)
            held, value = np.where(accepted, u, held), np.where(accepted, trial, value)
            rejections = np.where(accepted, 0, rejections + 1)
    return point(held).T


def package_run(name, seed):
    generator = dynamics.GradientMap("inertial", *PROBLEMS[name][:2], jac=GRADIENTS[name])
    diagram = dynamics.annealing(generator, cooling(name), threshold=CONSTANTS[name][2], rng=seed)
    return diagram.x[-1, 0].tolist()


def _row(name, label, ends):
    places, published = ENDS[name]
    hits = (np.abs(ends[:, None] - places).max(axis=2) < NEAR[name]).sum(axis=0)
    close = all(same_rate(count, len(ends), share) for count, share in zip(hits, published))
    shares = (joined(100 * np.array(x), ".2f") for x in (published, hits / len(ends)))
    return [name, label, len(ends), *shares, verdict(close)]


def annealing(args):
    runs, rng, rows = PLAIN_RUNS_PER_SEED * args.seeds, np.random.default_rng(args.first), []
    for name in ("octic", "griewank"):
        ends = repeat(package_run, (name,), PACKAGE_RUNS_PER_SEED * args.seeds, args)
        rows.append(_row(name, "`paper`", ends))
        starts = rng.uniform(*np.transpose(PROBLEMS[name].bounds), (runs, len(ENDS[name][0][0])))
        for label, reading in READINGS.items():
            rows.append(_row(name, label, anneal_all(name, starts, cooling(name), reading)))
    name = "levy-montalvo"
    for label, draw in SIMPLEX_STARTS.items():
        rows.append(_row(name, label, anneal_all(name, draw(rng, runs), cooling(name))))
    starts = rng.dirichlet(np.ones(4), runs)
    for first in (0.03, 0.06):
        rows.append(
            _row(name, f"first step {first}", anneal_all(name, starts, cooling(name, first)))
        )
    rows.append(_row(name, "no inertia", anneal_all(name, starts, cooling(name), "gradient")))
    header = ["problem", "variant", "runs", "published", "ours", "reproduced"]
    table("Runs that end at each minimum, in %", header, rows)
