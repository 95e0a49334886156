"""A map-like callable that the user gave as `workers`."""

import os
from collections.abc import Callable, Generator, Iterable, Sequence
from functools import partial
from typing import Any

from .batch import Backend, Batch, Function, Outcome
from .failure import Failure
from .gate import Gate


class UserMap(Backend):
    """Hands each batch to the user's map. Whatever pool is behind it remains the user's."""

    def __init__(self, user_map: Callable[[Function, Sequence[Any]], Iterable[Any]]) -> None:
        self.count = os.cpu_count() or 1
        self._map, self._gate = user_map, Gate()

    def run(self, batch: Batch) -> Generator[Outcome, None, None]:
        size, returned, call = len(batch.items), 0, _Call(batch, self._gate)
        answers = None
        try:
            answers = self._map(call, batch.items)
            if not isinstance(answers, Iterable) and not hasattr(answers, "__getitem__"):
                raise TypeError(f"`workers` must return an iterable of results, not {answers!r}")
            for returned, answer in enumerate(answers, start=1):
                if returned <= size:
                    yield returned - 1, answer
        except Exception as error:  # the map has dropped the answers that it had not handed over
            self._gate.wait()
            failed = next((i for i in range(returned, size) if i not in call.answers), None)
            if failed is None:
                raise
            yield from ((i, answer) for i, answer in sorted(call.answers.items()) if i >= returned)
            yield failed, Failure(error)
            return
        finally:
            if isinstance(answers, Generator):  # an executor then cancels what it has queued
                answers.close()
        if returned != size:
            raise ValueError(f"`workers` returned {returned} results for {size} items")

    def close(self) -> None:
        self._gate.wait()


class _Call:
    """The function that the map gets. In this process, its calls pass through the gate.

    Here it raises as the objective does, since the map may retry or put a value in its place.
    In another process it returns a `Failure`, or `Pool.map` would drop the answers before it.
    """

    def __init__(self, batch: Batch, gate: Gate) -> None:
        self._batch, self._gate = batch, gate
        self.answers: dict[int, Any] = {}
        # The map sees the items as they are, so each is known by identity.
        self._indices: dict[int, int] = {}
        for index, item in enumerate(batch.items):
            self._indices.setdefault(id(item), index)

    def __call__(self, item: Any) -> Any:
        index = self._indices.get(id(item))
        answer = self._gate.evaluate(self._batch, index, item)
        if isinstance(answer, Failure) and not isinstance(answer.error, StopIteration):
            raise answer.error
        if index is not None:
            self.answers[index] = answer
        return answer

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (self._batch.evaluate, self._batch.function)
