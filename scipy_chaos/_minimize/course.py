"""The course of a run: its first points, its rounds with their polish, and its end."""

import math
from functools import partial

import numpy as np

from .._run.arrays import Array
from .._run.status import Status
from .auto.board import LARGEST_SAMPLE, Board, Lead
from .auto.noise_watch import NoiseWatch
from .auto.plan import LARGEST_BATCH
from .auto.portfolio import Portfolio
from .auto.scheduler import Scheduler
from .method import Controls, Method, Start
from .polisher import Polisher
from .published.rounds import Rounds
from .steps import Steps
from .stopping import StoppingRule

_SAMPLE_PART = 50  # of the budget; the searches choose their points better
_ROUND_PER_VARIABLE, _LONGEST_ROUND = 200, 1000  # points, the second with `jac`
_WITHOUT_JAC = 3  # a round is so many times longer
_REST = 3  # gradients and batches without a new best point, after which it is polished
_ITERATION_PER_VARIABLE, _ITERATION_WITH_JAC = 20, 40  # points of the portfolio
_NEAR = 0.02  # the radius within which a published method has placed a noisy minimum


class Course:
    """Its steps are duties of the scheduler. `status` is RUNNING until they have ended."""

    def __init__(
        self,
        board: Board,
        scheduler: Scheduler,
        controls: Controls,
        method: type[Method] | None,
    ) -> None:
        self._board, self._plan, self._scheduler, self._controls = (
            board,
            board.plan,
            scheduler,
            controls,
        )
        self.watch = NoiseWatch(board)
        self.portfolio: Portfolio | None = None
        self._published = None if method is None else Rounds(board, method, controls)
        self._ending = self.status = Status.RUNNING  # why the searches stopped, and then the run
        self._nothing = np.empty((0, len(board.domain.lower)))
        self._iteration = _ITERATION_PER_VARIABLE * max(board.domain.dim, 1)
        if board.objective.has_gradient:
            self._iteration = _ITERATION_WITH_JAC
        self._iteration_ends = self._iteration
        if self._published is None:
            board.source.settle()
            scheduler.searching = bool(board.domain.freedom)
            scheduler.add_duty(self._run_auto)
        else:
            begin = partial(self._begin_published, self._published)
            scheduler.add_duty(begin, local=True, verbatim=True)

    @property
    def largest_request(self) -> float:
        """The most points of one request that go out at once. A published method sets its own."""
        return LARGEST_BATCH if self._published is None or self.portfolio else math.inf

    def note_progress(self) -> None:
        """Follow up a batch. A published method counts its own iterations."""
        if self._published is not None and self.portfolio is None:
            self._published.heed_noise()
            return
        if self.portfolio is not None:
            self.portfolio.update()
        run = self._board.run
        while self._board.points >= self._iteration_ends:
            self._iteration_ends += self._iteration
            if run.nit < run.maxiter:
                run.iterate(check=False)

    def _run_auto(self) -> Steps[None]:
        """Evaluate the user's starts, or else the centre and a sample, and set the others going."""
        board, starts = self._board, self._controls.starts
        if len(starts):
            told = yield starts
            points = map(board.objective.record.point, told.X, told.rows)
            board.x0 = min(points, key=lambda point: point.rank)
        elif board.objective.record.best is None:
            yield self._sample()
        if board.domain.freedom:
            self._start_portfolio()
        else:
            self._ending = Status.FINISHED
        self._finishing = self._scheduler.add_duty(self._finish)

    def _begin_published(self, rounds: Rounds) -> Steps[None]:
        start = yield from rounds.first_points()
        # A method always has points to give, so the watch for noise must be asked before it.
        self._finishing = self._scheduler.add_duty(self._finish)
        if self._board.domain.freedom:
            search = partial(self._run_published, rounds, start)
            self._scheduler.add_duty(search, local=True, verbatim=True)
        else:
            self._ending = Status.FINISHED

    def _run_published(self, rounds: Rounds, start: Start) -> Steps[None]:
        """Under noise the portfolio, which can average, takes the place of the polish."""
        board = self._board
        ending = yield from rounds.search(start)
        if board.gauge.found and self._controls.polish and ending != Status.MAXITER:
            board.leads.append(Lead(board.best.x, board.best.fun, _NEAR))
            self._iteration_ends = board.points + self._iteration
            self._scheduler.searching = True
            self._start_portfolio()
        else:
            self._ending = ending

    def _sample(self) -> Array:
        board, charts = self._board, self._board.charts.first
        size = min(self._plan.expected / _SAMPLE_PART, board.domain.freedom, LARGEST_SAMPLE - 1)
        X = [chart.decode(chart.centre[None]) for chart in charts]
        # With `maxtime`, the first points show what the time allows.
        if (each := int(size / len(charts))) and board.budget.deadline == math.inf:
            X += [chart.decode(board.draw(each, chart)) for chart in charts]
        return board.repair(np.vstack(X))

    def _start_portfolio(self) -> None:
        self.portfolio = Portfolio(self._board, self._scheduler)
        self._scheduler.add_duty(self._rounds, local=True)

    @property
    def _may_polish(self) -> bool:
        board = self._board
        return self._controls.polish and not board.noise and not board.domain.integers.all()

    @property
    def _wants_polish(self) -> bool:
        """Models need no help while they lead, and nor does a long descent in many variables."""
        board, plan = self._board, self._plan
        if plan.models:
            return plan.early < 0.5 or plan.points == math.inf
        return board.points - board.improved_at > _REST * (board.domain.dim + plan.batch)

    def _rounds(self) -> Steps[None]:
        """Polish between rounds and at the end, and apply the stopping rule."""
        board, plan, run, dim = self._board, self._plan, self._board.run, self._board.domain.dim
        polisher, patience = Polisher(board), board.options.patience
        rule = StoppingRule(board, patience, self._controls.tol)
        length = min(_ROUND_PER_VARIABLE * dim / _WITHOUT_JAC, _LONGEST_ROUND + dim)
        length *= 1 if board.objective.has_gradient else _WITHOUT_JAC
        before, end, reserved, ending = board.best, board.points + length, False, Status.RUNNING
        while ending == Status.RUNNING:
            if run.nit >= run.maxiter:
                ending = Status.MAXITER
            elif not reserved and plan.left < polisher.reserve(plan.points) + plan.batch:
                reserved = True
                if self._may_polish and not plan.models_last:
                    yield from polisher.at_the_end()
            elif board.points >= end:
                improved = rule.improves(before, board.best)
                if self._may_polish and self._wants_polish:
                    yield from polisher.between_rounds(True)
                    yield from polisher.verify_minima()
                rule.note_round(improved)
                before, end, run.convergence = board.best, board.points + length, rule.progress
                if rule.met and (plan.points == math.inf or not patience):
                    ending = Status.FINISHED
            else:
                yield self._nothing
        self._scheduler.end_searches()
        if self._may_polish:
            yield from polisher.at_the_end()
        self._ending = ending

    def _finish(self) -> Steps[None]:
        """Watch for noise, and end the run: under noise, with a fresh measure of the answer."""
        watch, plan, gauge, scheduler = self.watch, self._plan, self._board.gauge, self._scheduler
        checked = False
        while self._ending == Status.RUNNING:
            if self._published is None and self._board.cache.complete and not gauge.found:
                yield from watch.check()
                self._ending = Status.RUNNING if gauge.found else Status.OPTIMAL
            elif gauge.found and plan.left <= watch.last_points:
                timed = plan.left < self._board.budget.left
                self._ending = Status.MAXTIME if timed else Status.MAXFUN
            elif not gauge.watching:
                yield self._nothing
            elif not (checked or gauge.found) and watch.is_last_chance:
                checked = True  # some noise shows only near the optimum
                yield from watch.check()
            else:
                yield from watch.watch()
                yield self._nothing
        scheduler.end_searches()
        scheduler.duties = [self._finishing]
        if self._ending == Status.FINISHED and self._board.domain.freedom and not gauge.found:
            yield from watch.check()
        if gauge.found:
            yield from watch.conclude(self._controls.starts)
        self.status = self._ending
