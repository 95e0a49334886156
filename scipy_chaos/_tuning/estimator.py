"""`ChaoticSearchCV`."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.utils import check_random_state
from tqdm import tqdm

from .._run import checks
from .._run.arrays import Array
from .._run.parallel.dask_joblib import supervised_futures
from .._run.rng import as_generator
from ..dynamics._logistic import Source
from .proposals import METHODS, spend_budget
from .sklearn_internals import BatchedSearch
from .space import Params, Space
from .trials import Trials


class ChaoticSearchCV(BatchedSearch):
    """Search for hyperparameters, learning from each result where to look next.

    It takes the place of `~sklearn.model_selection.RandomizedSearchCV`, and has the same
    methods and fitted attributes (``best_params_``, ``cv_results_``, ...).

    Parameters
    ----------
    estimator : estimator object
        The estimator to tune.
    param_distributions : dict or list of dicts
        Maps each parameter's name to a SciPy distribution, any object with ``rvs``, or a list
        of choices. Choices may be any objects, and are unordered unless all are numbers.
        Of several dicts, each candidate uses one.
    n_iter : int, default=50
        The most candidates to fit. None is fitted twice, so a small space may end sooner.
    method : {'auto', 'coa', 'coa2', 'coa3'}, default='auto'
        'auto' draws many carrier-wave candidates and fits those that a Gaussian process on
        the ranks of the scores finds most promising. The others fit the waves' own points.
    max_time : float, default=None
        Seconds after which no new batch begins. The results so far are kept.
    batch_size : int, default=None
        Candidates chosen, and fitted, together. By default one, and one more for every 20
        fitted. Raise it if `n_jobs` exceeds the number of folds.
    initial_params : dict or list of dicts, default=None
        Candidates to try first, as they are. They count toward `n_iter`.
    scoring : str, callable, list, tuple or dict, default=None
        As in scikit-learn. Of several metrics, the search steers by the one that `refit`
        names; if it names none, by the first, with a warning.
    n_jobs : int, default=None
        Fits to run at once. It never changes the result.
    refit : bool, str or callable, default=True
        Whether, or by which metric, to refit the best candidate on all the data.
    cv : int, splitter or iterable, default=None
        The folds. They are drawn once, and score every candidate.
    verbose : int, default=0
        1 shows a progress bar; more also prints each fit.
    pre_dispatch : int or str, default='2*n_jobs'
        As in scikit-learn.
    random_state : int, RandomState or Generator, default=None
        The seed of the search.
    error_score : 'raise' or float, default=np.nan
        The score recorded for a failed fit. Unless it is 'raise', the search goes on, and
        raises only if every fit failed.
    return_train_score : bool, default=False
        Whether ``cv_results_`` holds training scores too.

    See Also
    --------
    scipy_chaos.plot.search_progress

    Examples
    --------
    >>> from scipy.stats import loguniform
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.svm import SVC
    >>> from scipy_chaos import ChaoticSearchCV
    >>> space = {"C": loguniform(1e-3, 1e3), "gamma": loguniform(1e-4, 10)}
    >>> search = ChaoticSearchCV(SVC(), space, n_iter=15, random_state=0)
    >>> print(search.fit(*load_iris(return_X_y=True)).best_score_ > 0.97)
    True
    """

    __module__ = "scipy_chaos"  # pickles name the public path

    def __init__(
        self,
        estimator: Any,
        param_distributions: Mapping[str, Any] | Sequence[Mapping[str, Any]],
        *,
        n_iter: int = 50,
        method: str = "auto",
        max_time: float | None = None,
        batch_size: int | None = None,
        initial_params: Params | Sequence[Params] | None = None,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[..., int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: Any = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
    ) -> None:
        self.param_distributions = param_distributions
        self.n_iter = n_iter
        self.method = method
        self.max_time = max_time
        self.batch_size = batch_size
        self.initial_params = initial_params
        self.random_state = random_state
        super().__init__(
            estimator=estimator,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            error_score=error_score,
            return_train_score=return_train_score,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give parameters that are newer than the pickle their defaults."""
        parameters = inspect.signature(ChaoticSearchCV.__init__).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        super().__setstate__(defaults | state)

    def _choose_candidates(self, evaluate: Callable[[list[Params]], Array]) -> None:
        try:
            method = checks.one_of(METHODS)("method", self.method)
        except ValueError as error:
            raise ValueError(f"{error}. Other methods need gradients, which scores lack") from None
        n_iter = checks.count(1)("n_iter", self.n_iter)
        batch_size = checks.optional(checks.count(1))("batch_size", self.batch_size)
        max_time = checks.optional(checks.duration)("max_time", self.max_time)
        first, seed = self._initial_candidates(), self.random_state
        rng = as_generator(check_random_state(None) if seed is None else seed)
        space = Space(self.param_distributions, n_iter, rng)
        bar = tqdm(total=n_iter, unit=" candidates", disable=not self.verbose)
        with bar, supervised_futures():
            trials = Trials(space, evaluate, n_iter, batch_size, max_time, bar)
            trials.run(first, [space.encode(params) for params in first])
            spend_budget(trials, method, Source(rng))

    def _initial_candidates(self) -> list[Params]:
        given: Any = [] if self.initial_params is None else self.initial_params
        given = [given] if isinstance(given, Mapping) else given
        if not isinstance(given, Sequence) or not all(isinstance(p, Mapping) for p in given):
            raise TypeError(f"`initial_params` must be a dict or a list of dicts, not {given!r}")
        return [dict(params) for params in given]
