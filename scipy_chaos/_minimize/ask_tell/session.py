"""One run of the engine, in which the answers come from the user, in any order."""

import copy
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count, groupby, takewhile
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult

from ..._continuous.accounts import Accounts
from ..._continuous.checkpoint.format import Entry
from ..._continuous.function import gradients_in
from ..._run.arrays import Array
from ..._run.run import Run
from ..._run.status import Status, Stop
from ..auto.scheduler import Part
from ..engine import Batch
from ..result import build_result
from ..setup import Setup

_OF_THE_RUN = "nit", "history"  # a result's fields that are not of its best point


class _Origin(NamedTuple):
    """Where a point stood among all that the engine has given, and in its search's request."""

    order: int
    part: Part
    place: int


class _Answer(NamedTuple):
    """A point of the engine's, with its evaluation unless `keep_feasible` has held it back."""

    origin: _Origin
    x: Array
    entry: Entry | None


class Session:
    """Answers wait until the next `ask`, or until none is out, and then go in the order asked.

    The searches so see the same as under `minimize_chaotic`, however a batch was told.
    `simulated` is the number of a simulated constraint's values, if it is known.
    """

    def __init__(
        self,
        setup: Setup,
        has_gradient: bool,
        generator: np.random.Generator,
        simulated: int | None,
    ) -> None:
        self._setup = setup = _with_bounds_for(setup, simulated)
        self._gradient_places = setup.n * has_gradient
        run = Run()
        self._accounts = setup.accounts(has_gradient, run)
        self._engine = setup.engine(self._accounts, run, generator)

        self.pending: dict[int, Array] = {}  # the points that are out, by their tickets
        self._origins: dict[int, _Origin] = {}  # of those that this run has handed out
        self._batches: dict[int, int] = {}  # the first ticket of the batch of each
        self._order = count()
        self._evaluated = 0  # the evaluations that the searches have asked for and heard of
        self._answers: list[_Answer] = []
        self._known: list[Entry] = []  # evaluations that no search is waiting for
        self._inherited: list[Entry] = []  # the answers to an earlier run's points
        self._told_at: dict[tuple[bytes, float], Array] = {}  # for those moved into the domain

    @property
    def status(self) -> Status:
        """Why the engine has stopped, or RUNNING."""
        return self._engine.status

    @property
    def has_waiting(self) -> bool:
        """Whether the searches can still hear of evaluations, and some are waiting."""
        return self.status == Status.RUNNING and bool(self._answers or self._known)

    def likeliest_first(self) -> dict[int, Array]:
        """Return the pending points, those of later batches first, since old ones may be lost."""
        tickets = sorted(self.pending, key=lambda ticket: -self._batches.get(ticket, -1))
        return {ticket: self.pending[ticket] for ticket in tickets}

    def inherit(self, ticket: int, x: Array) -> None:
        """Count a point that an earlier run has handed out."""
        self.pending[ticket] = x
        self._accounts.budget.spend(1)

    def ask(self, size: int | None, first: int) -> dict[int, Array]:
        """Return new points by their tickets, which count from `first`."""
        new: dict[int, Array] = {}
        with self._running():
            while not new and self.status == Status.RUNNING:
                self._flush()
                X, parts = self._engine.ask(size)
                if not len(X):
                    break
                places = [(part, int(place)) for part in parts for place in part.places]
                for x, (part, place), blocked in zip(X, places, self._blocked(X)):
                    origin, ticket = _Origin(next(self._order), part, place), first + len(new)
                    if blocked:
                        self._answers.append(_Answer(origin, x, None))
                    else:
                        new[ticket], self._origins[ticket] = x, origin
        self.pending |= new
        self._batches |= dict.fromkeys(new, first)
        return new

    def tell(self, entry: Entry) -> None:
        """Take the answer to a ticket, or a point that nobody asked for."""
        if entry.call != "fun" or entry.number not in self.pending:
            self._known.append(entry)
            return
        entry = self._in_domain(entry, self.pending.pop(entry.number))
        self._batches.pop(entry.number, None)
        if (origin := self._origins.pop(entry.number, None)) is None:
            self._known.append(entry)
            self._inherited.append(entry)
            return
        self._answers.append(_Answer(origin, entry.x, entry))
        if not self._origins:
            with self._running():
                self._flush()

    def result(self, status: Status) -> OptimizeResult:
        """Report the run, with the evaluations that are waiting, and change nothing."""
        told = [answer.entry for answer in self._answers if answer.entry is not None]
        nfev = self._evaluated + len(told) + len(self._inherited)
        result = self._engine.result(status, nfev, nfev if self._gradient_places else 0)
        best = self._accounts.record.best
        if (waiting := told + self._known) and "fun_err" not in result:
            scratch = self._setup.accounts(self._accounts.has_gradient, run := Run())
            with np.errstate(all="ignore"):
                self._take_known(scratch, waiting)
            assert scratch.record.best is not None
            if best is None or scratch.record.best.rank < best.rank:
                better = build_result(scratch, run, None, None, status)
                result.update({key: better[key] for key in better if key not in _OF_THE_RUN})
        elif best is None and status != Status.RUNNING:
            result.update(Status.NO_FINITE_VALUE.fields())
        if status == Status.MAXFUN and result.success and not self._evaluated:
            result.update(self._last_measure())
        if (x := self._told_at.get((result.x.tobytes(), result.fun))) is not None:
            result.x = x.copy()
            result.message += " `x` is as it was told: rounded, so that it misses an equality."
            if "maxcv" in result:
                matrix, lower, upper = self._accounts.constraints.linear_rows(len(x))
                beyond = np.maximum(lower - matrix @ x, matrix @ x - upper)
                result.maxcv = float(beyond.max(initial=result.maxcv))
        if "xl" in result:
            result.xl[0], result.funl[0] = result.x, result.fun
        return result

    @contextmanager
    def _running(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except Stop as stop:
            self._engine.status = stop.status

    def _blocked(self, X: Array) -> Array:
        """Say for each point whether it breaks a constraint with `keep_feasible`."""
        if not any(np.any(part.keep_feasible) for part in self._setup.parts):
            return np.zeros(len(X), bool)
        residuals = self._accounts.constraints.residuals(X, lambda: None)
        return self._accounts.guard.blocks(residuals)

    def _in_domain(self, entry: Entry, asked: Array) -> Entry:
        """Rounding breaks a simplex's sum and linear equalities, on which the searches rely."""
        domain = self._setup.domain
        if not len(domain.rows) or np.array_equal(entry.x, asked) or domain.contains(entry.x):
            return entry
        x = domain.nearest(entry.x)
        self._told_at[x.tobytes(), entry.value] = entry.x
        return entry._replace(x=x)

    def _flush(self) -> None:
        """Let the searches hear of all that is waiting."""
        if self.status != Status.RUNNING:
            return
        known, self._known = self._known, []
        if known:
            self._engine.take_known(*self._take_known(self._accounts, known))
        answers, self._answers = sorted(self._answers, key=lambda a: a.origin.order), []
        if not answers:
            return
        batch, accounts = _batch(answers), self._accounts
        entries = [answer.entry for answer in answers]
        evaluated = np.array([entry is not None for entry in entries])
        spent = accounts.budget.spent
        try:
            rows = accounts.take_told(batch.X, evaluated, *self._values(filter(None, entries)))
        finally:  # a target may have ended the run
            self._evaluated += accounts.budget.spent - spent
        gradients = None
        if self._gradient_places:
            vectors = [None if entry is None else entry.vector for entry in entries]
            gradients = gradients_in(vectors, self._gradient_places)
        self._engine.tell(batch, rows, gradients)

    def _take_known(self, accounts: Accounts, entries: list[Entry]) -> tuple[Array, Array]:
        X = np.array([entry.x for entry in entries])
        return X, accounts.take_known(X, *self._values(entries))

    def _values(self, entries: Iterable[Entry]) -> tuple[Array, list[Array | None]]:
        """Return the objective's values, and for each entry those of a simulated constraint."""
        entries, start = list(entries), self._gradient_places
        simulated = [None if entry.vector is None else entry.vector[start:] for entry in entries]
        return np.array([entry.value for entry in entries]), simulated

    def _last_measure(self) -> dict[str, Any]:
        """Return the answer of an earlier run, if it ended by repeating a point under noise."""
        latest = sorted(self._inherited, key=lambda entry: -entry.number)
        repeats = takewhile(lambda entry: np.array_equal(entry.x, latest[0].x), latest)
        values = np.array([entry.value for entry in repeats if np.isfinite(entry.value)])
        if len(set(values)) < 2:
            return {}
        error = values.std(ddof=1) / np.sqrt(len(values))
        return {"x": latest[0].x, "fun": float(values.mean()), "fun_err": float(error)}


def _batch(answers: list[_Answer]) -> Batch:
    """Return the batch of some answers, with each part cut down to those that have come."""
    parts = []
    for _, group in groupby(answers, key=lambda answer: id(answer.origin.part)):
        origins = [answer.origin for answer in group]
        places = np.array([origin.place for origin in origins])
        parts.append(origins[0].part._replace(places=places))
    return Batch(np.array([answer.x for answer in answers]), parts)


def _with_bounds_for(setup: Setup, simulated: int | None) -> Setup:
    """Give a simulated constraint a bound for each value, as a failure does not show how many."""
    if not simulated or setup.parts[-1].lower.size != 1:
        return setup
    setup, part = copy.copy(setup), setup.parts[-1]
    lower, upper = np.repeat(part.lower, simulated), np.repeat(part.upper, simulated)
    setup.parts = [*setup.parts[:-1], replace(part, lower=lower, upper=upper)]
    return setup
