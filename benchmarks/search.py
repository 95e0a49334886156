"""`ChaoticSearchCV` beside `RandomizedSearchCV` and Optuna's TPE.

quality   the best cross-validated score, and its held-out score, at 30 and 100 candidates
pruning   `prune=True` with a third of the fits of 100 candidates, on five folds
overhead  the search's own time per candidate

All three see the same data and folds. None plans by its budget at these sizes, so the first
30 candidates of a run of 100 are the run of 30.
"""

import warnings
from time import perf_counter

import numpy as np
from scipy.stats import rankdata, uniform
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import KFold, RandomizedSearchCV, cross_val_score, train_test_split

from scipy_chaos import ChaoticSearchCV

from .common import new_figure, run_all, run_parts, save, seeds, table
from .problems.tuning import TASKS

BUDGETS = (30, 100)
FOLDS, ALL_FITS = 5, 500
# With its default of 0.1, the test could not drop a candidate before the fourth of five folds.
WILCOXON = {"p_threshold": 0.26}
SOLVERS = ("ChaoticSearchCV", "RandomizedSearchCV", "Optuna TPE")


def suggest(trial, name, given):
    if not hasattr(given, "rvs"):
        return given[trial.suggest_categorical(name, range(len(given)))]
    low, high = given.support()
    if given.dist.name == "randint":
        return trial.suggest_int(name, low, high)
    return trial.suggest_float(name, low, high, log=given.dist.name == "loguniform")


def tpe(estimator, space, X, y, cv, seed):
    import optuna

    def objective(trial):
        candidates.append({name: suggest(trial, name, given) for name, given in space.items()})
        model = clone(estimator).set_params(**clone(candidates[-1], safe=False))
        return cross_val_score(model, X, y, cv=cv).mean()

    candidates = []
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, n_trials=max(BUDGETS))
    return candidates, np.array([trial.value for trial in study.trials], dtype=float)


