"""The progress bar."""

from typing import Any


def open_bar(total: float | None, unit: str, done: int = 0) -> Any:
    """Return a tqdm bar that, unlike tqdm's own, leaves no thread behind."""
    from tqdm.auto import tqdm  # a silent run does not pay for this import

    unmonitored = type("Bar", (tqdm,), {"monitor_interval": 0})
    return unmonitored(total=total, unit=unit, initial=done, miniters=1)
