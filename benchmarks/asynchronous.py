"""`ChaoticOptimizer` with workers that do not finish together, and with long stored runs.

workers  BBOB targets that 8 workers reach by a deadline, in simulated time; an evaluation takes
         from 1 to 10 units, evenly in the logarithm
opening  the seconds that a pickle and a checkpoint of 10,000 evaluations take to open
"""

import heapq
import itertools
import pickle
import tempfile
from pathlib import Path
from time import process_time

import numpy as np

from scipy_chaos import ChaoticOptimizer

from .common import chosen, run_all, run_parts, seeds, table
from .problems.bbob import FUNCTIONS, TARGETS, bbob

WORKERS, SLOWEST = 8, 10
SIZE, DEADLINES = 5, (50, 200)
STORED = 10_000
# The variables, the batch size and `maxfun`.
STATES = [(n, size, STORED * more) for n in (5, 10, 30) for size in (1, 8) for more in (1, 10)]


def _durations(rng, shape):
    return SLOWEST ** rng.random(shape)


def _auto(n, seed, maxfun):
    optimizer = ChaoticOptimizer([(-5, 5)] * n, maxfun=maxfun, batch_size=WORKERS, rng=seed)
    return lambda count: [(x, x) for x in optimizer.ask(count)], optimizer.tell


def _pycma(n, seed, maxfun):
    """One generation is one batch. It restarts once it has stopped."""
    import cma

    rng, strategy, told = np.random.default_rng(seed), None, []

    def ask(count):
        nonlocal strategy
        if told:
            strategy.tell(*map(list, zip(*told)))
            told.clear()
        if strategy is None or strategy.stop():
            options = {"bounds": [-5, 5], "popsize": count, "verbose": -9, "verb_log": 0}
            options["seed"] = int(rng.integers(1, 2**31))
            strategy = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, n), 2, options)
        return [(x, x) for x in strategy.ask()]

    return ask, lambda x, value: told.append((x, value))


def _tpe(n, seed, maxfun):
    """The constant liar is Optuna's advice for trials that run side by side."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True, constant_liar=True)
    study = optuna.create_study(sampler=sampler)
    space = {f"x{i}": optuna.distributions.FloatDistribution(-5, 5) for i in range(n)}

    def ask(count):
        trials = [study.ask(space) for _ in range(count)]
        return [(trial, [trial.params[name] for name in space]) for trial in trials]

    return ask, study.tell


# What makes a solver's `ask` and `tell`, and whether it waits for whole batches.
SOLVERS = {
    "auto, when a worker is free": (_auto, False),
    "auto, whole batches": (_auto, True),
    "pycma": (_pycma, True),
    "TPE": (_tpe, False),
}


def _affordable(deadline, waits):
    """Return about how many evaluations begin before the deadline, which a user would budget."""
    times = _durations(np.random.default_rng(0), (10_000, WORKERS))
    each = times.max(axis=1).mean() if waits else times.mean()
    return WORKERS * (round(deadline / each) + 1)


def workers_run(solver, n, function, deadline, instance):
    """Return the share of the targets reached by the deadline, and the evaluations finished."""
    problem, seed = bbob(function, n, instance), 100 * instance + function
    make, waits = SOLVERS[solver]
    ask, tell = make(n, seed, _affordable(deadline, waits))
    rng, serials = np.random.default_rng([seed, 1]), itertools.count()
    running, now, errors = [], 0.0, []
    while True:
        if not (waits and running):
            for key, x in ask(WORKERS - len(running)):
                heapq.heappush(running, (now + _durations(rng, None), next(serials), key, x))
        if not running or running[0][0] > deadline:
            return np.mean(min(errors) <= TARGETS), len(errors)
        now, _, key, x = heapq.heappop(running)
        tell(key, value := problem.fun(x))
        errors.append(value - problem.minimum)


def workers(args):
    rows = []
    for solver in chosen(SOLVERS, args):
        rows.append([solver])
        for deadline in DEADLINES:
            cases = [(solver, SIZE, f, deadline, s + 1) for f in FUNCTIONS for s in seeds(args)]
            share, count = np.mean(list(run_all(workers_run, cases, args).values()), axis=0)
            rows[-1].append(f"{100 * share:.1f} ({count:.0f})")
    header = ["solver", *(f"by time {deadline}" for deadline in DEADLINES)]
    table(f"BBOB, n = {SIZE}, {WORKERS} workers: targets reached, in % (evaluations)", header, rows)


def _rastrigin(X):
    return np.sum((X - 0.3) ** 2 + 10 * (1 - np.cos(2 * np.pi * (X - 0.3))), axis=1)


def _seconds(opener):
    begin = process_time()
    optimizer = opener()
    optimizer.ask()
    assert optimizer.result.nfev == STORED
    return process_time() - begin


def opening_run(n, batch_size, maxfun):
    """Return the seconds to open a checkpoint and a pickle, and the number of the present run."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.csv")
        arguments = {"maxfun": maxfun, "batch_size": batch_size, "rng": 0, "checkpoint": path}
        optimizer = ChaoticOptimizer([(-5, 5)] * n, **arguments)
        left = STORED
        while left:
            X = optimizer.ask(min(batch_size, left))
            optimizer.tell(X, _rastrigin(X))
            left -= len(X)
        data = pickle.dumps(optimizer)
        from_file = _seconds(lambda: ChaoticOptimizer([(-5, 5)] * n, **arguments))
        path.unlink()  # so the pickle is all there is, and the file is written anew from it
        from_pickle = _seconds(lambda: pickle.loads(data))
        return from_file, from_pickle, int(path.read_text().splitlines()[-1].split(",")[0])


def opening(args):
    rows = [
        [*case, *(f"{s:.1f}" for s in seconds), "replayed" if runs == 1 else "begun anew"]
        for case, (*seconds, runs) in run_all(opening_run, STATES, args).items()
    ]
    header = ["n", "batch size", "maxfun", "checkpoint", "pickle", "search"]
    table(f"Seconds to open {STORED:,} evaluations, ask, and read the result", header, rows)


if __name__ == "__main__":
    run_parts(__doc__, (workers, opening), 2, solvers=SOLVERS)
