"""Shares each batch among the searches, by what has paid. It knows none of them by name."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array
from ..steps import Query, Steps, Told
from .board import Board
from .shares import Lane, Request, Share

_NEGLIGIBLE = 1e-13  # a smaller gain, in typical differences, earns a search nothing
_RESUMES = 3  # of one search for one batch, if all that it yields is known
_LONGEST_REST = 64  # points, for which such a search is then passed over
# A search gives a point up after this multiple of the usual wait, which follows the late ones.
_OVERDUE, _WAIT_PACE, _WAIT_JUMP = 1.5, 0.2, 3


class Part(NamedTuple):
    """Some points of a batch, and the places in the request from which they come."""

    share: Share | None
    request: Request
    places: Array


class Scheduler:
    """`duties` are asked first, and the `searches` in the order of their credit."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self.duties: list[Share] = []
        self.searches: list[Share] = []
        self.out = 0  # the points that have not been told
        self.wait = 1.0  # the points that usually come back before a slow one does
        # While it is searching, random points fill a batch for which no search has any.
        self.searching = False
        self._best = math.inf  # the merit before the points that are told next

    def add_duty(self, begin: Callable[[], Steps[None]], **kind: bool) -> Share:
        """Add steps that go before those of any search. They may yield no points."""
        share = Share(begin, math.inf, math.inf, 0, **kind)
        share.lanes.append(Lane(begin()))
        self.duties.append(share)
        return share

    def set_searches(self, shares: list[Share]) -> None:
        """Choose the searches that share the budget, unless that is left to the duties."""
        if self.searching:
            self.searches = [share for share in shares if not share.ended]

    def end_searches(self) -> None:
        """Leave the rest of the run to the duties."""
        self.searches, self.searching = [], False

    def gather(self, size: int, most: float, portion: int, full: bool) -> list[Part]:
        """Return up to `size` points, or the `most` if they are of one request.

        A search in debt gives some only to make the batch `full`.
        """
        parts: list[Part] = []
        room, board = size, self._board
        due = sorted(
            (s for s in self.searches if s.rests_until <= board.points),
            key=attrgetter("credit"),
            reverse=True,
        )
        # A duty that had nothing to do after the last batch has nothing now.
        busy = [share for share in self.duties if not share.idle]
        for share in (*busy, *(due if due and board.shows_a_way else ())):
            if not room or (parts and not full and self._can_wait(share, parts[0], size)):
                break
            for lane in self._lanes(share):
                board.wanted = portion if size < portion else min(portion, room)
                if (part := self._take(share, lane, room if parts else most)) is not None:
                    parts.append(part)
                    room = max(room - len(part.places), 0)
                if not room or (part and not full and share.credit <= 0):
                    break
        if room and (full or not parts) and self.searching and len(X := self._fresh(room)):
            parts.append(Part(None, Request(X), np.arange(len(X))))
        self.out += sum(len(part.places) for part in parts)
        self.wait = max(self.wait, size)
        return parts

    def tell(self, parts: list[Part], told: Told) -> None:
        """Hand the answers back, judge the searches, and share out as many points as were spent."""
        board, start, paid = self._board, 0, 0
        for share, request, places in parts:
            own, start = slice(start, start + len(places)), start + len(places)
            slopes = None
            if told.gradients is not None and request.gradients:
                slopes = told.gradients[own]
            answer = Told(told.X[own], told.rows[own], told.merits[own], slopes)
            if share is None or not share.verbatim:
                board.cache.note(request.X[places], answer.X, answer.rows)
            if share is None or not share.local:
                board.archive.add(answer.X, answer.rows)
            if share is None:
                continue
            request.fill(places, answer)
            if (late := board.points - len(told.X) - request.since) > self.wait:
                self.wait += _WAIT_PACE * (min(late, _WAIT_JUMP * self.wait) - self.wait)
            if share.credit < math.inf:
                least = max(_NEGLIGIBLE * board.spread, board.noise)
                share.judge(len(places), answer.merits.min() < self._best - least)
                paid += len(places)
        self.out -= start
        if self.searching:
            self._best = board.best_merit
            self._pay(paid)

    def advance_duties(self) -> None:
        """Let the duties go on at once, since they may end the run."""
        while True:
            ended = False
            for share in self.duties:
                lane = share.lanes[0]
                self._resume(share, lane)
                share.idle = not len(lane.request.X)
                ended |= share.ended
            if not ended:
                return
            # Another duty may have been waiting for that one to end.
            self.duties = [share for share in self.duties if not share.ended]

    def _can_wait(self, share: Share, first: Part, size: int) -> bool:
        """A search in debt can, and any beside the polish, which it would only slow down."""
        polishing = first.share in self.duties and first.share.local
        return share.credit <= 1 - size or (polishing and share not in self.duties)

    def _pay(self, points: int) -> None:
        self.searches = [share for share in self.searches if not share.ended]
        weights = [share.weight for share in self.searches]
        rate = points / (sum(weights) or 1)
        for share, weight in zip(self.searches, weights):
            share.earn(rate * weight, points)

    def _lanes(self, share: Share) -> Iterator[Lane]:
        """Yield a search's lanes, and then new ones for as long as there may be more."""
        yield from share.lanes
        while len(share.lanes) < share.width:
            share.lanes.append(Lane(share.begin()))
            yield share.lanes[-1]

    def _resume(self, share: Share, lane: Lane) -> bool:
        """Let a search go on if it can, and say whether it has points to give."""
        request, board = lane.request, self._board
        if request.handed < len(request.X):
            return True
        told = request.told
        if request.missing:
            overdue = board.points - request.since >= _OVERDUE * self.wait
            if share.verbatim or not (share.eager or overdue):
                return False
            if board.objective.record.best is None:
                return False
            told = told or request.blank(len(board.best.row))
            merits = told.merits.copy() if share.eager else np.fmin(told.merits, np.inf)
            told = Told(told.X.copy(), told.rows.copy(), merits, told.gradients)
        try:
            X = next(lane.steps) if told is None else lane.steps.send(told)
            if isinstance(X, Query):
                lane.request = Request(X.X, X.gradients and board.objective.has_gradient, X.fresh)
            else:
                lane.request = Request(board.repair(X) if share.roams else X)
        except StopIteration:
            lane.request, share.ended = Request(np.empty(0)), True
        return bool(len(lane.request.X))

    def _take(self, share: Share, lane: Lane, room: float) -> Part | None:
        board, cache = self._board, self._board.cache
        for _ in range(_RESUMES) if share.credit < math.inf else itertools.count():  # duties end
            if not self._resume(share, lane):
                return None
            request, first = lane.request, lane.request.handed
            stored_will_do = not (
                board.gauge.found or share.verbatim or request.fresh or request.gradients
            )
            if not (stored_will_do and cache.watching):
                request.handed = int(min(first + room, len(request.X)))
                places = np.arange(first, request.handed)
            else:
                new: list[int] = []
                while request.handed < len(request.X) and len(new) < room:
                    i, request.handed = request.handed, request.handed + 1
                    if cache.claim(request.X[i], partial(self._recall, request, i)):
                        new.append(i)
                places = np.array(new, int)
            request.since = board.points
            share.credit -= len(places) or 1  # or a search that knows nothing new would hold on
            if len(places):
                share.rest /= 2
                return Part(share, request, places)
        share.rests_until = board.points + int(share.rest)
        share.rest = min(2 * share.rest + 0.5, _LONGEST_REST)
        return None

    def _recall(self, request: Request, i: int, row: Array) -> None:
        rows = row[None]
        request.fill(
            np.array([i]), Told(request.X[i : i + 1], rows, self._board.objective.merit(rows), None)
        )

    def _fresh(self, count: int) -> Array:
        """Return random points, for when no search has any to give."""
        board = self._board
        chart = board.charts.draw() if board.objective.record.best else board.domain

        def draw(count: int) -> Array:
            return board.repair(chart.decode(chart.project(board.draw(count, chart))))

        exact = chart.has_integers and not board.gauge.found
        return board.cache.unseen(count, draw) if exact else draw(count)
