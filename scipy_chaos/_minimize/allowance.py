"""The part of the budget that a published method may spend, before the polish has the rest."""

from time import perf_counter

import numpy as np

from .._continuous.budget import Budget
from .._run.status import Status, Stop
from .steps import Query, Steps, Told, as_query


class Allowance:
    """The run's budget less the points and seconds that are `kept` back, which may change."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self.kept_points = self.kept_seconds = 0.0

    @property
    def spent(self) -> int:
        """The points that the run has evaluated."""
        return self._budget.spent

    @property
    def left(self) -> float:
        """The points that may be evaluated now."""
        return self._budget.left - self.kept_points

    @property
    def deadline(self) -> float:
        """The time after which no request may begin."""
        return self._budget.deadline - self.kept_seconds

    def limit(self, steps: Steps[Status]) -> Steps[Status]:
        """Run a search until it ends or a budget does, and return the reason."""
        try:
            request = next(steps)
            while True:
                request = steps.send((yield from self._evaluate(as_query(request))))
        except StopIteration as end:
            return end.value
        except Stop as stop:
            if not stop.status.is_budget:
                raise
            return stop.status
        finally:
            steps.close()

    def _evaluate(self, query: Query) -> Steps[Told]:
        """Points that the guard blocks cost nothing, so the last request may go out in pieces."""
        pieces: list[Told] = []
        done = 0
        while done < len(query.X):
            if self.left < 1:
                raise Stop(Status.MAXFUN)
            if self.kept_seconds and perf_counter() >= self.deadline:
                raise Stop(Status.MAXTIME)
            if not done and len(query.X) <= self.left:
                return (yield query)
            X = query.X[done : done + int(self.left)]
            pieces.append((yield query._replace(X=X)))
            done += len(X)
        places, rows, merits, gradients = zip(*pieces)
        slopes = None if gradients[0] is None else np.concatenate(gradients)
        return Told(np.concatenate(places), np.concatenate(rows), np.concatenate(merits), slopes)
