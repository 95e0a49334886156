"""Fits batches of candidates, on all folds at once or fold by fold."""

from typing import Any

import numpy as np
from sklearn.utils.parallel import delayed

from .._run.arrays import Array
from .._run.checks import warn
from .ledger import Ledger, Row, metric_names, steering_scores
from .pruning import Referee
from .sklearn_internals import Task, Workload, fit_fold
from .space import Params


class Evaluation:
    """Enters each finished batch in the ledger, and knows every candidate's score to steer by."""

    def __init__(
        self, search: Any, workload: Workload, ledger: Ledger, parallel: Any, task: Task
    ) -> None:
        self._search, self._workload, self._ledger = search, workload, ledger
        self._parallel, self._task, self._folds = parallel, task, len(workload.folds)
        self._metric: str | None = None
        if isinstance(search.scoring, list | tuple | set | dict):
            self._steer_by(
                sorted(search.scoring) if isinstance(search.scoring, set) else search.scoring
            )
        self._scores = self._steering_scores(ledger.rows)
        self._referee = Referee(self._scores)

    @property
    def scores(self) -> Array:
        """Each candidate's mean test score, estimated if it was pruned, and -inf if it failed."""
        return self._referee.estimates(self._scores)

    @property
    def errors(self) -> Array:
        """The standard errors of those scores."""
        return self._referee.errors(self._scores)

    def run(self, candidates: list[Params]) -> None:
        """Fit a batch."""
        rows: list[Row] = [[None] * self._folds for _ in candidates]
        if self._search.prune:
            self._race(candidates, rows)
        else:
            self._fit(candidates, rows, list(np.ndindex(len(candidates), self._folds)))
        self._ledger.entries += list(zip(candidates, rows))
        self._scores = np.vstack([self._scores, self._steering_scores(rows)])
        self._referee = Referee(self._scores)

    def _race(self, candidates: list[Params], rows: list[Row]) -> None:
        """Give each candidate one more fold for as long as it may win."""
        running = np.arange(len(candidates))
        for step in range(self._folds):
            # Candidates begin on different folds, so that no one fold's quirks lead the search.
            folds = (len(self._ledger) + running + step) % self._folds
            self._fit(candidates, rows, list(zip(running.tolist(), folds.tolist())))
            scores = self._steering_scores([rows[k] for k in running])
            if not len(running := running[~self._referee.hopeless(scores)]):
                return

    def _fit(self, candidates: list[Params], rows: list[Row], pairs: list[Any]) -> None:
        """Fill in the rows for these pairs of a candidate and a fold."""
        batch = self._task.subtask("batch", max_subtasks=len(pairs), sequential_subtasks=False)
        with batch.running():
            jobs = [
                delayed(fit_fold)(self._workload, candidates[k], fold, batch.keywords_of_fit(index))
                for index, (k, fold) in enumerate(pairs)
            ]
            for (k, fold), fit in zip(pairs, self._parallel(jobs)):
                rows[k][fold] = fit

    def _steering_scores(self, rows: list[Row]) -> Array:
        if self._metric is None and (metrics := metric_names(rows)):
            self._steer_by(metrics)
        return steering_scores(rows, self._metric).reshape(len(rows), self._folds)

    def _steer_by(self, metrics: Any) -> None:
        """Choose among several metrics."""
        self._search._check_refit(metrics)
        self._metric = self._search.refit
        if not isinstance(self._metric, str):
            self._metric = next(iter(metrics))
            warn(
                f"`refit` names no metric to steer by, so the search steers by the first, "
                f"{self._metric!r}. Set `refit` to a metric's name to choose.",
                UserWarning,
            )
