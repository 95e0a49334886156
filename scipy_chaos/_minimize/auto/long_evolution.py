"""The stage of a run in which one shrinking population has most of a known budget."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from ..._run.arrays import Array
from ..method import Context
from .batches import Batches
from .jso import jso
from .population import Span
from .success_rate_de import success_rate_de


class Stage(NamedTuple):
    """An algorithm, and the shares of the budget at which it begins and ends."""

    evolve: Callable[[Context, Span], Batches]
    begin: float
    end: float


# The searches that pay at once go before it, and CMA-ES refines its result after it.
_MODERATE, _LONG = Stage(jso, 0.06, 0.66), Stage(success_rate_de, 0.08, 0.8)
_MODERATE_FROM, _LONG_FROM = 500, 3500  # points per variable
_FEWEST_VARIABLES = 5  # with fewer, many local searches cover the domain better

# A moderate budget cannot feed both this stage and CMA-ES. CMA-ES does better on a function
# that is a bowl beneath its ripples, which shows in how much of it a quadratic explains.
_BOWL = 0.73
_TESTED_UP_TO = 30  # variables; the test takes about n**2 points
_TEST_SIGMA, _TEST_PER_COEFFICIENT, _TEST_PER_VARIABLE = 0.2, 2, 20


def stage_for(context: Context) -> Stage | None:
    """Return the stage that suits the budget. With gradients or constraints, SLSQP does better."""
    objective = context.objective
    per_variable = context.budget.maxfun / objective.domain.dim
    if objective.has_gradient or objective.constraints or len(objective.domain.rows):
        return None
    if objective.domain.dim < _FEWEST_VARIABLES or not _MODERATE_FROM < per_variable < np.inf:
        return None
    return _LONG if per_variable >= _LONG_FROM else _MODERATE


def long_evolution(context: Context, stage: Stage, withdraw: Callable[[], None]) -> Batches:
    """Evolve until the stage ends, anew if a population converges early, or else `withdraw`."""
    budget, dim = context.budget, context.objective.domain.dim
    if stage is _MODERATE and dim <= _TESTED_UP_TO:
        count = max(_TEST_PER_COEFFICIENT * (dim + 1) * (dim + 2) // 2, _TEST_PER_VARIABLE * dim)
        Z = context.source.rng.normal(0, _TEST_SIGMA, (count, dim)).clip(-0.5, 0.5)
        if explained_by_quadratic(Z, (yield 0.5 + Z)) > _BOWL:
            withdraw()
    while True:
        yield from stage.evolve(context, Span(budget, stage.end * budget.maxfun))


def explained_by_quadratic(Z: Array, merits: Array) -> float:
    """Return the adjusted R**2 of a quadratic, for the best of some rescalings of the merits."""
    rows, columns = np.triu_indices(Z.shape[1])
    features = np.column_stack([np.ones(len(Z)), Z, Z[:, rows] * Z[:, columns]])
    shares = (rankdata(merits) - 0.5) / len(Z)
    # Ranks suit a round bowl in many variables, and exponential scores an elongated one.
    targets = np.column_stack([shares, -np.log1p(-shares)])
    misfit = ((features @ np.linalg.lstsq(features, targets)[0] - targets) ** 2).sum(axis=0)
    return float(np.max(1 - misfit / (len(Z) - features.shape[1]) / targets.var(axis=0)))
