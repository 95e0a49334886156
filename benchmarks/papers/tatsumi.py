"""Tatsumi, Yamamoto and Tanino: concave quadratics, the spread of orbits, and QAPLIB."""

from time import perf_counter

import numpy as np

from scipy_chaos import dynamics, minimize_chaotic, quadratic_assignment

from ..common import table
from ..problems.assignment import relabelled
from ..problems.papers import concave_quadratic
from .verdicts import PAPER, joined, repeat, same_rate, verdict, within_factor

# The best and the mean minimum, and the mean step length.
CONCAVE = {
    (50, "sas"): (-120.0, -99.9, 0.16),
    (50, "rsas"): (-267.7, -195.2, 0.67),
    (50, "rslas"): (-270.5, -203.1, 0.62),
    (50, "sd"): (-181.8, -133.8, 0.29),
    (150, "sas"): (-280.8, -245.2, 0.14),
    (150, "rsas"): (-684.8, -506.9, 0.98),
    (150, "rslas"): (-641.5, -455.3, 1.20),
    (150, "sd"): (-266.7, -37.5, 0.55),
}
CONCAVE_STARTS, CONCAVE_STEPS = 5, 90
RADII = (0.1, 0.5, 1.0, 2.0, 5.0)
SCATTERED = {
    ("chr12a", "sd"): (3.1, 3.0, 3.0, 2.0),
    ("chr12a", "las"): (91.5, 26.3, 9.4, 3.1),
    ("chr12a", "slas"): (95.3, 30.1, 10.6, 3.3),
    ("chr20c", "sd"): (3.0, 3.0, 3.0, 2.0, 2.0),
    ("chr20c", "las"): (96.9, 29.1, 12.4, 4.8, 1.0),
    ("chr20c", "slas"): (98.1, 29.7, 12.1, 4.9, 1.0),
}
ORBITS, ORBIT_STEPS, SD_STEP = 30, 100, 5.0
# Local searches, and the mean, best and worst cost.
ASSIGNMENT = {
    ("chr12a", "sls"): (1, 17974.6, 9552, 29944),
    ("chr12a", "cms-sd"): (2.9, 18595.8, 12360, 29996),
    ("chr12a", "cms-las"): (5.2, 16177.2, 9562, 27556),
    ("chr12a", "cms-slas"): (5.3, 16049.6, 9916, 24842),
    ("chr20c", "sls"): (1, 30949.6, 17752, 51466),
    ("chr20c", "cms-sd"): (3.0, 25403.2, 20876, 28688),
    ("chr20c", "cms-las"): (5.1, 26651.0, 16868, 45288),
    ("chr20c", "cms-slas"): (5.1, 26081.6, 16540, 41640),
    ("tai40b", "sls"): (1, 8.93e8, 7.67e8, 10.24e8),
    ("tai40b", "cms-slas"): (6.4, 8.23e8, 7.47e8, 8.94e8),
    ("lipa60b", "sls"): (1, 3.07e6, 3.05e6, 3.10e6),
    ("lipa60b", "cms-slas"): (6.4, 3.02e6, 3.01e6, 3.03e6),
}
MEAN_TOLERANCE = 0.2  # of the published range from best to worst: about one standard deviation
WINS, DUELS = {"chr12a": 6, "chr20c": 8, "tai40b": 9, "lipa60b": 10}, 30


def concave_run(n, name, seed):
    fun, box = concave_quadratic(n, 0), [(0, 1)] * n
    options = PAPER | {"steps": CONCAVE_STEPS}
    result = minimize_chaotic(
        fun, box, method=f"cms-{name}", jac=True, polish=False, rng=seed, options=options
    )
    high = (10 if name == "sas" else 100) * n**0.5
    constants = {"step": 0.1} if name == "sd" else {"step": 1.0, "high_step": high}
    generator = dynamics.GradientMap(name, fun, box, jac=True, **constants)
    strides = np.diff(dynamics.trajectory(generator, CONCAVE_STEPS, rng=seed), axis=0)
    return result.fun, result.funl.mean(), np.linalg.norm(strides, axis=1).mean()


