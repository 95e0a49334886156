"""Turns outcomes that arrive in any order into the answers of a serial run."""

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from .batch import Backend, Batch
from .failure import Failure

OnResult = Callable[[int, Any], object]


class Answers(Iterator[Any]):
    """The answers to a batch, in order. An item's exception is raised in its turn."""

    def __init__(self, backend: Backend, batch: Batch, on_result: OnResult | None) -> None:
        self._batch, self._on_result = batch, on_result
        self.evaluated = 0  # the items answered so far, in or out of turn
        self._outcomes = backend.run(batch)
        self._arrived: dict[int, Any] = {}
        self._turns = iter(range(len(batch.items)))

    def __next__(self) -> Any:
        index = next(self._turns)
        try:
            while index not in self._arrived:
                self._receive(*next(self._outcomes))
            if index == len(self._batch.items) - 1:  # `zip` may never ask for more
                for outcome in self._outcomes:
                    self._receive(*outcome)
        except BaseException:
            self._stop()
            raise
        answer = self._arrived.pop(index)
        if not isinstance(answer, Failure):
            return answer
        self.close()
        if isinstance(answer.error, StopIteration):  # it would pass for the end of the batch
            raise RuntimeError("The function raised StopIteration in a worker") from answer.error
        raise answer.error

    def close(self) -> None:
        """Start no more items, and wait for those in flight, which `on_result` still gets.

        While Ctrl-C or an exit is being handled, they are given up instead.
        """
        self._stop()
        try:
            if not isinstance(sys.exception(), KeyboardInterrupt | SystemExit):
                for outcome in self._leftovers():
                    self._receive(*outcome)
        finally:
            self._outcomes.close()

    def abandon(self) -> None:
        """Close without calling `on_result`, whose owner has moved on."""
        self._on_result = None
        self.close()

    def _stop(self) -> None:
        self._batch.stop_at(0)
        self._turns = iter(range(0))

    def _leftovers(self) -> Iterator[tuple[int, Any]]:
        with suppress(Exception):  # a serial run would never have come this far
            yield from self._outcomes

    def _receive(self, index: int, answer: Any) -> None:
        self._arrived[index] = answer
        if isinstance(answer, Failure):
            self._batch.stop_at(index)
            return
        self.evaluated += 1
        if self._on_result is not None:
            self._on_result(index, answer)
