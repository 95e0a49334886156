"""Derivatives in unit coordinates, from the user's gradient or from finite differences."""

from collections.abc import Callable

import numpy as np

from .._run.arrays import Array
from .differences import differentiate
from .objective import Objective


def linearize(
    objective: Objective,
    u: Array,
    row: Array | None = None,
    *,
    central: bool = False,
    integers: bool = False,
    evaluate: Callable[[Array], Array] | None = None,
) -> tuple[Array, Array]:
    """Return the row at `u`, unless it is given, and its derivatives.

    Finite differences go through `evaluate`, which must end in the objective's own.
    """
    domain, evaluator = objective.domain, objective.evaluator
    if not objective.has_gradient:
        evaluate = evaluate or objective.evaluate
        return differentiate(evaluate, domain, u, row, central=central, integers=integers)
    U = domain.project(u[None])
    x = domain.decode(U)[0]
    if row is None or not evaluator.knows_gradient(x):
        row = objective.evaluate_decoded(U, x[None])[0]
    gradient = evaluator.gradient(x, row)[domain.free] * domain.slopes(u)
    keep = np.isfinite(gradient) if integers else np.isfinite(gradient) & ~domain.integers
    derivatives = domain.tangent(np.where(keep, gradient, 0.0))[:, None]
    if objective.constraints:
        _, rest = differentiate(
            objective.residuals, domain, u, row[1:], central=central, integers=integers
        )
        derivatives = np.hstack([derivatives, rest])
    return row, derivatives


def merit_and_gradient(objective: Objective, u: Array) -> tuple[float, Array]:
    """Return the merit at `u` and its gradient, with integer variables included."""
    row, derivatives = linearize(objective, u, integers=True)
    return float(objective.merit(row)), objective.merit.gradient(row, derivatives)