def concave(args):
    ours, rows = {}, []
    for key in CONCAVE:
        runs = repeat(concave_run, key, CONCAVE_STARTS, args)
        ours[key] = runs[:, 0].min(), *runs[:, 1:].mean(axis=0)
    for key, published in CONCAVE.items():
        rivals = [other for other in CONCAVE if other[0] == key[0]]
        halves = [sum(x[other][0] < x[key][0] for other in rivals) // 2 for x in (CONCAVE, ours)]
        verdicts = halves[0] == halves[1], within_factor(ours[key][2], published[2], 1.3)
        rows.append([*key, joined(published), joined(ours[key]), *map(verdict, verdicts)])
    header = ["n", "generator", "published", "`paper`", "same half", "step within 30%"]
    table("Tables 1 and 2: best minimum / mean minimum / mean step length", header, rows)


class OneSidedNorm(dynamics.AssignmentMap):
    """The long step divided by max d, as in linear programming, and not by max |d|."""

    def advance(self, state, step):
        direction = 1 - super().advance(state, 1e-4) / state
        return super().advance(state, step * np.abs(direction).max() / direction.max())


def _generator(folder, instance, name):
    matrices = relabelled(folder, instance, 0)
    if name == "las, max d":
        return OneSidedNorm("las", *matrices)
    return dynamics.AssignmentMap(name, *matrices, step=SD_STEP if name == "sd" else None)


def scattered_run(folder, instance, name, seed):
    orbit = dynamics.trajectory(_generator(folder, instance, name), ORBIT_STEPS, rng=seed)
    return [dynamics.scattered_index(orbit, radius) for radius in RADII]


def scattered(args):
    folder, rows = str(args.data / "qaplib"), []
    for (instance, name), published in SCATTERED.items():
        for variant in [name] + ["las, max d"] * (name == "las"):
            runs = repeat(scattered_run, (folder, instance, variant), ORBITS, args)
            ours = runs.mean(axis=0)[: len(published)]
            close = verdict(within_factor(ours, published, 1.3))
            rows.append([instance, variant, joined(published), joined(ours, ".1f"), close])
    header = ["instance", "generator", "published", "`paper`", "within 30%"]
    table(f"Tables 3 and 4: scattered index at radius {joined(RADII)}", header, rows)
    box, fun = [(0, 1)] * 50, concave_quadratic(50, 0)
    names = ["as", "las", "sas", "rsas", "rslas"]
    maps = {name: dynamics.GradientMap(name, fun, box, jac=True) for name in names}
    maps |= {f"{name}, chr12a": _generator(folder, "chr12a", name) for name in ("las", "slas")}
    exponents = [f"{dynamics.lyapunov_exponent(x, rng=0):.2f}" for x in maps.values()]
    table("Lyapunov exponents", list(maps), [exponents])


def assignment_run(folder, instance, method, seed):
    matrices = relabelled(folder, instance, seed)
    result = quadratic_assignment(*matrices, method, PAPER | {"rng": seed})
    return result.nit, result.fun


def duel(folder, instance, seed):
    """Say whether one run of cms-slas beats sls restarted for as long."""
    A, B = relabelled(folder, instance, seed)
    options = PAPER | {"rng": np.random.default_rng(seed)}
    quadratic_assignment(A, B, "sls", options)  # so that no import is timed
    begin = perf_counter()
    chaotic = quadratic_assignment(A, B, "cms-slas", options).fun
    end, simple = 2 * perf_counter() - begin, np.inf
    while perf_counter() < end:
        simple = min(simple, quadratic_assignment(A, B, "sls", options).fun)
    return bool(chaotic < simple)


def assignment(args):
    folder, rows = str(args.data / "qaplib"), []
    for key, published in ASSIGNMENT.items():
        runs = repeat(assignment_run, (folder, *key), args.seeds, args)
        ours = *runs.mean(axis=0), runs[:, 1].min(), runs[:, 1].max()
        close = abs(ours[1] - published[1]) <= MEAN_TOLERANCE * (published[3] - published[2])
        rows.append([*key, joined(published, ".5g"), joined(ours, ".5g"), verdict(close)])
    header = ["instance", "method", "published", "`paper`", "mean reproduced"]
    table("Tables 5 to 8: local searches / mean / best / worst cost", header, rows)
    rows = []
    for instance, published in WINS.items():
        wins = int(repeat(duel, (folder, instance), DUELS, args).sum())
        close = same_rate(wins, DUELS, published / 10, 10)
        rows.append([instance, f"{published} of 10", f"{wins} of {DUELS}", verdict(close)])
    header = ["instance", "published", "`paper`", "reproduced"]
    table("Table 9: wins of `cms-slas` over `sls` in equal time", header, rows)