def tune(solver, task, seed):
    """Return the cross-validated and the held-out score by budget, and the best score so far."""
    load, estimator, space = TASKS[task]
    X, X_test, y, y_test = train_test_split(*load(), test_size=0.3, random_state=seed)
    cv = KFold(3, shuffle=True, random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if solver == "Optuna TPE":
            candidates, scores = tpe(estimator, space, X, y, cv, seed)
        else:
            kind = ChaoticSearchCV if solver == "ChaoticSearchCV" else RandomizedSearchCV
            search = kind(
                estimator, space, n_iter=max(BUDGETS), cv=cv, refit=False, random_state=seed
            )
            results = search.fit(X, y).cv_results_
            candidates, scores = results["params"], results["mean_test_score"]
        rows = []
        for budget in BUDGETS:
            best = np.nanargmax(scores[:budget])
            model = clone(estimator).set_params(**clone(candidates[best], safe=False)).fit(X, y)
            rows.append((scores[best], model.score(X_test, y_test)))
    return rows, np.fmax.accumulate(scores).tolist()


def plot_ranks(curves, args):
    """Plot the searches' mean ranks; `curves` holds the best scores so far, by search and run."""
    ranks = rankdata(-np.nan_to_num(curves, nan=-np.inf).round(12), axis=0).mean(axis=1)
    ax = new_figure(7, 3).subplots()
    for solver, rank in zip(SOLVERS, ranks):
        width = 3 if solver == SOLVERS[0] else 1.2
        ax.plot(np.arange(1, len(rank) + 1), rank, label=solver, linewidth=width)
    ax.set(xlabel="candidates", ylabel="mean rank (1 is best)", ylim=(3, 1))
    ax.set_title("The best cross-validated score so far, on nine tasks")
    ax.figure.legend(loc="outside right", frameon=False)
    save(ax.figure, "search", args)


def quality(args):
    cases = [(s, task, seed) for s in SOLVERS for task in TASKS for seed in seeds(args)]
    shape = len(SOLVERS), len(TASKS), args.seeds, len(BUDGETS), 2
    scores, curves = zip(*run_all(tune, cases, args).values())
    scores = np.reshape(scores, shape)
    plot_ranks(np.reshape(curves, (len(SOLVERS), -1, max(BUDGETS))), args)
    ranks = rankdata(-scores.round(12), axis=0)
    for i, budget in enumerate(BUDGETS):
        rows = [
            [task, *("{:.4f} / {:.4f}".format(*pair) for pair in scores[:, t, :, i].mean(axis=1))]
            for t, task in enumerate(TASKS)
        ]
        mean_ranks = ranks[:, :, :, i].mean(axis=(1, 2))
        rows.append(["mean rank", *("{:.2f} / {:.2f}".format(*pair) for pair in mean_ranks)])
        table(f"{budget} candidates: cross-validated / held-out score", ["task", *SOLVERS], rows)


def _optuna(estimator, space, X, y, cv, seed, fits, pruned):
    """Return TPE's complete candidates and their means, in so many fits."""
    import optuna

    def objective(trial):
        nonlocal fits
        params = {name: suggest(trial, name, given) for name, given in space.items()}
        model, scores = clone(estimator).set_params(**clone(params, safe=False)), []
        for fold in rng.permutation(len(folds)).tolist():  # the order that Optuna advises
            if not fits:
                raise optuna.TrialPruned
            train, test = folds[fold]
            fits -= 1
            scores.append(clone(model).fit(X[train], y[train]).score(X[test], y[test]))
            trial.report(scores[-1], fold)
            if len(scores) < len(folds) and trial.should_prune():
                return np.mean(scores)  # as Optuna advises too, so that TPE learns from it
        complete.append((params, np.mean(scores)))
        return np.mean(scores)

    folds, rng, complete = list(cv.split(X)), np.random.default_rng(seed), []
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    pruner = optuna.pruners.WilcoxonPruner(**WILCOXON) if pruned else optuna.pruners.NopPruner()
    sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(direction="maximize", sampler=sampler, pruner=pruner)
    while fits:
        study.optimize(objective, n_trials=1)
    return complete, len(study.trials)


def _ours(estimator, space, X, y, cv, seed, fits, pruned):
    """Return the same of our search. Candidates beyond that many fits are left out."""
    n_iter = fits * 2 // 3 if pruned else fits // FOLDS
    search = ChaoticSearchCV(
        estimator, space, n_iter=n_iter, cv=cv, refit=False, prune=pruned, random_state=seed
    )
    results = search.fit(X, y).cv_results_
    spent = np.cumsum(
        np.isfinite([results[f"split{k}_test_score"] for k in range(FOLDS)]).sum(axis=0)
    )
    pairs = list(zip(results["params"], results["mean_test_score"]))[: np.sum(spent <= fits)]
    return [pair for pair in pairs if np.isfinite(pair[1])], len(pairs)


def race(solver, task, seed):
    """Return the best cross-validated score, its held-out score, and the candidates tried."""
    (load, estimator, space), (search, fits, pruned) = TASKS[task], RACERS[solver]
    X, X_test, y, y_test = train_test_split(*load(), test_size=0.3, random_state=seed)
    cv = KFold(FOLDS, shuffle=True, random_state=seed)
    with warnings.catch_warnings(action="ignore"):
        complete, tried = search(estimator, space, X, y, cv, seed, fits, pruned)
        params, best = max(complete, key=lambda pair: pair[1])
        model = clone(estimator).set_params(**clone(params, safe=False)).fit(X, y)
    return best, model.score(X_test, y_test), tried


RACERS = {
    "`prune=True`": (_ours, ALL_FITS // 3, True),
    "no pruning": (_ours, ALL_FITS // 3, False),
    "TPE, Wilcoxon": (_optuna, ALL_FITS // 3, True),
    "TPE, 100 candidates": (_optuna, ALL_FITS, False),
}


def pruning(args):
    cases = [(solver, task, seed) for solver in RACERS for task in TASKS for seed in seeds(args)]
    runs = np.reshape([*run_all(race, cases, args).values()], (len(RACERS), len(TASKS), -1, 3))
    scores = runs[..., :2].round(12)
    rows = [
        [task, *("{:.4f} / {:.4f}".format(*pair) for pair in scores[:, t].mean(axis=1))]
        for t, task in enumerate(TASKS)
    ]
    level, ranks = (x.mean(axis=(1, 2)) for x in (scores >= scores[-1], rankdata(-scores, axis=0)))
    rows.append(
        [
            "runs at least level with the last",
            *("{:.0%} / {:.0%}".format(*x) for x in level[:-1]),
            "",
        ]
    )
    rows.append(["mean rank", *("{:.2f} / {:.2f}".format(*pair) for pair in ranks)])
    rows.append(["candidates", *(f"{count:.0f}" for count in runs[..., 2].mean(axis=(1, 2)))])
    rows.append(["fits", *(fits for _, fits, _ in RACERS.values())])
    table("Cross-validated / held-out score", ["task", *RACERS], rows)


class Free(BaseEstimator):
    """An estimator of eight parameters that takes no time to fit."""

    def __init__(self, a=0, b=0, c=0, d=0, e=0, f=0, g=0, h=0):
        self.a, self.b, self.c, self.d, self.e, self.f, self.g, self.h = a, b, c, d, e, f, g, h

    def fit(self, X, y=None):
        return self

    def score(self, X, y=None):
        return -np.sum(np.arange(8) * (np.array(list(self.get_params().values())) - 0.3) ** 2)


def overhead(args):
    rows = []
    for n_iter in (100, 2000):
        search = ChaoticSearchCV(Free(), dict.fromkeys("abcdefgh", uniform()), n_iter=n_iter, cv=2)
        begin = perf_counter()
        search.fit(np.zeros((4, 1)))
        rows.append([n_iter, f"{1e3 * (perf_counter() - begin) / n_iter:.1f}"])
    table("Search time with eight parameters", ["candidates", "ms per candidate"], rows)


if __name__ == "__main__":
    run_parts(__doc__, (quality, pruning, overhead), 10)
