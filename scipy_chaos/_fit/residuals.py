"""A user's residuals, as a function that the shared evaluator can call."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._run.arrays import Array

# SciPy's robust losses, as functions of the squared residuals.
_LOSSES: dict[str, Callable[[Array], Array]] = {
    "soft_l1": lambda z: 2 * (np.sqrt(1 + z) - 1),
    "huber": lambda z: np.where(z <= 1, z, 2 * np.sqrt(z) - 1),
    "cauchy": np.log1p,
    "arctan": np.arctan,
}
# Words in the ValueErrors of `math`, of SciPy's checks, and of an integration that ended early.
_NUMERICAL = "math domain", "expected a", "infs or NaNs", "finite", "NaN", "broadcast"


class Residuals:
    """Returns SciPy's cost with the residuals. It is picklable if `fun` is.

    Away from the user's `start`, a model that overflows or leaves its domain gives NaN.
    """

    joint, has_gradient, settled = True, False, True

    def __init__(
        self, fun: Callable[[Array], Any], start: Array | None, loss: Any, f_scale: float
    ) -> None:
        self.fun, self._start, self._loss, self._f_scale = fun, start, loss, f_scale
        self.size: int | None = None  # the number of residuals, once it is known

    def __call__(self, x: Array) -> tuple[float, Array]:
        trial = self._start is None or not np.array_equal(x, self._start)
        with np.errstate(all="ignore"):
            try:
                found = np.atleast_1d(self.fun(x))
            except (ArithmeticError, ValueError) as error:
                if not (trial and self.size and is_numerical(error)):
                    raise
                found = np.empty(0)
            if found.ndim != 1:
                raise ValueError(
                    f"`fun` must return at most 1-d array_like. f0.shape: {found.shape}"
                )
            if np.iscomplexobj(found):
                if not trial and found.imag.any():
                    raise ValueError(
                        "The residuals must be real; fit the two parts as separate ones"
                    )
                found = np.where(found.imag == 0, found.real, np.nan)
            self.size = self.size or len(found)
            r = np.array(found, float) if len(found) == self.size else np.full(self.size, np.nan)
            return self._cost(r), r

    def _cost(self, r: Array) -> float:
        """Return half the sum of the losses."""
        if not np.isfinite(r).all():
            return math.nan
        if self._loss == "linear":
            return float(r @ r) / 2
        z = (r / self._f_scale) ** 2
        rho = self._loss(z)[0] if callable(self._loss) else _LOSSES[self._loss](z)
        return self._f_scale**2 * float(np.sum(rho)) / 2


def is_numerical(error: Exception) -> bool:
    """Say whether an error comes from extreme numbers, and not from a mistake in the code."""
    if isinstance(error, ArithmeticError | np.linalg.LinAlgError):
        return True
    return any(word in str(error) for word in _NUMERICAL)
