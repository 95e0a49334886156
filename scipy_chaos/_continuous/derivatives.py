"""Derivatives in unit coordinates, from the user's functions or from finite differences."""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from .._run.arrays import Array
from .accounts import Accounts
from .differences import differences, differentiate
from .domain import Box
from .objective import Objective


def in_unit_coordinates(chart: Box, u: Array, gradients: Array, integers: bool = False) -> Array:
    """Turn the user's gradients into ones along the domain. What is not finite becomes zero."""
    slopes = gradients[..., chart.free] * chart.slopes(u)
    keep = np.isfinite(slopes) if integers else np.isfinite(slopes) & ~chart.integers
    return chart.tangent(np.where(keep, slopes, 0.0))


def constraint_derivatives(
    accounts: Accounts, chart: Box, u: Array, row: Array, found: Array | None, **how: bool
) -> Array:
    """Return a column of derivatives for each constraint: exact ones, as far as they are given.

    The others are those already `found`, or else differences of the constraints alone.
    """
    exact = accounts.jacobian(chart.decode(u))
    derivatives = in_unit_coordinates(chart, u, exact, how.get("integers", False)).T
    if not (missing := np.isnan(exact).any(axis=1)).any():
        return derivatives
    if found is None:

        def residuals(U: Array) -> Array:
            return accounts.residuals(chart.decode(chart.project(U)))

        found = differentiate(residuals, chart, u, row[1:], **how)[1]
    return np.where(missing, found, derivatives)


def row_derivatives(
    evaluate: Callable[[Array], Generator[Any, Any, Array]],
    objective: Objective,
    chart: Box,
    u: Array,
    row: Array | None,
    gradient: Array | None,
    **how: Any,
) -> Generator[Any, Any, tuple[Array, Array]]:
    """Return the row at `u`, and a column of derivatives for each of its entries.

    Parameters
    ----------
    evaluate : generator function
        Gets the rows of points in the coordinates of `chart`, if differences are needed.
    row : ndarray or None
        The row at `u`. It must be known unless differences are needed.
    gradient : ndarray or None
        The user's gradient there, which takes the place of the value's differences.
    **how
        Options of `differences`. Where none are taken, the constraints' columns stay zero, for
        `constraint_derivatives` to fill.
    """
    if objective.needs_differences:
        row, derivatives = yield from differences(evaluate, chart, u, row, **how)
    else:
        assert row is not None
        derivatives = np.zeros((chart.dim, len(row)))
    if gradient is not None:
        derivatives[:, 0] = in_unit_coordinates(chart, u, gradient, how.get("integers", False))
    return row, derivatives
