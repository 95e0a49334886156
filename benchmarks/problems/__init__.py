"""Test problems, shared by the benchmarks, the scoreboard and the tests."""

import os
from pathlib import Path


def data_folder(name: str) -> Path:
    """Return a folder under $SCIPY_CHAOS_DATA, or in shared/data beside the checkout."""
    default = Path(__file__).resolve().parents[3] / "shared" / "data"
    return Path(os.environ.get("SCIPY_CHAOS_DATA", default)) / name
