"""The distinct fits that a run has found, best first."""

from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from .._run.arrays import Array

_CAPACITY = 20  # fits that are kept, and reported
TIE = 1e-7  # costs that differ by a smaller share are equal
CONVERGED = 1e-4  # a converged fit that can gain only this share was indeed at its minimum
_ROUNDING = 1e-14  # and so are residuals below this share of the model's terms
_DEGENERATE = 1e5  # the condition number of the Jacobian, with columns of equal length
_ZERO = 1e-8  # a parameter of a root counts as zero below this share of the largest
_SAME = 1e-3  # fits whose residuals differ by a smaller share are the same curve


class Fits:
    """Of equal fits, such as the same peaks in another order, the first found is kept."""

    def __init__(self) -> None:
        self.found: list[OptimizeResult] = []

    @property
    def best(self) -> OptimizeResult | None:
        return self.found[0] if self.found else None

    def add(self, fit: OptimizeResult) -> bool:
        """Take a finished fit, and say whether it is better than all before."""
        leads = self.best is None or is_better(fit.cost, self.best)
        twins = [other for other in self.found if _same(fit, other)]
        if twins and not is_better(fit.cost, twins[0]):
            return False
        self.found = [other for other in self.found if not any(other is twin for twin in twins)]
        place = sum(not is_better(fit.cost, other) for other in self.found)
        self.found.insert(place, fit)
        del self.found[_CAPACITY:]
        return leads


def is_better(cost: float, fit: Any, tie: float = TIE) -> bool:
    """Say whether `cost` is lower than that of `fit` by more than its accuracy."""
    return bool(cost < (1 - tie) * fit.cost - _rounding(fit))


def is_degenerate(fit: Any) -> bool:
    """Say whether some parameters have no effect of their own, as when a term has vanished."""
    if not isinstance(J := fit.get("jac"), np.ndarray):
        return False
    norms = np.linalg.norm(J, axis=0)
    return not (np.all((norms > 0) & (norms < np.inf)) and np.linalg.cond(J / norms) < _DEGENERATE)


def _rounding(fit: Any) -> float:
    """Return the cost that rounding alone would give."""
    if not isinstance(fit.get("jac"), np.ndarray):
        return 0.0
    terms: Array = np.abs(fit.jac) @ np.abs(fit.x)
    return float(np.nan_to_num(np.sum((_ROUNDING * terms) ** 2), posinf=0.0))


def _same(a: OptimizeResult, b: OptimizeResult) -> bool:
    """Exact roots all have the same residuals, so those are told apart by their places."""
    if max(a.cost, b.cost) <= _rounding(a) + _rounding(b):
        return bool(np.allclose(a.x, b.x, rtol=_SAME, atol=_ZERO * np.abs(a.x).max()))
    return bool(np.linalg.norm(a.fun - b.fun) <= _SAME**0.5 * np.linalg.norm(a.fun))
