"""The first points of a run: the user's, and a sample that gives the problem's units."""

from typing import NamedTuple

import numpy as np

from .._continuous.evaluator import Evaluator
from .._continuous.logarithmic import LogarithmicBox, ends_at_zero, spans_decades
from .._continuous.merit import Merit, typical_difference
from .._continuous.objective import Objective
from .._run.arrays import Array
from .._run.run import Run
from ..dynamics._logistic import Source
from .local.region import Region

# A larger sample gives better units and starts, but puts the search off.
_FEWEST, _PER_PAIR, _MOST = 16, 8, 64  # points, and more for each pair of variables
_BUDGET_PART = 6  # the sample is at most the budget over this
_FEWEST_TO_COMPARE = 12  # points, half in each system of coordinates
# The points that must beat all of the other system's, to overturn what the bounds suggest.
_LINEAR_LEAD, _LOGARITHMIC_LEAD = 2, 3
# With more variables, values bunch, and the slightest preference for small ones wins that test.
_HINTED_UP_TO = 10
_CALIBRATION = 16  # points at which the constraints are measured, free of charge
_RESTORED = 4  # blocked points that are moved inside the guard, if it blocks the whole sample


class Sample(NamedTuple):
    """What a run begins with."""

    size: int = 1
    centred: bool = False  # whether the domain's centre is among the points
    logarithms: bool = False  # whether to try logarithmic coordinates, where bounds span decades


def usual_sample(evaluator: Evaluator) -> Sample:
    """Return the first sample of most methods."""
    wanted = min(_FEWEST + _PER_PAIR * (evaluator.domain.dim // 2), _MOST)
    return Sample(int(max(1, min(wanted, evaluator.budget.maxfun // _BUDGET_PART))))


def evaluate_first(
    evaluator: Evaluator, run: Run, source: Source, starts: Array, plan: Sample
) -> tuple[Array, Array]:
    """Evaluate `starts`, which count as one point of the sample, and then the rest of it.

    This settles the run's coordinates. Returns the points in those, and their rows.
    """
    domain, size = evaluator.domain, plan.size
    # A bound of zero is only a hint, which is not worth a larger sample.
    hinted = (
        ends_at_zero(domain).any() and size >= _FEWEST_TO_COMPARE and domain.dim <= _HINTED_UP_TO
    )
    compare = plan.logarithms and bool(hinted or spans_decades(domain).any())
    if compare:
        size = max(size, min(_FEWEST_TO_COMPARE, usual_sample(evaluator).size), 2)
    cube = source.uniform(max(size, _CALIBRATION), domain.dim)
    drawn = domain.project(domain.spread(cube)) if domain.dim else cube
    if evaluator.constraints:
        inside, anywhere = (domain.decode(V[:_CALIBRATION]) for V in (drawn, cube))
        with run.user_errors():
            evaluator.constraints.calibrate(domain, inside, anywhere)
    if plan.centred:
        drawn[size - 1 - compare : size] = domain.centre

    evaluator.adopt_earlier_runs()
    if evaluator.record.best is not None:
        starts = np.vstack([evaluator.record.best.x, starts])
    # A start may break linear equalities that the domain keeps.
    X = np.array([x if domain.contains(x) else domain.nearest(x) for x in starts])
    X = X.reshape(starts.shape)
    rows = [evaluator.evaluate(X, given=True)] if len(X) else []
    sample = drawn[min(len(starts), 1) : size]
    if compare:
        sample, found = _choose_coordinates(evaluator, sample)
        rows.append(found)
    elif len(sample):
        rows.append(_plain(evaluator).evaluate(sample))
    U = np.vstack([evaluator.domain.encode(X), sample])
    return _with_an_unblocked_point(evaluator, U, np.concatenate(rows))


def _choose_coordinates(evaluator: Evaluator, U: Array) -> tuple[Array, Array]:
    """Evaluate every other point in logarithmic coordinates, and keep the better system."""
    linear, logarithmic = evaluator.domain, LogarithmicBox(evaluator.domain)
    X = linear.decode(U)
    X[::2] = logarithmic.decode(U[::2])
    rows = evaluator.evaluate(X)
    merits = Merit(evaluator.constraints, typical_difference(rows[:, 0]))(rows)
    if spans_decades(linear).any():
        better = np.count_nonzero(merits[1::2] < merits[::2].min()) < _LINEAR_LEAD
    else:
        better = np.count_nonzero(merits[::2] < merits[1::2].min()) >= _LOGARITHMIC_LEAD
    if better:
        evaluator.use_coordinates(logarithmic)
    return evaluator.domain.encode(X), rows


def _with_an_unblocked_point(evaluator: Evaluator, U: Array, rows: Array) -> tuple[Array, Array]:
    objective, guard = _plain(evaluator), evaluator.guard
    if guard.blocks(rows[:, 1:]).all() and not objective.domain.integers.all():
        for u in U[:_RESTORED]:
            if (restored := Region(objective, u, guard.watched).restore(u)) is not None:
                U = np.vstack([U, restored])
                rows = np.vstack([rows, objective.evaluate(restored[None])])
    return U, rows


def _plain(evaluator: Evaluator) -> Objective:
    return Objective(evaluator, Merit(evaluator.constraints))
