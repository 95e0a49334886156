"""Local searches: SciPy's solvers, kept inside the domain and freed from the problem's units."""

from collections.abc import Callable

from ..._problem.domain import UnitSimplex
from ..._problem.objective import Objective
from ..._run.arrays import Array
from .progress import Descent, Progress, Verdict
from .quasi_newton import quasi_newton
from .sequential import sequential_quadratic


def local_search(
    objective: Objective,
    u: Array,
    radius: float = 0.05,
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
    # SLSQP's dense BFGS needs fewer points than L-BFGS-B, and copes with kinks, but a step
    # costs O(n**3). That is worth more when each gradient takes n points.
    dense = 25 if objective.has_gradient else 60
    if objective.constraints or polytope or domain.dim <= dense:
        sequential_quadratic(progress, u, radius)
    else:
        quasi_newton(progress, u, radius)
    return progress.outcome()
