"""Every solver behind one interface, with a budget that the harness counts and enforces."""

import contextlib
from functools import partial

import numpy as np
from scipy import optimize

from scipy_chaos import minimize_chaotic


def _random_point(bounds, rng):
    return rng.uniform(*np.transpose(bounds))


def _auto(chaotic):
    def solver(f, bounds, rng, attempt):
        minimize_chaotic(f, bounds, maxfun=f.budget, rng=rng, options={"chaotic": chaotic})

    return solver


def _direct(f, bounds, rng, attempt):
    """It is deterministic, so it gets the whole budget, and its other variant if it ends early."""
    limits = {"maxfun": f.budget, "maxiter": f.budget, "vol_tol": 0, "len_tol": 0}
    optimize.direct(_padded(f), bounds, locally_biased=attempt % 2 == 0, **limits)


def _shgo(f, bounds, rng, attempt):
    """Each restart has a new sample, small enough to triangulate in that many dimensions."""
    n = len(bounds)
    size = 64 if n <= 3 else 24 if n <= 6 else n + 3
    optimize.shgo(f, bounds, n=size, sampling_method=lambda count, dim: rng.random((count, dim)))


def _cma(entry, f, bounds, rng, attempt, **keywords):
    import cma

    low, high = np.transpose(bounds)
    options = {"bounds": [0, 1], "verbose": -9, "verb_log": 0, "seed": int(rng.integers(1, 2**31))}
    start = lambda: rng.uniform(0.1, 0.9, len(low))  # noqa: E731
    fun = lambda u: f(low + u * (high - low))  # noqa: E731
    getattr(cma, entry)(fun, start, 0.2, options, restarts=9, **keywords)


def _bobyqa(f, bounds, rng, attempt):
    import nlopt

    solver, (low, high) = nlopt.opt(nlopt.LN_BOBYQA, len(bounds)), np.transpose(bounds)
    solver.set_lower_bounds(low)
    solver.set_upper_bounds(high)
    solver.set_min_objective(lambda x, gradient: _padded(f)(x))
    solver.set_xtol_rel(1e-11)
    solver.set_maxeval(int(f.budget - f.count))
    with contextlib.suppress(nlopt.RoundoffLimited):
        solver.optimize(_random_point(bounds, rng) if attempt else (low + high) / 2)


def _minion(algorithm):
    def solver(f, bounds, rng, attempt):
        import minionpy

        padded, seed = _padded(f), int(rng.integers(2**31))
        minionpy.Minimizer(
            lambda points: [min(1e300, padded(x)) for x in points],
            [(float(low), float(high)) for low, high in bounds],
            algo=algorithm,
            maxevals=int(max(f.budget - f.count, 100 * len(bounds))),  # L-SRTDE crashes on few
            callback=lambda result: f.done,
            seed=seed,
        ).optimize()

    return solver


def _biteopt(f, bounds, rng, attempt):
    from fcmaes import bitecpp

    box = optimize.Bounds(*np.transpose(bounds).astype(float))
    left = f.budget - f.count
    bitecpp.minimize(_padded(f), box, max_evaluations=left, stop_fitness=f.target, rg=rng)


def _padded(f):
    """Compiled solvers cannot pass an exception on; feed them a constant to their own end."""
    return lambda x: f.best if f.done else f(x)


SOLVERS = {
    "auto": _auto(True),
    "auto, control": _auto(False),
    "dual_annealing": lambda f, bounds, rng, _: optimize.dual_annealing(f, bounds, rng=rng),
    "differential_evolution": lambda f, bounds, rng, _: optimize.differential_evolution(
        f, bounds, rng=rng
    ),
    "direct": _direct,
    "shgo": _shgo,
    "L-BFGS-B": lambda f, bounds, rng, _: optimize.minimize(
        f, _random_point(bounds, rng), bounds=bounds, method="L-BFGS-B"
    ),
    "pycma": partial(_cma, "fmin2", bipop=True),
    "lq-CMA-ES": partial(_cma, "fmin_lq_surr2"),
    "BOBYQA": _bobyqa,
    "BiteOpt": _biteopt,
    "ARRDE": _minion("ARRDE"),
    "L-SRTDE": _minion("LSRTDE"),
}
