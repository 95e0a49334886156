"""SciPy's constraint types, brought to one form: residuals that are <= 0, or == 0."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from .._run.arrays import Array
from .._run.checks import warn
from .arguments import Arguments
from .domain import Box
from .function import as_real

TOLERANCE = 1e-8
ROUNDING = 1e-14  # the error of a computed constraint, as a share of the size of its terms
_HUGE = 1e100  # the residual of a constraint that returned NaN


@dataclass(frozen=True)
class _Part:
    """``lower <= matrix @ x <= upper``, or ``lower <= fun(x, *args) <= upper``."""

    lower: Array
    upper: Array
    matrix: Array | None = None
    fun: Callable[..., Any] | None = None
    args: Arguments | None = None
    vectorized: bool = False
    keep_feasible: Any = False

    def __call__(self, X: Array) -> Array:
        if self.matrix is not None:
            return X @ self.matrix.T
        assert self.fun is not None and self.args is not None
        if not self.vectorized:
            return np.array([self.args.apply(self.fun, x, _real).ravel() for x in X.copy()])
        values = np.atleast_2d(self.args.apply(self.fun, X.T.copy(), _real))
        if values.ndim != 2 or values.shape[1] != len(X):
            raise ValueError(
                f"A vectorized constraint must give shape (M, {len(X)}), not {values.shape}"
            )
        return values.T


class Constraints:
    """All the constraints of a problem. `calibrate` must run before `residuals`.

    Equalities are met to a tolerance. Inequalities are met exactly, except those that prove
    to leave no room, such as two that together make an equality.
    """

    def __init__(self, constraints: Any, n: int, vectorized: bool = False) -> None:
        if constraints is None:
            constraints = ()
        elif isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
            constraints = [constraints]
        self._parts = [_read(c, i, n, vectorized) for i, c in enumerate(constraints)]
        self._n = n
        self.equal = self.keep_feasible = np.zeros(0, bool)
        self.scale = self._tolerance = self.loosest = np.zeros(0)

    def __bool__(self) -> bool:
        return bool(self._parts)

    def linear_equalities(self) -> tuple[Array, Array]:
        """Return the rows of ``matrix @ x == target`` among the linear constraints."""
        matrix, target = np.empty((0, self._n)), np.empty(0)
        for part in self._parts:
            if part.matrix is not None:
                equal = part.lower == part.upper
                matrix = np.vstack([matrix, part.matrix[equal]])
                target = np.append(target, part.lower[equal])
        return matrix, target

    def calibrate(self, domain: Box, X: Array, anywhere: Array) -> None:
        """Learn the number of constraints, and their units, from points `X` of the domain.

        `anywhere` are points of the enclosing box. They scale the linear constraints,
        which may be constant on the domain; no user function sees them.
        """
        values = [part(X if part.matrix is None else anywhere) for part in self._parts]
        limits = []
        for i, (part, value) in enumerate(zip(self._parts, values)):
            if part.lower.size not in (1, value.shape[1]):
                raise ValueError(
                    f"Constraint {i} gives {value.shape[1]} values but has {part.lower.size} bounds"
                )
            limits.append(np.broadcast_to([part.lower, part.upper], (2, value.shape[1])))
        lower, upper = np.hstack(limits)
        above = np.flatnonzero(upper < np.inf)
        below = np.flatnonzero((lower > -np.inf) & (lower != upper))
        self._column = np.concatenate([above, below])
        self._sign = np.repeat([1.0, -1.0], [len(above), len(below)])
        self._limit = np.concatenate([upper[above], lower[below]])
        self.equal = (lower == upper)[self._column]

        sizes = np.abs(self._standard(np.hstack(values)))
        typical = [column[(column > 0) & (column < _HUGE)] for column in sizes.T]
        self.scale = np.array([np.median(t) if len(t) else 1.0 for t in typical])
        self._set_tolerances(domain, [value.shape[1] for value in values])

    def _set_tolerances(self, domain: Box, counts: list[int]) -> None:
        def for_each(entries: list[Any]) -> Array:
            spread = [np.broadcast_to(entry, count) for entry, count in zip(entries, counts)]
            return np.concatenate(spread)[self._column]

        self.keep_feasible = for_each([part.keep_feasible for part in self._parts]) & ~self.equal
        linear = for_each([part.matrix is not None for part in self._parts])
        weights = np.vstack(
            [
                np.zeros((count, self._n)) if part.matrix is None else np.abs(part.matrix)
                for part, count in zip(self._parts, counts)
            ]
        )[self._column]
        # Tiny units tighten the tolerance; it never falls below the rounding of the limit.
        # The size of a nonlinear constraint in a vast box says nothing of its size at the answer.
        continuous = domain.free[~domain.integers]
        immovable = np.where(linear, ~weights[:, continuous].any(axis=1), not len(continuous))
        size = np.maximum(np.abs(self._limit), self.scale * (linear | immovable))
        self.loosest = np.maximum(TOLERANCE * np.minimum(1, self.scale), ROUNDING * size)
        tolerant = self.equal | immovable
        self._tolerance = self.loosest * tolerant
        # Each addition rounds, and the user's own check may add the terms in another order.
        terms = np.count_nonzero(weights, axis=1)
        self._doubt = (weights.T * np.finfo(float).eps * terms * ((terms > 1) & ~tolerant)).copy()

    @property
    def tolerated(self) -> Array:
        """Which constraints have a tolerance."""
        return self._tolerance > 0

    def tolerate(self, which: Array, rounding: Array) -> None:
        """Let some constraints be missed by the usual tolerance, or by `rounding` if more."""
        wider = np.maximum(self._tolerance, np.maximum(self.loosest, rounding))
        self._tolerance = np.where(which, wider, self._tolerance)

    def residuals(self, X: Array, given: bool = False) -> Array:
        """Return one row of signed residuals per point.

        Linear inequalities are judged with the worst rounding, unless the user has `given` `X`.
        """
        if not self._parts:
            return np.empty((len(X), 0))
        residuals = self._standard(np.hstack([part(X) for part in self._parts]))
        return residuals if given else residuals + np.abs(X) @ self._doubt

    def violations(self, residuals: Array) -> Array:
        """Return the amount by which each constraint is broken."""
        return np.where(self.equal, np.abs(residuals), np.maximum(residuals, 0))

    def excess(self, residuals: Array) -> Array:
        """Return the violations beyond the tolerance, in each constraint's own scale."""
        return np.maximum(self.violations(residuals) - self._tolerance, 0) / self.scale

    def _standard(self, values: Array) -> Array:
        residuals = self._sign * (values[:, self._column] - self._limit)
        return np.maximum(np.fmin(residuals, _HUGE), -_HUGE)


