"""Turns asking and telling into entries, and entries back into the state of a search.

The entries are a stored format, in pickles and in checkpoints; see `docs/guide/checkpoints.md`.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..._continuous.checkpoint.format import Entry
from ..._continuous.checkpoint.replay import Diverged, replay
from ..._run.arrays import Array
from ..._run.status import Status
from ..setup import Setup
from .session import Session

_NO_TICKET = -1

# The longest replay, in calls of `ask` of about a millisecond. A higher limit keeps more long runs
# unbroken, and makes them slower to open; `benchmarks.asynchronous` measures that.
_MOST_CALLS = 5000
_POINTS_PER_CALL = 8  # cost as much as one call more
_MOST_MODELLED = 30  # variables
_DOUBLING_MODELLED, _DOUBLING_UNMODELLED = 20, 500  # variables that double the cost of a call


class History:
    """A `Session` that has been through some entries, and that makes the next ones.

    The last run among the entries is replayed, unless that would take too long. A new run knows
    every point told, and still expects those that are out.
    """

    def __init__(
        self,
        setup: Setup,
        has_gradient: bool,
        generator: np.random.Generator,
        entries: Sequence[Entry],
    ) -> None:
        first = next((entry.vector for entry in entries if entry.vector is not None), None)
        # How many values the simulated constraint has, once that has shown.
        self.simulated = None if first is None else len(first) - setup.n * has_gradient
        self._setup, self._has_gradient = setup, has_gradient
        run = max((entry.run for entry in entries), default=1)
        self._next_ticket = max((entry.number + 1 for entry in entries), default=0)
        self._stalled = False  # whether `ask` has had no points since the last answer
        events = list(_events(entries))
        calls = [e for e in events if e[0].call == "ask" and e[0].run == run]
        if _cost(calls, setup.n) > _MOST_CALLS:
            run += 1
        replay(partial(self._replay, events), run, generator)

    @property
    def status(self) -> Status:
        """Why the run is over, or RUNNING. Points that are out may never come back."""
        session = self.session
        if session.status not in (Status.RUNNING, Status.MAXFUN):
            return session.status
        if session.pending and not self._stalled:
            return Status.RUNNING
        if session.status == Status.MAXFUN or self._next_ticket >= (self._setup.maxfun or math.inf):
            return Status.MAXFUN
        return Status.FINISHED if self._stalled else Status.RUNNING

    def ask(self, count: int | None) -> tuple[list[Array], list[Entry]]:
        """Return new points, and the entries that record the call."""
        if self._stalled and not self.session.has_waiting:
            return [], []
        new = self.session.ask(count, self._next_ticket)
        self._next_ticket += len(new)
        self._stalled = not new
        domain = self._setup.domain
        lines = new or {_NO_TICKET: domain.decode(domain.centre)}
        entries = [
            Entry(self._run, ticket, "ask", x, math.nan, None) for ticket, x in lines.items()
        ]
        entries[0] = entries[0]._replace(value=float(count or 0))
        return list(new.values()), entries

    def entry(self, ticket: int | None, x: Array, value: float, vector: Array | None) -> Entry:
        """Return the entry for an evaluation."""
        if ticket is None:
            return Entry(self._run, _NO_TICKET, "known", x, value, vector)
        return Entry(self._run, ticket, "fun", x, value, vector)

    def tell(self, entry: Entry) -> None:
        """Take an evaluation in."""
        if entry.call == "fun":
            self._stalled = False
        self.session.tell(entry)

    def _replay(self, events: list[list[Entry]], run: int, generator: np.random.Generator) -> None:
        """Make the session of that run, and check that it asks for what is stored of the run."""
        self._run = run
        self.session = Session(self._setup, self._has_gradient, generator, self.simulated)
        self._stalled = False
        for event in events:
            first = event[0]
            if first.call != "ask":
                self.tell(first)
                continue
            asked = [entry for entry in event if entry.number != _NO_TICKET]
            if first.run < self._run:
                for entry in asked:
                    self.session.inherit(entry.number, entry.x)
                continue
            count = int(first.value) if first.value > 0 else None
            found = self.session.ask(count, first.number)
            if [x.tobytes() for x in found.values()] != [entry.x.tobytes() for entry in asked]:
                raise Diverged
            self._stalled = not found


def _events(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    """Yield each evaluation alone, and the entries of each call of `ask` together."""
    event: list[Entry] = []
    for entry in entries:
        goes_on = entry.call == "ask" and math.isnan(entry.value)
        if event and not (goes_on and event[0].call == "ask"):
            yield event
            event = []
        event.append(entry)
    if event:
        yield event


def _cost(calls: list[list[Entry]], n: int) -> float:
    """Return the work of replaying calls of `ask`. A clock would make a seed irreproducible."""
    size = (n / _DOUBLING_MODELLED) ** 2 if n <= _MOST_MODELLED else n / _DOUBLING_UNMODELLED
    return (len(calls) + sum(map(len, calls)) / _POINTS_PER_CALL) * (1 + size)
