"""What a search has fitted. It is stored with the search, so it holds only plain data."""

from typing import Any

import numpy as np

from .._run.arrays import Array
from .sklearn_internals import Fit
from .space import Params

Row = list[Fit | None]  # a candidate's fit on each fold; None where it was pruned


class Ledger:
    """The candidates in the order of their trial, and a row of fits for each."""

    def __init__(self, entries: list[tuple[Params, Row]]) -> None:
        self.entries = entries  # only ever extended, by whole batches

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def candidates(self) -> list[Params]:
        return [params for params, _ in self.entries]

    @property
    def rows(self) -> list[Row]:
        return [row for _, row in self.entries]

    @property
    def fits(self) -> list[Fit]:
        return [fit for row in self.rows for fit in row if fit is not None]


def metric_names(rows: list[Row]) -> list[str] | None:
    """Return the names of the metrics, if there are several. A callable shows them as it runs."""
    scores = (fit["test_scores"] for row in rows for fit in row if fit)
    return next((list(named) for named in scores if isinstance(named, dict)), None)


def figures(rows: list[Row], key: str, metric: str | None = None) -> Array:
    """Return a figure of each fit, such as a metric of the 'test_scores', or NaN for no fit."""

    def figure(value: Any) -> Any:  # a failed fit may have one `error_score` for all metrics
        return value[metric] if isinstance(value, dict) else value

    return np.array([[figure(fit[key]) if fit else np.nan for fit in row] for row in rows], float)


def steering_scores(rows: list[Row], metric: str | None) -> Array:
    """Return the test scores, with NaN for no fit and -inf for a failure, whatever its score."""

    def score(fit: Fit | None) -> float:
        if fit is None or fit["fit_error"] is not None:
            return np.nan if fit is None else -np.inf
        value = float(figures([[fit]], "test_scores", metric)[0, 0])
        return -np.inf if np.isnan(value) else value

    return np.array([[score(fit) for fit in row] for row in rows])
