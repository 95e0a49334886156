"""Every use of scikit-learn's private names, so that a new release can break only this file.

`BaseSearchCV` expects one call of ``evaluate_candidates``. Called for batch after batch, it
draws new splits each time, raises if one batch fails entirely, formats and warns about all
results again, and needs a new callback context. `BatchedSearch` hides all that.
"""

import re
import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any, ClassVar

import numpy as np
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection._search import BaseSearchCV
from sklearn.model_selection._validation import (
    _insert_error_scores,
    _warn_or_raise_about_fit_failures,
)

from .._run.arrays import Array
from .._run.checks import warn
from .space import Params

_ALL_FAILED = re.compile(r"\s*All the (\d+) fits failed.*?following error:\n(.*)", re.DOTALL)


class BatchedSearch(BaseSearchCV):
    """A search that sees the scores of one batch before it chooses the next."""

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **BaseSearchCV._parameter_constraints,
        "param_distributions": [dict, list],
        "random_state": ["random_state", np.random.Generator],
        # The subclass checks these itself.
        **dict.fromkeys(
            ("n_iter", "method", "max_time", "batch_size", "initial_params"), "no_validation"
        ),
    }

    @abstractmethod
    def _choose_candidates(self, evaluate: Callable[[list[Params]], Array]) -> None:
        """Call `evaluate` with batches. It returns mean test scores, with -inf for failures."""

    def _run_search(self, evaluate_candidates: Any, *, callback_ctx: Any = None) -> None:
        with _subtask(self, callback_ctx, "search", max_subtasks=None) as context:
            batches = _Batches(self, evaluate_candidates, context)
            if isinstance(self.scoring, list | tuple | dict):
                batches.steer_by(self.scoring)
            self._choose_candidates(batches.evaluate)
        _warn_or_raise_about_fit_failures(batches.fits, self.error_score)
        _insert_error_scores(batches.fits, self.error_score)
        # `fit` goes on with the dict that the last successful call returned, so fill that one.
        folds = len(batches.fits) // len(batches.candidates)
        batches.results.clear()
        batches.results.update(super()._format_results(batches.candidates, folds, batches.fits))

    def _format_results(self, candidate_params: Any, n_splits: int, out: Any, *more: Any) -> Any:
        return {"fits": out}  # during the search, the raw records are all that is needed


class _Batches:
    """The records of all fits, including those of batches that failed entirely."""

    def __init__(self, search: BatchedSearch, evaluate_candidates: Any, context: Any) -> None:
        self._search, self._evaluate_candidates, self._context = (
            search,
            evaluate_candidates,
            context,
        )
        self._cv = _SameSplits(search.cv) if hasattr(search.cv, "split") else None
        self._metric: str | None = None
        self._seen = 0
        self.candidates: list[Params] = []
        self.fits: list[dict[str, Any]] = []
        self.results: dict[str, Any] = {}

    def steer_by(self, metrics: Any) -> None:
        """Choose among several metrics."""
        self._search._check_refit_for_multimetric(metrics)
        self._metric = self._search.refit
        if not isinstance(self._metric, str):
            self._metric = next(iter(metrics))
            warn(
                f"`refit` names no metric to steer by, so the search steers by the first, "
                f"{self._metric!r}. Set `refit` to a metric's name to choose.",
                UserWarning,
            )

    def evaluate(self, candidates: list[Params]) -> Array:
        fits = self._fit(candidates)
        self.candidates += candidates
        self.fits += fits
        with np.errstate(all="ignore"):
            means = np.reshape([self._score(fit) for fit in fits], (len(candidates), -1)).mean(
                axis=1
            )
        return np.where(np.isnan(means), -np.inf, means)

    def _score(self, fit: dict[str, Any]) -> float:
        scores = fit["test_scores"]
        if fit["fit_error"] is not None:  # whatever `error_score` is, a failure is no lead
            return -np.inf
        if not isinstance(scores, dict):
            return float(scores)
        if self._metric is None:  # a callable shows its metrics only once it has run
            self.steer_by(scores)
        return float(scores[self._metric])

    def _fit(self, candidates: list[Params]) -> list[dict[str, Any]]:
        search, begin = self._search, perf_counter()
        # Only the line "Fitting ..." reads `verbose` from here on; it would break up the bar.
        verbose, search.verbose = search.verbose, 0
        size = len(candidates) * getattr(search, "n_splits_", 0)
        batch = _subtask(
            search, self._context, "batch", max_subtasks=size, sequential_subtasks=False
        )
        with batch as context, warnings.catch_warnings():
            warnings.simplefilter("ignore", FitFailedWarning)  # given once, at the end
            try:
                extra = {} if context is None else {"callback_ctx": context}
                self.results = self._evaluate_candidates(candidates, self._cv, **extra)
            except ValueError as error:
                failed = _ALL_FAILED.match(str(error))
                if failed is None or search.error_score == "raise":
                    raise
                count = int(failed[1])
                return [
                    self._failure(failed[2], (perf_counter() - begin) / count) for _ in range(count)
                ]
            finally:
                search.verbose = verbose
        fits, self._seen = self.results["fits"][self._seen :], len(self.results["fits"])
        return fits

    def _failure(self, error: str, seconds: float) -> dict[str, Any]:
        scores = ["test_scores", "train_scores"][: 1 + bool(self._search.return_train_score)]
        record = {"fit_error": error, "fit_time": seconds, "score_time": 0.0, "n_test_samples": 0}
        return record | dict.fromkeys(scores, self._search.error_score)


class _SameSplits:
    """Draws a splitter's folds once, so that every batch is scored on the same ones."""

    def __init__(self, cv: Any) -> None:
        self._cv = cv
        self._splits: list[Any] | None = None

    def split(self, *args: Any, **kwargs: Any) -> list[Any]:
        if self._splits is None:
            self._splits = list(self._cv.split(*args, **kwargs))
        return self._splits


@contextmanager
def _subtask(search: BatchedSearch, parent: Any, name: str, **shape: Any) -> Iterator[Any]:
    """Open a callback context, in the releases that have them."""
    if parent is None:
        yield None
        return
    context = parent.subcontext(task_name=name, **shape).call_on_fit_task_begin(estimator=search)
    yield context
    context.call_on_fit_task_end(estimator=search)
