"""The one loop of every method: it is asked for points, and told their rows.

It never calls the objective. `minimize_chaotic` has an `Evaluator` answer each batch, and
`ChaoticOptimizer` passes on what the user tells it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult

from .._continuous.accounts import Accounts
from .._run.arrays import Array
from .._run.run import Run
from .._run.status import Status, Stop
from ..dynamics._logistic import Source
from .auto.board import Board
from .auto.scheduler import Part, Scheduler
from .course import Course
from .method import Controls, Method, MethodSettings
from .result import build_result
from .steps import Told

_ENDLESS = 1e30  # times its first window: a variable that has gone so far will not come back


class Batch(NamedTuple):
    """Points to evaluate, and the requests from which they come."""

    X: Array
    parts: list[Part]

    @property
    def fresh(self) -> Array | bool:
        """Say for each point, or for all, whether no stored value will do."""
        return self._flags(lambda part: part.request.fresh)

    @property
    def needs_gradient(self) -> Array | bool:
        """Say for each point, or for all, whether a search waits for its gradient."""
        return self._flags(lambda part: part.request.gradients)

    def _flags(self, flag: Callable[[Part], bool]) -> Array | bool:
        flags = [flag(part) for part in self.parts]
        if all(flags) or not any(flags):
            return flags[0]
        return np.repeat(flags, [len(part.places) for part in self.parts])


class Engine:
    """Runs a published `method`, or `auto` if that is None.

    `status` is RUNNING until the run is over. A target or a callback ends it by `Stop`.
    """

    def __init__(
        self,
        method: type[Method] | None,
        settings: MethodSettings,
        accounts: Accounts,
        run: Run,
        source: Source,
        controls: Controls,
    ) -> None:
        self._accounts, self._run = accounts, run
        self._lists_minima = method is None or method.multistart
        # The papers' algorithms evaluate nothing twice, so they look for no noise.
        unwatched = controls.noisy is None and settings.preset == "paper"
        board = Board(settings, accounts, run, source, False if unwatched else controls.noisy)
        self._board, self.plan, self._scheduler = board, board.plan, Scheduler(board)
        self._course = Course(board, self._scheduler, controls, method)
        self._best = accounts.record.best

    @property
    def status(self) -> Status:
        """Why the run is over, or RUNNING."""
        return self._course.status

    @status.setter
    def status(self, status: Status) -> None:
        self._course.status = status

    @property
    def noisy(self) -> bool:
        """Whether the objective is known to be noisy."""
        return self._board.gauge.found

    def take_known(self, X: Array, rows: Array) -> None:
        """Let the searches use points that they did not ask for."""
        board = self._board
        rows = board.archive.without_codes(rows)
        board.archive.add(X, rows)
        board.news += 1
        board.given.update(x.tobytes() for x in X)
        board.cache.note(X, X, rows)
        board.measure_units()

    def ask(self, count: int | None = None) -> Batch:
        """Return up to `count` new points, or a batch of the usual size. It never waits."""
        plan, scheduler, course = self.plan, self._scheduler, self._course
        if not self._board.points or scheduler.out:
            scheduler.advance_duties()
        size, full = count or plan.batch, bool(count or plan.batch_size)
        left = self._board.budget.left - scheduler.out
        if self.noisy and scheduler.searches:
            left = min(left, max(plan.left - scheduler.out - course.watch.last_points, 1))
        if course.portfolio is not None:
            course.portfolio.widen(size + min(scheduler.out, int(scheduler.wait)), full)
        parts = []
        if left >= 1 and self.status == Status.RUNNING:
            most = min(size if full else course.largest_request, left)
            portion = max(plan.portion, count or 0)
            size = int(min(size, left))
            parts = scheduler.gather(size, most, portion, full)
            if not parts:  # A duty may have ended, or the last point of a lattice be taken.
                scheduler.advance_duties()
                parts = scheduler.gather(size, most, portion, full)
        if not parts:
            self._check_budget()
            return Batch(np.empty((0, len(self._board.domain.lower))), parts)
        points = [part.request.X[part.places] for part in parts]
        return Batch(points[0] if len(points) == 1 else np.concatenate(points), parts)

    def tell(self, batch: Batch, rows: Array, gradients: Array | None) -> None:
        """Pass the answers to a batch on to the searches.

        Parameters
        ----------
        batch : Batch
            What `ask` has returned, or pieces of that. Its points may have been rounded.
        rows : ndarray, shape (m, 1 + residuals)
            The rows that the run's `Accounts` have made of the evaluations.
        gradients : ndarray, shape (m, n), or None without a `jac`
            The user's gradients, with NaN where there is none.
        """
        board, X = self._board, batch.X
        board.points += len(X)
        self.plan.update(board.points)
        if board.best is not self._best:
            self._best, board.improved_at = board.best, board.points
            if board.domain.open and board.best.usable and np.abs(board.best.u).max() > _ENDLESS:
                raise Stop(Status.UNBOUNDED)
        verbatim = all(part.share is not None and part.share.verbatim for part in batch.parts)
        if gradients is not None:
            self._remember_gradients(batch, rows, gradients, with_best=not verbatim)
        if not verbatim:
            rows = board.archive.without_codes(rows)
        self._scheduler.tell(batch.parts, Told(X, rows, board.objective.merit(rows), gradients))
        board.measure_units()
        self._course.note_progress()
        self._scheduler.advance_duties()
        self._check_budget()

    def result(self, status: Status, nfev: int, njev: int) -> OptimizeResult:
        """Report the run as it stands. Only a front end knows how many calls it has made."""
        minima = self._board.minima if self._lists_minima else None
        result = build_result(self._accounts, self._run, minima, self._board.gauge.estimate, status)
        result.update(nfev=nfev, njev=njev)
        return result

    def _remember_gradients(
        self, batch: Batch, rows: Array, gradients: Array, with_best: bool
    ) -> None:
        """Keep those that were asked for, and any of the best point, where a descent may begin."""
        board = self._board
        kept = np.zeros(len(rows), bool) | batch.needs_gradient
        if with_best and not kept.all():
            kept |= (board.best.x == batch.X).all(axis=1) & ~np.isnan(gradients).all(axis=1)
        if board.objective.constraints:
            kept &= ~self._accounts.guard.blocks(rows[:, 1:])
        for i in kept.nonzero()[0]:
            board.cache.note_gradient(batch.X[i], rows[i], gradients[i])

    def _check_budget(self) -> None:
        spent = not self._scheduler.out and self._board.budget.left < 1
        if spent and self.status == Status.RUNNING:
            self.status = Status.MAXFUN
