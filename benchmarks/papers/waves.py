"""Li and Jiang's carrier wave, and its improvement by Lu, Zhang and Ma."""

from contextlib import suppress
from unittest.mock import patch

import numpy as np
from scipy.optimize import dual_annealing

from scipy_chaos import minimize_chaotic
from scipy_chaos._minimize.published.carrier_wave import CarrierWave

from ..common import table
from ..problems.papers import PROBLEMS, SECOND_WAVE_POINT
from .verdicts import PAPER, joined, repeat, same_rate, verdict, within_factor

SOLVED = 1e-3
# The evaluations of the one published run, then the rate and evaluations of simulated annealing.
LI_JIANG = {
    "rosenbrock": (2905, 100, 4530),
    "sphere": (758, 100, 7160),
    "step": (1786, 100, 6310),
    "goldstein-price": (1104, 100, 3170),
    "schaffer-f6-small": (1092, 53, 6610),
}
READINGS = {"paper": {}, "independent": {"initial_gap": None}, "printed": {"centred": False}}
ANNEALING_BUDGET = 20_000
# The error of the published run; three-factors is given to three digits only.
IMPROVED = {"rosenbrock": 2.33e-21, "schaffer-f7": 5.98e-5, "schaffer-f6": 5.23e-11}
N_C = 100  # as in the preset
FULL_RUNS = 3  # a run to the smallest radius takes at least 2600 N_c evaluations
SETTLED_RADIUS = 0.05  # a narrower wave cannot leave a ring of Schaffer's F6


def wave(name, method, seed, options=(), **keywords):
    """Return the error and the evaluations of one run of the preset."""
    fun, bounds, minimum, _ = PROBLEMS[name]
    options = PAPER | dict(options)
    result = minimize_chaotic(
        fun, bounds, method=method, rng=seed, polish=False, options=options, **keywords
    )
    return max(result.fun - minimum, 0), result.nfev


def coa_run(name, reading, seed):
    return wave(name, "coa", seed, READINGS[reading], target=PROBLEMS[name].minimum + SOLVED)


def annealing_run(name, seed):
    fun, bounds, minimum, _ = PROBLEMS[name]
    errors = []

    def watched(x):
        errors.append(fun(x) - minimum)
        if errors[-1] <= SOLVED or len(errors) == ANNEALING_BUDGET:
            raise StopIteration
        return errors[-1]

    with suppress(StopIteration):
        dual_annealing(watched, bounds, maxiter=ANNEALING_BUDGET, no_local_search=True, rng=seed)
    return errors[-1], len(errors)


def _rate(runs):
    """Return the share of runs that solved their problem, and those runs' median evaluations."""
    hit = runs[:, 0] <= SOLVED
    return hit.mean(), np.median(runs[hit, 1]) if hit.any() else np.nan


def _cell(runs):
    return "{:.0%} / {:.0f}".format(*_rate(runs)).replace(" / nan", "")


def first_waves(args):
    rows, peers = [], []
    for name, (published, *theirs) in LI_JIANG.items():
        runs = [repeat(coa_run, (name, reading), args.seeds, args) for reading in READINGS]
        rate, count = _rate(runs[0])
        close = rate >= 0.95 and within_factor(count, published, 2)
        rows.append([name, published, *map(_cell, runs), verdict(close)])
        ours = repeat(annealing_run, (name,), args.seeds // 4, args)
        peers.append([name, "{}% / {}".format(*theirs), _cell(ours)])
    header = ["problem", "published", "`paper`", "independent orbits", "as printed", "reproduced"]
    table("Table 1: runs within 1e-3 / their median evaluations", header, rows)
    table("Simulated annealing", ["problem", "published", "`dual_annealing`"], peers)


def short_run(name, failures, seed):
    options = {"failures": failures} | ({"min_radius": SETTLED_RADIUS} if "f6" in name else {})
    return wave(name, "coa2", seed, options, target=PROBLEMS[name].minimum + SOLVED)


def full_run(name, failures, seed):
    return wave(name, "coa2", seed, {"failures": failures})


def third_wave_alone(together, seed):
    """Run the third wave from the published end of the second; return the point it reaches."""
    fun, bounds, *_ = PROBLEMS["rosenbrock-10"]
    second_wave = CarrierWave._second_wave

    def unless_on_all(method, size, moving, share):
        if not moving.all():
            yield from second_wave(method, size, moving, share)

    # Wider waves than this only use up time here, since they never succeed.
    options = PAPER | {"together": together, "first_wave": 1, "radius": 1e-5, "failures": 20}
    with patch.object(CarrierWave, "_second_wave", unless_on_all):
        result = minimize_chaotic(
            fun,
            bounds,
            method="coa3",
            x0=SECOND_WAVE_POINT,
            rng=seed,
            polish=False,
            options=options,
        )
    return [result.fun, *result.x[-4:]]


def later_waves(args):
    rows = []
    for name in (*IMPROVED, "three-factors"):
        runs = args.seeds if "f6" in name else args.seeds // 10
        hits = int(np.sum(repeat(short_run, (name, N_C), runs, args)[:, 0] <= SOLVED))
        cells = [name, f"{hits} of {runs}", verdict(same_rate(hits, runs, 1.0, 10)), "-", "-", "-"]
        if name in IMPROVED:
            error = np.median(repeat(full_run, (name, N_C), FULL_RUNS, args)[:, 0])
            close = error > 0 and within_factor(error, IMPROVED[name], 10)
            cells[3:] = f"{IMPROVED[name]:.3g}", f"{error:.2g}", verdict(close)
        rows.append(cells)
    header = ["problem", "solved", "rate reproduced", "published error", "ours", "within 10 times"]
    table("Table 1, in which all ten published runs succeed", header, rows)
    rows = []
    for failures in (10, 20, 30, 100):
        rate = _rate(repeat(short_run, ("schaffer-f6", failures), args.seeds, args))[0]
        errors, counts = repeat(full_run, ("rosenbrock-10", failures), FULL_RUNS, args).T
        rows.append(
            [failures, f"{rate:.0%}", joined(np.sort(errors), ".1e"), f"{np.median(counts):.0f}"]
        )
    table("The effect of N_c", ["N_c", "F6 solved", "Rosenbrock's errors", "evaluations"], rows)
    rows = [["published", "4.43e-08", "0.999957 / 0.999919 / 0.999839 / 0.999678"]]
    for label, together in (("`paper`", True), ("as printed", False)):
        value, *x = np.median(repeat(third_wave_alone, (together,), FULL_RUNS, args), axis=0)
        rows.append([label, f"{value:.3g}", joined(x, ".6f")])
    table("Table 2: the third wave, from the published 5.62e-8", ["", "value", "last four"], rows)
