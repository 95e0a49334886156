"""`minimize_chaotic` where evaluations are dear or noisy, beside its peers.

small     BBOB with 20 n, 50 n and 200 n evaluations: the share of 51 targets reached
stopping  BBOB with no budget: the share solved, and the evaluations taken
lmfit     damped sines, with the call that lmfit makes of differential_evolution
noise     functions with normal noise: the true error of the answer, and the bias of `fun`
"""

import warnings

import numpy as np
from scipy import optimize

from scipy_chaos import minimize_chaotic

from .common import run_all, run_parts, seeds, table
from .peers import SOLVERS, Counted
from .problems.textbook import ackley, rastrigin

TARGETS = np.logspace(2, -8, 51)
BUDGETS = 20, 50, 200
OURS = "auto", "auto, control"
SMALL_PEERS = "lq-CMA-ES", "BOBYQA", "dual_annealing", "shgo"


def small_run(solver, n, function, instance, budget):
    """Return the error after each of `BUDGETS` up to `budget`."""
    import ioh

    problem, values = ioh.get_problem(function, instance, n), []
    f = Counted(
        lambda x: values.append(problem(x)) or values[-1],
        budget * n,
        problem.optimum.y + TARGETS[-1],
    )
    f.restart(SOLVERS[solver], [(-5.0, 5.0)] * n, seed=100 * instance + function)
    return {str(b): min(values[: b * n]) - problem.optimum.y for b in BUDGETS if b <= budget}


def small(args):
    rows = []
    for solver in (*OURS, *SMALL_PEERS):
        rows.append([solver])
        for budget in BUDGETS:
            # The peers do not plan for their budget, so one long run serves for all three.
            given = budget if solver in OURS else BUDGETS[-1]
            cases = [
                (solver, n, function, seed + 1, given)
                for n in (3, 8)
                for function in range(1, 25)
                for seed in seeds(args)
            ]
            errors = [run[str(budget)] for run in run_all(small_run, cases, args).values()]
            rows[-1].append(f"{100 * np.mean(np.c_[errors] <= TARGETS):.1f}")
    table(
        "BBOB, n = 3 and 8: targets reached, in %", ["solver", *(f"{b} n" for b in BUDGETS)], rows
    )


UNBUDGETED = {
    "auto": minimize_chaotic,
    "auto, tol=0.01": lambda *args, **keywords: minimize_chaotic(*args, tol=0.01, **keywords),
    "dual_annealing": optimize.dual_annealing,
    "differential_evolution": optimize.differential_evolution,
}


def stopping_run(solver, n, function, instance):
    import ioh

    problem = ioh.get_problem(function, instance, n)
    f = Counted(problem)
    UNBUDGETED[solver](f, [(-5.0, 5.0)] * n, rng=100 * instance + function)
    return f.best - problem.optimum.y, f.count / n


def stopping(args):
    rows = []
    for solver in UNBUDGETED:
        cases = [
            (solver, n, f, seed + 1) for n in (2, 5) for f in range(1, 25) for seed in seeds(args)
        ]
        errors, counts = np.transpose(list(run_all(stopping_run, cases, args).values()))
        rows.append([solver, f"{100 * np.mean(errors <= 1e-3):.1f}", f"{np.median(counts):.0f}"])
    header = ["solver", "solved to 1e-3, %", "median evaluations / n"]
    table("BBOB, n = 2 and 5, with no budget", header, rows)


def damped_sine(seed):
    """Return a sum of squares in amplitude, frequency and decay, its bounds and a good value."""
    rng, t = np.random.default_rng([seed, 6]), np.linspace(0, 15, 301)
    truth = rng.uniform([2, 1, 0.01], [8, 8, 0.3])

    def model(p):
        return p[0] * np.sin(p[1] * t) * np.exp(-p[2] * t)

    data = model(truth) + rng.normal(0, 0.2, len(t))
    least = 2 * optimize.least_squares(lambda p: model(p) - data, truth).cost
    return lambda p: np.sum((model(p) - data) ** 2), [(0, 10), (0, 10), (0, 1)], least


def lmfit_run(solver, seed):
    fun, bounds, least = damped_sine(seed)
    f = Counted(fun, 2000 * (len(bounds) + 1))  # lmfit aborts a fit at this count
    solve = minimize_chaotic if solver == "auto" else optimize.differential_evolution
    ended = []
    f.restart(lambda *_: ended.append(solve(f, bounds, tol=0.01, rng=seed)) or f.finish(), seed=0)
    return bool(ended and ended[0].fun <= 1.001 * least), f.count


def lmfit(args):
    rows = []
    for solver in ("auto", "differential_evolution"):
        cases = [(solver, 10 * seed + k) for seed in seeds(args) for k in range(10)]
        good, counts = np.transpose(list(run_all(lmfit_run, cases, args).values()))
        rows.append([solver, f"{good.sum():.0f} of {len(good)}", f"{np.median(counts):.0f}"])
    header = ["solver", "ended in time, at the best fit", "median evaluations"]
    table("Damped sines, tol=0.01", header, rows)


NOISY = {
    "sphere": lambda y: y @ y,
    "ellipsoid": lambda y: np.logspace(0, 3, len(y)) @ np.cumsum(y) ** 2,
    "cone": lambda y: np.abs(y).sum(),
    "rosenbrock": lambda y: optimize.rosen(y + 1),
    "rastrigin": rastrigin,
    "ackley": ackley,
}
NOISY_SIZE, NOISY_BUDGET = 5, 5000


def noise_run(solver, name, deviation, seed):
    """Return the true error of the answer, and how far `fun` is off in deviations of the noise."""
    rng = np.random.default_rng([seed, list(NOISY).index(name), int(deviation), 7])
    optimum, bounds = rng.uniform(-3, 3, NOISY_SIZE), [(-5.0, 5.0)] * NOISY_SIZE
    f = Counted(lambda x: NOISY[name](x - optimum) + rng.normal(0, deviation), NOISY_BUDGET)
    if solver == "auto":
        result = minimize_chaotic(f, bounds, maxfun=NOISY_BUDGET, rng=seed)
        error = NOISY[name](result.x - optimum)
        return error, (result.fun - error) / deviation
    with warnings.catch_warnings(action="ignore"):
        import cma

    options = {"bounds": [-5, 5], "popsize": 40, "verbose": -9, "seed": seed + 1}
    strategy = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, NOISY_SIZE), 2, options)
    while f.count + 40 <= NOISY_BUDGET:
        points = strategy.ask()
        strategy.tell(points, [f(x) for x in points])
    return NOISY[name](strategy.result.xfavorite - optimum), np.nan


def noise(args):
    rows = []
    for deviation in (0.01, 1.0):
        for name in NOISY:
            ours, theirs = (
                np.array(list(run_all(noise_run, cases, args).values()))
                for solver in ("auto", "CMA-ES")
                for cases in [
                    [(solver, name, deviation, 3 * s + k) for s in seeds(args) for k in range(3)]
                ]
            )
            errors = (f"{np.median(runs[:, 0]):.2g}" for runs in (ours, theirs))
            rows.append([name, deviation, *errors, f"{ours[:, 1].mean():+.2f}"])
    header = ["function", "noise", "auto", "CMA-ES", "bias of `fun`, in deviations"]
    table(f"Noise, n = {NOISY_SIZE}, {NOISY_BUDGET} evaluations: median true error", header, rows)


if __name__ == "__main__":
    run_parts(__doc__, (small, stopping, lmfit, noise), 2)
