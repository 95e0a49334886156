"""A batch of items, the shares in which it travels, and what a backend must do with it."""

import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any

import numpy as np

from .failure import Failure

Function = Callable[[Any], Any]
Outcome = tuple[int, Any]  # an item's index, and its answer or its `Failure`


class GuardedCall:
    """Evaluates an item under the `np.errstate` of its maker, and returns any exception."""

    def __init__(self) -> None:
        self._errors: dict[str, Any] = dict(np.geterr())
        if {"call", "log"} & set(self._errors.values()):
            self._errors["call"] = np.geterrcall()

    def __call__(self, function: Function, item: Any) -> Any:
        try:
            with np.errstate(**self._errors):
                return function(item)
        except BaseException as error:
            return Failure(error)

    def __getstate__(self) -> dict[str, Any]:
        errors = self._errors
        try:
            pickle.dumps(errors.get("call"))
        except Exception:  # a handler that cannot travel gives way to a warning
            modes = {kind: mode for kind, mode in errors.items() if kind != "call"}
            errors = {k: "warn" if mode in ("call", "log") else mode for k, mode in modes.items()}
        return {"_errors": errors}


class Share:
    """Items that go to one worker together. Dask would search a plain list for futures."""

    def __init__(self, indices: range, items: Sequence[Any], evaluate: GuardedCall) -> None:
        self.indices, self._evaluate = indices, evaluate
        self._items = [items[index] for index in indices]

    def __call__(self, function: Function, cancelled: Callable[[], bool] = bool) -> list[Outcome]:
        """Evaluate the items up to the first failure, after which a serial run would stop."""
        outcomes = []
        for index, item in zip(self.indices, self._items):
            answer = self._evaluate(function, item)
            outcomes.append((index, answer))
            if isinstance(answer, Failure) or cancelled():
                break
        return outcomes


class Batch:
    """One call of `Workers.map`. With `singly`, each item is reported as soon as it finishes."""

    def __init__(self, function: Function, items: Sequence[Any], singly: bool) -> None:
        self.function, self.items, self.singly = function, items, singly
        self.evaluate = GuardedCall()
        self._stops = [len(items)]  # any thread may append, which needs no lock

    def stop_at(self, index: int) -> None:
        """Let no item start from `index` on."""
        if self.wants(index):
            self._stops.append(index)

    def wants(self, index: int) -> bool:
        """Say whether an item should still be started."""
        return index < min(self._stops)

    def shares(self, count: int) -> Iterator[Share]:
        """Deal the items out in turn, so that slow neighbours go to different workers."""
        size = len(self.items)
        step = size if self.singly else count
        for first in range(min(step, size)):
            if self.wants(first):
                yield Share(range(first, size, step), self.items, self.evaluate)


class Backend(ABC):
    """Owns one kind of worker for the length of a run."""

    count: int  # roughly how many items run at once
    shared_memory = False

    @abstractmethod
    def run(self, batch: Batch) -> Generator[Outcome, None, None]:
        """Yield outcomes in any order, until every item that was started has finished.

        Closing the generator, or an exception in it, gives up the rest without waiting.
        """

    @abstractmethod
    def close(self) -> None:
        """Release the workers, and wait for any thread that is still evaluating."""
