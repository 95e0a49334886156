"""Runs a solver under a checkpoint, once the file has proved to be for the same problem."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import closing
from typing import Any, TypeVar

import numpy as np

from ..._run.arrays import Array
from ..._run.rng import as_generator
from ..jitter import beyond_rounding
from .file import CheckpointFile
from .format import Entry, Layout
from .journal import Journal
from .replay import replay

T = TypeVar("T")

_REMEMBERED = 256  # the latest points, among which repeats show the noise
_WHOLE = 1e-11  # a value within this share may have been rounded, but was hardly cut short
_FEWEST_REPEATS, _MOST_REPEATS = 8, 32
_AMONG_COUNTS = 30  # repeats, since counts of chance events often tie
_NOISE_LIMIT = 10  # times the typical gap between repeats; a larger change is no noise
_ONE_REPEAT_LIMIT = 1000  # times a single such gap, which may be small by chance


def with_checkpoint(
    solve: Callable[[np.random.Generator, Journal | None], T],
    rng: Any,
    path: Any,
    problem: dict[str, Any],
    layout: Layout,
    measure: Callable[[Array], Any],
    noisy: bool = False,
) -> T:
    """Return ``solve(generator, journal)``, where the journal is None if `path` is.

    `problem` describes what a stored file must agree on. ``measure(x)`` gives the objective's
    present value, or its residuals if the layout stores those. It may be known to be `noisy`.
    """
    if path is None:
        return solve(as_generator(rng), None)
    generator = None if rng is None else as_generator(rng)
    with closing(CheckpointFile(path, problem, layout)) as file:
        last_run, begin = _survey(file, measure, noisy)

        def attempt(run: int, generator: np.random.Generator) -> T:
            with closing(Journal(file, run, begin if run == last_run else file.end)) as journal:
                result = solve(generator, journal)
                journal.flush()
                return result

        return replay(attempt, last_run, generator or np.random.default_rng(file.seed))


def _survey(file: CheckpointFile, measure: Callable[[Array], Any], noisy: bool) -> tuple[int, int]:
    """Check every entry, and one against the objective. Return the last run and its offset."""
    checked = _settle_last_line(file, measure)
    run, begin, lowest = 1, 0, None
    latest: dict[bytes, Entry] = {}
    repeats: deque[tuple[Entry, float]] = deque(maxlen=_MOST_REPEATS)
    for offset, entry in file.entries():
        if entry.run < run:
            raise file.fault("has rows of several runs mixed up; sort them by the column 'run'")
        if entry.run > run:
            run, begin = entry.run, offset
        if entry.call != "fun" or not math.isfinite(entry.value):
            continue
        if lowest is None or entry.value < lowest.value:
            lowest = entry
        if (former := latest.pop(key := entry.x.tobytes(), None)) is not None:
            repeats.append((entry, _gap(_stored(file, former), _stored(file, entry))))
        latest[key] = entry
        if len(latest) > _REMEMBERED:
            del latest[next(iter(latest))]
    gaps = [gap for _, gap in repeats if gap]
    if checked:
        return run, begin
    if len(gaps) >= _FEWEST_REPEATS:  # the lowest value is a lucky one, so another is checked
        _check(file, repeats[-1][0], measure, math.sqrt(np.mean(np.square(gaps))))
    elif lowest is not None and not ((noisy or gaps) and lowest.value.is_integer()):
        _check(file, lowest, measure, None)
    return run, begin


def _settle_last_line(file: CheckpointFile, measure: Callable[[Array], Any]) -> bool:
    """Keep a last line without a line end if the objective confirms it, and say whether it does."""
    entry = file.last_in_doubt()
    if entry is None or entry.call != "fun" or not math.isfinite(entry.value):
        return False
    if entry.vector is not None and file.layout.vector != "r":  # a gradient would go unchecked
        return False
    stored, present = _stored(file, entry), np.atleast_1d(measure(entry.x.copy()))
    if present.shape != stored.shape or _gap(stored, present) > _WHOLE * np.linalg.norm(stored):
        return False
    file.keep_last()
    return True


def _check(
    file: CheckpointFile, entry: Entry, measure: Callable[[Array], Any], noise: float | None
) -> None:
    stored, present = _stored(file, entry), np.atleast_1d(measure(entry.x.copy()))
    if present.shape != stored.shape:
        raise file.fault(
            f"is for another problem: it has {len(stored)} residuals, not {len(present)}"
        )
    gap, size = _gap(stored, present), float(np.linalg.norm(stored))
    if math.isfinite(gap):
        if not beyond_rounding(gap, size, math.inf) or gap <= _NOISE_LIMIT * (noise or 0):
            return
        # The run may have died before it knew of any noise, which a second evaluation shows.
        counts = entry.value.is_integer() and gap.is_integer()
        for _ in range(_AMONG_COUNTS if counts else 1) if noise is None else ():
            if _gap(present, measure(entry.x.copy())) > gap / _ONE_REPEAT_LIMIT:
                return
    raise file.fault(
        "is for another problem, or its numbers have been rounded: the value at the stored point "
        f"{entry.x} has changed by {gap:.3g}"
    )


def _stored(file: CheckpointFile, entry: Entry) -> Array:
    if file.layout.vector == "r" and entry.vector is not None:
        return entry.vector
    return np.array([entry.value])


def _gap(a: Array, b: Any) -> float:
    with np.errstate(all="ignore"):
        return float(np.linalg.norm(a - b))
