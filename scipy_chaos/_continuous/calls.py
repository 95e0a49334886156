"""Gets the answers to a batch: one by one, from workers, in one call, or from a checkpoint."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._run.arrays import Array
from .._run.parallel.answers import Answers
from .._run.parallel.failure import Failure
from .._run.parallel.workers import Workers
from .checkpoint.format import Entry
from .checkpoint.journal import Journal
from .checkpoint.replay import Diverged
from .guard import Errors

# With `maxtime`, each worker gets this many points between two looks at the clock.
_POINTS_PER_LOOK = 8

AnswerTo = Callable[[int, bool], Any]


class Function(Protocol):
    """A picklable objective. If `joint`, it returns a value and a vector that comes with it."""

    joint: bool
    joint_gradient: bool  # whether that vector begins with the gradient
    has_gradient: bool

    @property
    def settled(self) -> bool: ...
    def __call__(self, x: Array) -> Any: ...


class Raised(NamedTuple):
    """An exception that travels as an answer, so that the rest of its batch goes on."""

    failure: Failure


class Caller:
    """Makes the calls and counts them. An answer is what the function returns, or `Raised`.

    `excused` says for each point whether one of the `excusable` errors is excused there.
    """

    def __init__(
        self,
        function: Function,
        excusable: Errors,
        workers: Workers | None,
        vectorized: bool,
        journal: Journal | None,
    ) -> None:
        self._function: Any = function
        self._excusable = excusable
        self._workers, self.vectorized, self.journal = workers, vectorized, journal
        self.nfev = self.njev = 0
        self.recalled = 0  # the answers taken from a checkpoint's earlier runs
        self._gradients = 0  # the calls of a separate `jac` in this run
        # A map would take StopIteration for the end of its input.
        self._attempt = partial(_attempt, function, (StopIteration, *excusable))

    def chunk_size(self, count: int, timed: bool) -> int:
        """Return how many of `count` points to ask for at once."""
        if self.vectorized:
            return count
        if self._workers and not self._function.settled:
            return 1  # the first call settles how `args` is read, so it is made here
        if timed:
            return _POINTS_PER_LOOK * self._workers.count if self._workers else 1
        return count

    def answering(
        self, X: Array, first: int, excused: list[bool], again: Array
    ) -> AbstractContextManager[AnswerTo]:
        """Open a batch, whose first point is number `first` of the run.

        It gives ``answer(i, wanted)``, to be called for each point in turn. Where `again`,
        the values of a checkpoint's earlier runs will not do.
        """
        known = {} if self.journal is None else self._look_up(X, first, again)
        new = [i for i in range(len(X)) if i not in known] if known else range(len(X))
        scratch = X.copy()  # user code may keep or overwrite it

        def keep(i: int, answer: Any) -> None:
            if self.journal is not None:
                self._write(first + i, X[i], answer, excused[i])

        def one_by_one(i: int, wanted: bool) -> Any:
            if known and i in known:
                return known[i]
            if wanted:
                answer = self._attempt(scratch[i]) if excused[i] else self._function(scratch[i])
                self.count(1)
                keep(i, answer)
                return answer

        if self._workers and len(X) > 1 and new:
            note = None if self.journal is None else lambda k, answer: keep(new[k], answer)
            answers = self._workers.map(self._attempt, list(scratch[new]), on_result=note)
            return self._from_workers(answers, known)
        if self.vectorized and new:
            for i, answer in zip(new, self._columns(scratch[new], [excused[i] for i in new])):
                known[i] = answer
                keep(i, answer)
        return nullcontext(one_by_one)

    @contextmanager
    def _from_workers(self, answers: Answers, known: dict[int, Any]) -> Iterator[AnswerTo]:
        try:
            with closing(answers):
                yield lambda i, _: known[i] if i in known else next(answers)
        finally:
            self.count(answers.evaluated)

    def gradient(self, x: Array) -> Array:
        """Call a separate `jac`."""
        journal, index = self.journal, self._gradients
        self._gradients += 1
        if journal is not None and (entry := journal.recall(x, jac=True)) is not None:
            return _vector(entry)
        self.njev += 1
        if journal is not None and (entry := journal.replay(index, x, jac=True)) is not None:
            return _vector(entry)
        gradient = self._function.gradient(x.copy())
        if journal is not None:
            journal.write(index, "jac", x, math.nan, gradient)
        return gradient

    def count(self, calls: int) -> None:
        """Count calls of the function."""
        self.nfev += calls
        self.njev += calls * self._function.joint_gradient

    def _look_up(self, X: Array, first: int, again: Array) -> dict[int, Any]:
        assert self.journal is not None
        known: dict[int, Any] = {}
        joint = self._function.joint
        for i, x in enumerate(X):
            entry = None if again[i] else self.journal.recall(x)
            if entry is None or _lacks_vector(entry, joint):
                if (entry := self.journal.replay(first + i, x)) is None:
                    continue
                if _lacks_vector(entry, joint):
                    raise Diverged
                self.count(1)
            else:
                self.recalled += 1
            if entry.call == "raised":
                known[i] = Raised(Failure(ValueError("an error that the checkpoint records")))
            else:
                known[i] = (entry.value, entry.vector) if joint else entry.value
        return known

    def _write(self, index: int, x: Array, answer: Any, excused: bool) -> None:
        assert self.journal is not None
        if not isinstance(answer, Raised):
            value, vector = answer if self._function.joint else (answer, None)
            self.journal.write(index, "fun", x, value, vector)
        elif excused and isinstance(answer.failure.error, self._excusable):
            self.journal.write(index, "raised", x, math.nan, None)

    def _columns(self, X: Array, excused: list[bool]) -> list[Any]:
        """Make one vectorized call, and another without the excused points if that fails."""
        try:
            answers = self._function.columns(X.copy() if any(excused) else X)
        except self._excusable as error:
            if not any(excused):
                raise
            rest = X[np.logical_not(excused)]
            found = iter(self._columns(rest, []) if len(rest) else ())
            return [Raised(Failure(error)) if skip else next(found) for skip in excused]
        self.count(len(X))
        return answers


def _attempt(function: Function, caught: Errors, x: Array) -> Any:
    try:
        return function(x)
    except caught as error:
        return Raised(Failure(error))


def _lacks_vector(entry: Entry, joint: bool) -> bool:
    return joint and entry.call == "fun" and entry.vector is None


def _vector(entry: Entry) -> Array:
    assert entry.vector is not None
    return entry.vector[: len(entry.x)]
