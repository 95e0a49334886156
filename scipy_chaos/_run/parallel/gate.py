"""Controls the evaluations that threads of this process make."""

from concurrent.futures import CancelledError
from threading import Condition, get_ident
from typing import Any

from .batch import Batch
from .failure import Failure


class Gate:
    """Turns away items that are no longer wanted, and knows which threads are evaluating."""

    def __init__(self) -> None:
        self._changed = Condition()
        self._inside: set[int] = set()

    def evaluate(self, batch: Batch, index: int | None, item: Any) -> Any:
        """Return the item's answer, or a `Failure` if it raises or is turned away.

        An item whose index is unknown is wanted for as long as any item is.
        """
        try:
            with self._changed:
                if not batch.wants(index or 0):
                    return Failure(CancelledError("An earlier item ended the batch"))
                self._inside.add(get_ident())
            return batch.evaluate(batch.function, item)
        finally:
            with self._changed:
                self._inside.discard(get_ident())
                self._changed.notify_all()

    def wait(self) -> None:
        """Return once no other thread is evaluating."""
        with self._changed:
            self._changed.wait_for(lambda: self._inside <= {get_ident()})
