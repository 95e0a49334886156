"""What counts as reproducing a published figure. Every test is two-sided."""

import numpy as np
from scipy.stats import binomtest, fisher_exact

from ..common import run_all

PAPER = {"preset": "paper"}
SIGNIFICANCE = 0.01


def same_rate(hits, runs, published, published_runs=None):
    """Say whether our count and a published share could come from the same chance."""
    if published_runs is None:
        return binomtest(int(hits), runs, published).pvalue > SIGNIFICANCE
    theirs = round(published * published_runs)
    counts = [[hits, runs - hits], [theirs, published_runs - theirs]]
    return fisher_exact(counts).pvalue > SIGNIFICANCE


def within_factor(ours, published, factor):
    """Say whether every figure is within that factor of its published one."""
    return bool(np.all(np.abs(np.log(np.divide(ours, published))) <= np.log(factor)))


def verdict(reproduced):
    return "yes" if reproduced else "no"


def joined(numbers, form=".4g"):
    return " / ".join(format(number, form) for number in numbers)


def repeat(function, case, runs, args):
    """Return ``function(*case, seed)`` for so many seeds, a row for each."""
    cases = [(*case, seed) for seed in range(args.first, args.first + runs)]
    return np.array(list(run_all(function, cases, args).values()), float)
