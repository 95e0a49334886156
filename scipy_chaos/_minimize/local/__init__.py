"""Local searches: SciPy's solvers, kept inside the domain and freed from the problem's units."""

from collections.abc import Callable

from ..._continuous.domain import UnitSimplex
from ..._continuous.objective import Objective
from ..._run.arrays import Array
from .lbfgsb import lbfgsb
from .progress import Descent, Progress, Verdict
from .slsqp import slsqp

# The most variables for SLSQP. Its dense BFGS needs fewer points than L-BFGS-B, and copes with
# kinks, but a step costs O(n**3). That is worth more when each gradient takes n points.
_DENSE_WITH_JAC, _DENSE_BY_DIFFERENCES = 25, 60


def local_search(
    objective: Objective,
    u: Array,
    radius: float,
    *,
    thorough: bool = False,
    evaluate: Callable[[Array], Array] | None = None,
    abandon: Callable[[Array, float], bool] | None = None,
) -> Descent:
    """Descend from `u` with first steps of about `radius` per variable, holding integers fixed.

    A `thorough` search takes central differences and goes on to rounding level. Any other
    gives up once it clearly cannot catch the best point, or when ``abandon(u, value)``.
    """
    domain = objective.domain
    progress = Progress(objective, thorough, evaluate, abandon)
    if domain.integers.all():
        return Descent(objective.point(u, objective.evaluate(u[None])[0]), Verdict.LEVEL)
    polytope = len(domain.rows) and not isinstance(domain, UnitSimplex)
    dense = _DENSE_WITH_JAC if objective.has_gradient else _DENSE_BY_DIFFERENCES
    if objective.constraints or polytope or domain.dim <= dense:
        slsqp(progress, u, radius)
    else:
        lbfgsb(progress, u, radius)
    return progress.outcome()
