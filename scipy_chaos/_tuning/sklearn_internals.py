"""Every use of scikit-learn's private names, so that a new release can break only this file.

`BaseSearchCV.fit` scores every candidate on every fold, and keeps nothing if it is interrupted. So
the search has a `fit` of its own, which it builds from the same parts.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from sklearn.base import _fit_context, clone, is_classifier
from sklearn.model_selection import check_cv
from sklearn.model_selection._search import BaseSearchCV
from sklearn.model_selection._validation import (
    _fit_and_score,
    _warn_or_raise_about_fit_failures,
)
from sklearn.utils.validation import _check_method_params, indexable

from .._run.arrays import Array
from .space import Params

Fit = dict[str, Any]  # the scores, times and any error of one candidate on one fold
Folds = list[tuple[Array, Array]]

report_failures = _warn_or_raise_about_fit_failures
validating = _fit_context(prefer_skip_nested_validation=False)

_CHECKED_BY_THE_SEARCH = ("n_iter", "method", "max_time", "batch_size", "initial_params")


@dataclass(frozen=True, eq=False)
class Workload:
    """What all the fits of a search share."""

    estimator: Any
    X: Any
    y: Any
    folds: Folds
    keywords: dict[str, Any]  # of `_fit_and_score`


def fit_fold(workload: Workload, params: Params, fold: int, callbacks: dict[str, Any]) -> Fit:
    """Fit and score one candidate on one fold."""
    train, test = workload.folds[fold]
    fit: Fit = _fit_and_score(
        *(clone(workload.estimator), workload.X, workload.y),
        train=train,
        test=test,
        parameters=params,
        split_progress=(fold, len(workload.folds)),
        return_times=True,
        **workload.keywords,
        **callbacks,
    )
    return fit


class Task:
    """A step that scikit-learn's callbacks hear of, in the releases that have them."""

    def __init__(self, search: Any, context: Any = None, data: Any = None) -> None:
        self._search, self._context, self._data = search, context, data

    @contextmanager
    def running(self, inner: Any = None) -> Iterator["Task"]:
        """Announce the step's beginning and end, and pass the callbacks on to `inner`."""
        if (context := self._context) is None:
            yield self
            return
        with nullcontext() if inner is None else context.propagate_callback_context(inner):
            context.call_on_fit_task_begin(estimator=self._search, **self._data)
            yield self
            context.call_on_fit_task_end(estimator=self._search, **self._data)

    def subtask(self, name: str, **shape: Any) -> "Task":
        """Return a step within this one."""
        context = self._context and self._context.subcontext(task_name=name, **shape)
        return Task(self._search, context, self._data)

    def keywords_of_fit(self, index: int) -> dict[str, Any]:
        """Return the `callbacks` of `fit_fold`, for the fit with that index in this step."""
        if self._context is None:
            return {}
        context = self._context.subcontext(task_name="candidate-split-evaluation", task_id=index)
        return {"caller": self._search, "callback_ctx": context}


class Call:
    """The arguments of one call of `fit`, checked and routed."""

    def __init__(self, search: Any, X: Any, y: Any, metadata: dict[str, Any]) -> None:
        self._search, self._scorer = search, search._get_scorers()[0]
        self.X, self.y = indexable(X, y)
        self.metadata = _check_method_params(self.X, params=metadata)
        self._routed = search._get_routed_params_for_fit(self.metadata)
        self.cv = check_cv(search.cv, self.y, classifier=is_classifier(search.estimator))

    @property
    def fit_params(self) -> dict[str, Any]:
        return dict(self._routed.estimator.fit)

    @property
    def scorers(self) -> Any:
        """The scorer, or a dict of them."""
        return getattr(self._scorer, "_scorers", self._scorer)

    def draw_folds(self) -> Folds:
        """Split the data once."""
        return list(self.cv.split(self.X, self.y, **self._routed.splitter.split))

    def workload(self, folds: Folds) -> Workload:
        search = self._search
        keywords = {name: getattr(search, name) for name in ("return_train_score", "error_score")}
        keywords |= {"scorer": self._scorer, "verbose": search.verbose}
        keywords |= {"fit_params": self.fit_params, "score_params": self._routed.scorer.score}
        return Workload(clone(search.estimator), self.X, self.y, folds, keywords)

    def root_task(self) -> Task:
        """Return the step that stands for the whole call."""
        search = self._search
        if not hasattr(search, "_init_callback_context"):
            return Task(search)
        context = search._init_callback_context(max_subtasks=1 + bool(search.refit))
        weights = self.metadata.get("sample_weight")
        metadata = None if weights is None else {"sample_weight": weights}
        data = {"X": self.X, "y": self.y, "metadata": metadata}
        listening = getattr(search, "_skl_callbacks", None)
        return Task(search, context if listening else None, data)


class Search(BaseSearchCV):
    """The base of the search, which gives it `predict` and the like."""

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **BaseSearchCV._parameter_constraints,
        "param_distributions": [dict, list],
        "random_state": ["random_state", np.random.Generator],
        "warm_start": ["boolean"],
        "prune": ["boolean"],
        **dict.fromkeys(_CHECKED_BY_THE_SEARCH, "no_validation"),
    }

    def _check_refit(self, metrics: Any) -> None:
        """Refuse a `refit` that is none of several metrics."""
        self._check_refit_for_multimetric(metrics)

    def _blank_results(self, candidates: list[Params], folds: int, metrics: Any) -> dict[str, Any]:
        """Return ``cv_results_`` with its parameters and keys, and zeros for every figure."""
        scores = dict.fromkeys(metrics, 0.0)
        blank = {"fit_time": 0.0, "score_time": 0.0, "test_scores": scores, "train_scores": scores}
        return dict(self._format_results(candidates, folds, [blank] * (len(candidates) * folds)))

    def _best_index(self, metric: str, results: dict[str, Any]) -> int:
        return self._select_best_index(self.refit, metric, results)
