"""The first points of a run: the user's, and a sample that gives the problem's units."""

import numpy as np

from .._continuous.evaluator import Evaluator
from .._continuous.merit import Merit
from .._continuous.objective import Objective
from .._run.arrays import Array
from .._run.run import Run
from ..dynamics._logistic import Source
from .local.region import Region

# A larger sample gives better units and starts, but puts the search off.
_FEWEST, _PER_PAIR, _MOST = 16, 8, 64  # points, and more for each pair of variables
_BUDGET_PART = 6  # the sample is at most the budget over this
_CALIBRATION = 16  # points at which the constraints are measured, free of charge
_RESTORED = 4  # blocked points that are moved inside the guard, if it blocks the whole sample


def sample_size(dim: int, maxfun: float) -> int:
    """Return the size of the first sample."""
    return int(max(1, min(_FEWEST + _PER_PAIR * (dim // 2), _MOST, maxfun // _BUDGET_PART)))


def evaluate_first(
    evaluator: Evaluator, run: Run, source: Source, starts: Array, size: int
) -> tuple[Array, Array]:
    """Evaluate `starts` and ``size - 1`` further points, or `size` if there are no starts.

    Returns the points in unit coordinates, and their rows.
    """
    domain, objective = evaluator.domain, Objective(evaluator, Merit(evaluator.constraints))
    cube = source.uniform(max(size, _CALIBRATION), domain.dim)
    drawn = domain.project(domain.spread(cube)) if domain.dim else cube
    if evaluator.constraints:
        inside, anywhere = (domain.decode(V[:_CALIBRATION]) for V in (drawn, cube))
        with run.user_errors():
            evaluator.constraints.calibrate(domain, inside, anywhere)
    points, rows = [], []
    if len(starts):
        # A start may break linear equalities that the domain keeps.
        X = np.array([x if domain.contains(x) else domain.nearest(x) for x in starts])
        points.append(domain.encode(X))
        rows.append(evaluator.evaluate(X, given=True))
    if len(sample := drawn[min(len(starts), 1) : size]):
        points.append(sample)
        rows.append(objective.evaluate(sample))
    guard = evaluator.guard
    if guard.blocks(np.concatenate(rows)[:, 1:]).all() and not domain.integers.all():
        for u in np.concatenate(points)[:_RESTORED]:
            if (restored := Region(objective, u, guard.watched).restore(u)) is not None:
                points.append(restored[None])
                rows.append(objective.evaluate(restored[None]))
    return np.concatenate(points), np.concatenate(rows)
