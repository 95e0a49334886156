"""Local fits: SciPy's `least_squares`, on residuals that pass through the shared evaluator."""

import traceback
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
import scipy.optimize
from scipy.optimize import OptimizeResult
from scipy.sparse.linalg import LinearOperator

from .._continuous.evaluator import Evaluator
from .._run.arrays import Array
from .jacobian import jacobian
from .residuals import Residuals, is_numerical

T = TypeVar("T")
_EPS = float(np.finfo(float).eps)


class Effort(NamedTuple):
    """How far a local fit goes: its most steps, and the relative gain at which it ends."""

    steps: int
    ftol: float
    central: bool = False


class _Breakdown(ValueError):
    """A Jacobian overflowed."""


def unless_it_breaks_down(fit: Callable[[], T]) -> T | None:
    """Return what a SciPy solver does, or None if it meets numbers that are not finite.

    Errors from the user's own code, and errors about arguments, are not breakdowns.
    """
    try:
        return fit()
    except _Breakdown:
        return None
    except ValueError as error:
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        ours = any(frame.f_globals["__name__"] == Evaluator.__module__ for frame in frames)
        if ours or not is_numerical(error):
            raise
        return None


class LocalFits:
    """`options` holds the keywords of SciPy's `least_squares` that describe the problem."""

    def __init__(self, evaluator: Evaluator, residuals: Residuals, options: dict[str, Any]) -> None:
        self._evaluator, self._residuals = evaluator, residuals
        self._bounds = evaluator.domain.lower, evaluator.domain.upper
        self._options = {name: value for name, value in options.items() if value is not None}
        self._jac = self._options.pop("jac", "2-point")
        self._last = b"", np.empty(0)
        self.njev = 0
        self._scalable = True  # whether SciPy can scale the parameters by the Jacobian

    def residuals(self, x: Array) -> Array:
        """Return the residuals at one point, for SciPy."""
        if np.iscomplexobj(x):  # a complex step is part of a Jacobian, and no point of the search
            self._evaluator.charge()
            return self._residuals.fun(x)
        if x.tobytes() != self._last[0]:
            self._last = x.tobytes(), self.evaluate(x[None])[0]
        return self._last[1].copy()

    def evaluate(self, X: Array) -> Array:
        """Return a row of residuals for each point."""
        self.costs(X)
        return np.array(self._evaluator.vectors)

    def costs(self, X: Array) -> Array:
        """Return the cost at each point, with inf where there is none."""
        costs = self._evaluator.evaluate(X, X)[:, 0]
        self._residuals.size = len(self._evaluator.vectors[0])  # type: ignore[arg-type]
        return np.fmin(costs, np.inf)

    def counted(self, jac: Any) -> Any:
        """Return a callable `jac` that counts its calls, or any other as it is."""

        def call(x: Array) -> Any:
            self.njev += 1
            try:
                found = jac(x)
            except ArithmeticError as error:
                raise _Breakdown from error
            self._scalable = not isinstance(found, LinearOperator)
            return found

        return call if callable(jac) else jac

    def fit(self, x: Array, effort: Effort) -> OptimizeResult | None:
        """Fit from `x` within the budget. None stands for a fit that broke down."""
        per_step = 1 if callable(self._jac) else (1 + effort.central) * len(x) + 1
        steps = int(max(1, min(effort.steps, self._evaluator.budget.left // per_step - 1)))
        # SciPy's other two tests depend on the units of the parameters and of the residuals.
        limits = {"ftol": effort.ftol, "xtol": _EPS, "gtol": None, "max_nfev": steps}
        options = {"x_scale": "jac" if self._scalable else 1.0} | self._options | limits
        jac = self._jacobian(effort)
        return unless_it_breaks_down(
            lambda: scipy.optimize.least_squares(self.residuals, x, jac, self._bounds, **options)
        )

    def _jacobian(self, effort: Effort) -> Callable[[Array], Any] | str:
        scipys_own = "diff_step" in self._options or "jac_sparsity" in self._options
        if scipys_own or self._jac not in ("2-point", "3-point"):
            return self.counted(self._jac)
        central = effort.central or self._jac == "3-point"
        return self.counted(
            lambda x: jacobian(self.evaluate, x, self.residuals(x), self._bounds, central)
        )
