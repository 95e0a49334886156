"""A published method as one search of the engine: its first points, its rounds and the polish."""

import math

import numpy as np

from ..._continuous.budget import part_of
from ..._continuous.merit import typical_difference
from ..._run.status import Status
from ..allowance import Allowance
from ..auto.board import Board
from ..local.descent import descend
from ..method import Controls, Method, Start
from ..polisher import Polisher
from ..steps import Steps
from ..stopping import StoppingRule

# The first sample. A larger one gives better units and starts, but puts the search off.
_FEWEST, _PER_PAIR, _MOST = 16, 8, 64  # points, and more for each pair of variables
_BUDGET_PART = 6  # the sample is at most the budget over this
_FIRST_STEP = 0.04  # of the descent from a round's best point, which is near its minimum
_POLISH_TIME = 0.05  # of `maxtime`
# The share of the budget that a method leaves to `auto` under noise, without and with the polish.
_NOISY_SHARE = {False: 0.05, True: 0.6}


class Rounds:
    """Runs rounds of a method until a budget or the stopping rule ends them."""

    def __init__(self, board: Board, method: type[Method], controls: Controls) -> None:
        self._board, self._method, self._controls = board, method, controls
        self._settings, self._run = board.settings, board.run
        self._allowance = Allowance(board.budget)
        polish = controls.polish and not board.domain.integers.all()
        self._polisher = Polisher(board) if polish else None
        self._rounds, self._noisy = 0, False
        limit = min(board.budget.maxfun, board.run.maxtime)
        self._spend_all = self._settings.patience > 0 and limit < math.inf

    def first_points(self) -> Steps[Start]:
        """Evaluate the starts and, in the default preset, a sample that gives the units."""
        board, domain = self._board, self._board.domain
        objective, X, size = board.objective, self._controls.starts, 1
        if self._settings.preset == "default" and domain.freedom:
            size = min(_FEWEST + _PER_PAIR * (domain.dim // 2), _MOST)
            size = int(max(1, min(size, board.budget.maxfun // _BUDGET_PART)))
        cube = board.source.uniform(max(size, _FEWEST), domain.dim)
        drawn = domain.project(domain.spread(cube)) if domain.dim else cube
        U, rows = [], []
        if (best := objective.record.best) is not None:
            U.append(best.u[None])
            rows.append(best.row[None])
        if len(X):
            U.append(domain.encode(X))
            rows.append((yield X).rows)
        if len(sample := drawn[min(len(X), 1) : size]):
            U.append(sample)
            rows.append((yield objective.place(sample)).rows)
        places, table = np.concatenate(U), np.concatenate(rows)
        if objective.accounts.guard.blocks(table[:, 1:]).all():
            best = board.best
            steps = descend(board, domain, best.u, _FIRST_STEP, known=best, restoring=True)
            best = (yield from steps).point
            places, table = np.vstack([places, best.u]), np.vstack([table, best.row])
        board.fix_units(typical_difference(table[:, 0]))
        merits = objective.merit(table)
        return Start(places[merits.argmin()], merits.min())

    def search(self, start: Start) -> Steps[Status]:
        """Run the rounds and the polish, and return why they have ended."""
        allowance = self._allowance
        method = self._method(self._board, self._settings, start, allowance)
        if self._polisher:
            allowance.kept_points = self._polisher.reserve(self._board.budget.maxfun)
            allowance.kept_seconds = part_of(self._run.maxtime, _POLISH_TIME)
        self.heed_noise()
        status = yield from allowance.limit(self._repeat(method))
        if self._noisy:
            return status
        allowance.kept_points = allowance.kept_seconds = 0.0
        if self._polisher:
            status = yield from allowance.limit(self._last_polish(self._polisher, status))
        if self._spend_all and status != Status.MAXITER:  # on what the polish has left over
            status = yield from allowance.limit(self._repeat(method))
        return status

    def heed_noise(self) -> None:
        """Once noise has shown, stop polishing, and leave part of the budget to average it out."""
        if self._board.gauge.found and not self._noisy:
            self._noisy, self._polisher = True, None
            share = _NOISY_SHARE[self._controls.polish]
            self._allowance.kept_points = math.ceil(part_of(self._board.budget.left, share))
            self._allowance.kept_seconds = part_of(self._run.maxtime, share)

    def _last_polish(self, polisher: Polisher, status: Status) -> Steps[Status]:
        yield from polisher.at_the_end()
        return status

    def _repeat(self, method: Method) -> Steps[Status]:
        board, patience = self._board, self._settings.patience
        rule = StoppingRule(board, patience, self._controls.tol)
        self._run.check_iterations()
        while True:
            before = board.best
            yield from self._round(method)
            improved = rule.improves(before, board.best)
            if self._polisher and patience:
                yield from self._polisher.between_rounds(improved)
            if self._polisher and method.multistart:
                yield from self._polisher.verify_minima()
            rule.note_round(improved)
            self._run.convergence = rule.progress
            if rule.met and not self._spend_all:
                return Status.FINISHED

    def _round(self, method: Method) -> Steps[None]:
        """Run a round. If the method has no local searches, descend from the round's best point."""
        board, index = self._board, self._rounds
        self._rounds += 1
        if method.multistart:
            yield from method.round(index)
            return
        with board.objective.record.watching() as watch:
            yield from method.round(index)
        yield from method.refine(index)
        if (best := watch.best) is not None and self._polisher and self._settings.patience:
            best = (yield from descend(board, board.domain, best.u, _FIRST_STEP, known=best)).point
        if best is not None:
            board.minima.add(best)
