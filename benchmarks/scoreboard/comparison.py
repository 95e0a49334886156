"""Compares two versions run by run, and decides which differences are more than chance."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from .versions import Result

# A difference is clear if chance alone would give one as large, in that direction, so seldom.
# With about twenty rows, the same code then shows a clear loss in one comparison of fifty.
CLEAR = 1e-3
CLEAR_Z = float(stats.norm.isf(CLEAR))
FEWEST_CHANGED = math.ceil(-math.log2(CLEAR))  # With fewer, chance could give all of them one sign.


class Comparison(NamedTuple):
    """The new version less the old one, over the runs that both could make.

    `z` is the paired t statistic on the scale of a normal one, which is the same for every number
    of runs. Ratios are geometric means, and that of time is for one evaluation.
    """

    runs: int
    changed: int  # the runs whose scores differ
    old: float
    new: float
    error: float
    z: float
    evaluations: float
    time: float

    @property
    def difference(self) -> float:
        return self.new - self.old


def compare(
    old: Mapping[str, Result], new: Mapping[str, Result], names: Sequence[str]
) -> Comparison | None:
    """Compare the runs of these names, or return None if the old version failed in all of them.

    Such a version lacks a feature. A run in which only the new version fails scores 0.
    """
    names = [name for name in names if not isinstance(old[name], str)]
    if not names:
        return None
    failed = 0.0, math.nan, math.nan
    before = np.array([old[name] for name in names], float)
    after = np.array([failed if isinstance(new[name], str) else new[name] for name in names], float)
    differences = after[:, 0] - before[:, 0]
    counts = len(names), int(np.count_nonzero(differences))
    with np.errstate(all="ignore"):
        evaluations, seconds = (after[:, 1:] / before[:, 1:]).T
        ratios = _geometric_mean(evaluations), _geometric_mean(seconds / evaluations)
    means = before[:, 0].mean(), after[:, 0].mean()
    return Comparison(*counts, *means, *_paired_test(differences), *ratios)


def _paired_test(differences: np.ndarray) -> tuple[float, float]:
    """Return the standard error of the mean difference, and its z."""
    count, mean = len(differences), differences.mean()
    if count < 2:
        return math.nan, 0.0
    error = differences.std(ddof=1) / math.sqrt(count)
    if mean == 0:
        return error, 0.0
    # Scores come in steps, so a few differences may all be equal, and their error zero. Chance
    # gives all of them one sign once in 2 ** count times, and no test may claim more than that.
    chance = 0.5 ** np.count_nonzero(differences)
    if error > 0:
        chance = max(chance, stats.t.sf(abs(mean) / error, count - 1))
    return error, math.copysign(stats.norm.isf(chance), mean)


def _geometric_mean(ratios: np.ndarray) -> float:
    known = ratios[np.isfinite(ratios) & (ratios > 0)]
    return float(stats.gmean(known)) if len(known) else math.nan


def combined_z(comparisons: Sequence[Comparison]) -> float:
    """Combine the families that a change has touched by Stouffer's method.

    This shows a loss that is spread thinly over many of them.
    """
    touched = [comparison.z for comparison in comparisons if comparison.changed]
    return sum(touched) / math.sqrt(len(touched)) if touched else 0.0


def verdict(z: float) -> str:
    """Return 'worse' or 'better' for a clear difference, and otherwise nothing."""
    if abs(z) <= CLEAR_Z:
        return ""
    return "better" if z > 0 else "worse"
