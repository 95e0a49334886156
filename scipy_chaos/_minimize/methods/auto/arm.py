"""What the portfolio's searches have in common."""

from collections.abc import Generator

import numpy as np

from ...._run.arrays import Array
from ...search import Context

# A search yields batches of points and is sent their merits. It never evaluates or stops a run.
Batches = Generator[Array, Array, None]


def best_merit(context: Context) -> float:
    """Return the merit of the best point so far."""
    best = context.best
    return (
        float(context.objective.merit(best.row))
        if best.rank[1] or context.objective.merit.penalty
        else best.rank[2]
    )


def spent(context: Context, merits: Array) -> bool:
    """Say whether a population has converged, or agrees so well that it cannot catch the best."""
    low, middle = np.sort(merits)[:: len(merits) // 2][:2].tolist()
    floor = max(1e-14 * abs(low), 1e-20 * context.objective.merit.scale)
    return not middle - low > max(floor, 0.02 * (low - best_merit(context)))