def _read(constraint: Any, index: int, n: int, vectorized: bool) -> _Part:
    if isinstance(constraint, Mapping):
        kind = str(constraint.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(constraint.get("fun")):
            raise ValueError(f"Constraint {index} needs a 'type' of 'eq' or 'ineq', and a 'fun'")
        upper = np.array([0.0 if kind == "eq" else np.inf])
        args = Arguments(constraint["fun"], constraint.get("args"))
        return _Part(np.zeros(1), upper, fun=constraint["fun"], args=args)
    if not isinstance(constraint, LinearConstraint | NonlinearConstraint | Bounds):
        raise TypeError(
            f"Constraint {index} must be a LinearConstraint, NonlinearConstraint, Bounds or dict, "
            f"not {constraint!r}"
        )
    lower, upper = np.array(np.broadcast_arrays(constraint.lb, constraint.ub), float).reshape(2, -1)
    if not np.all((lower <= upper) & (lower < np.inf) & (upper > -np.inf)):
        raise ValueError(f"Constraint {index} has bounds that no value meets: {lower}, {upper}")
    keep = np.ravel(constraint.keep_feasible).astype(bool)
    if isinstance(constraint, NonlinearConstraint):
        if np.any(keep & (lower == upper)):
            warn(f"`keep_feasible` of constraint {index} has no effect on nonlinear equalities")
        args = Arguments(constraint.fun, ())
        return _Part(lower, upper, None, constraint.fun, args, vectorized, keep)
    matrix: Any = np.eye(n) if isinstance(constraint, Bounds) else constraint.A
    matrix = np.array(matrix.toarray() if sparse.issparse(matrix) else matrix, dtype=float)
    if matrix.shape[1] != n or lower.size not in (1, len(matrix)):
        raise ValueError(f"Constraint {index} does not fit the {n} variables")
    if not np.isfinite(matrix).all():
        raise ValueError(f"Constraint {index} has a matrix with NaN or inf")
    lower, upper = np.resize(lower, len(matrix)), np.resize(upper, len(matrix))
    return _Part(lower, upper, matrix, keep_feasible=keep)


def _real(answer: Any) -> Array:
    return as_real(answer, "A constraint")
