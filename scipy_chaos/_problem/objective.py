"""The one wrapper that every evaluation passes through."""

import math
from collections.abc import Callable, Iterable
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from .._run.arrays import Array
from .._run.parallel.workers import Workers
from .._run.run import Run
from .._run.status import Status, Stop
from .constraints import Constraints
from .differences import differentiate
from .domain import Box
from .function import UserFunction

Rank = tuple[bool, float, float]


class Point(NamedTuple):
    """An evaluated point. `rank` orders points: finite first, then feasible, then low."""

    u: Array
    x: Array
    row: Array  # the objective's value, then the constraints' residuals
    rank: Rank

    @property
    def fun(self) -> float:
        return float(self.row[0])

    @property
    def usable(self) -> bool:
        """Whether the point is feasible and its value finite."""
        return not any(self.rank[:2])


class Objective:
    """Keeps points inside the domain, counts them, and remembers the best.

    Searches see a *merit*: the value plus a penalty for broken constraints, with NaN
    turned into +inf. The caller should silence NumPy's floating-point warnings; user
    code still runs under the error state that held when the wrapper was made.
    """

    def __init__(
        self,
        function: UserFunction,
        domain: Box,
        constraints: Constraints,
        run: Run,
        workers: Workers | None = None,
        vectorized: bool = False,
        target: float | None = None,
    ) -> None:
        self.function, self.domain, self.constraints = function, domain, constraints
        self.nfev = self.njev = 0
        self.limit = math.inf  # nfev at which `Stop` is raised
        self.deadline = run.deadline
        self.best: Point | None = None
        self.recent: Point | None = None  # the best since a search last cleared it
        self.scale = 1.0  # a typical difference between values
        self.penalty: float | None = None  # R of a quadratic penalty; None for the exact one
        self._run, self._workers, self._vectorized = run, workers, vectorized
        self._target = -math.inf if target is None else target
        self._gradient = b"", np.empty(0)  # with jac=True: the last point, and its gradient
        self.user_errors: Any = np.geterr()

    def merits(self, U: Array) -> Array:
        """Evaluate a batch of points and return their merits."""
        return self.merit(self.evaluate(U))

    def merit(self, rows: Array) -> Array:
        """Return the merit of a row from `evaluate`, or of each of several."""
        values = rows[..., 0]
        if self.constraints:
            if self.penalty is None:
                weights = np.where(self.constraints.equal, 1e2, 1e4) * self.scale
                values = values + self.constraints.excess(rows[..., 1:]) @ weights
            else:  # improved carrier wave, eq. 2
                squares = self.constraints.violations(rows[..., 1:]) ** 2
                values = values + self.penalty * squares.sum(axis=-1)
        return np.where(np.isfinite(values), values, np.inf)

    def merit_and_gradient(self, u: Array) -> tuple[float, Array]:
        """Return the merit at `u` and its gradient, with integer variables included."""
        row, derivatives = self.linearize(u, integers=True)
        gradient = derivatives[:, 0]
        if self.constraints:
            constraints, residuals = self.constraints, row[1:]
            if self.penalty is None:  # a gentle weight, or orbits would see nothing but the walls
                pull = 10 * self.scale * (constraints.excess(residuals) > 0) / constraints.scale
            else:
                pull = 2 * self.penalty * constraints.violations(residuals)
            gradient = gradient + derivatives[:, 1:] @ (pull * np.sign(residuals))
        return float(self.merit(row)), gradient

    def linearize(
        self,
        u: Array,
        row: Array | None = None,
        *,
        central: bool = False,
        integers: bool = False,
        evaluate: Callable[[Array], Array] | None = None,
    ) -> tuple[Array, Array]:
        """Return the row at `u`, unless it is given, and its derivatives.

        Finite differences go through `evaluate`, which must end in this wrapper's own.
        """
        domain = self.domain
        if not self.function.has_gradient:
            evaluate = evaluate or self.evaluate
            return differentiate(evaluate, domain, u, row, central=central, integers=integers)
        x = domain.decode(domain.project(u[None]))[0]
        if row is None or (self.function.joint and self._gradient[0] != x.tobytes()):
            row = self.evaluate(u[None], x[None])[0]
        if self.function.joint:
            gradient = self._gradient[1]
        else:
            self.njev += 1
            with np.errstate(**self.user_errors):
                gradient = self.function.gradient(x)
        gradient = gradient[domain.free] * domain.width
        keep = np.isfinite(gradient) if integers else np.isfinite(gradient) & ~domain.integers
        derivatives = domain.tangent(np.where(keep, gradient, 0.0))[:, None]
        if self.constraints:
            _, rest = differentiate(
                lambda U: self.residuals(domain.decode(domain.project(U))),
                domain,
                u,
                row[1:],
                central=central,
                integers=integers,
            )
            derivatives = np.hstack([derivatives, rest])
        return row, derivatives

    def residuals(self, X: Array) -> Array:
        """Evaluate the constraints alone, which costs no budget."""
        with np.errstate(**self.user_errors):
            return self.constraints.residuals(X)

    def evaluate(self, U: Array, X: Array | None = None) -> Array:
        """Return, for each point, a row of its value and its constraint residuals.

        `X` gives the user's points exactly, where they are already known to be inside.
        """
        wanted = len(U)
        if self.nfev + wanted > self.limit:
            if self.nfev >= self.limit:
                raise Stop(Status.MAXFUN)
            U = U[: int(self.limit - self.nfev)]
        U = self.domain.project(U)
        X = self.domain.decode(U) if X is None else X
        rows = np.empty((len(U), 1 + len(self.constraints.scale)))
        if self.constraints:
            rows[:, 1:] = self.residuals(X)
        values: list[float] = []
        try:
            with np.errstate(**self.user_errors):
                self._call(X, rows, values)
        finally:  # what was evaluated before an exception still counts
            if values:
                rows[: len(values), 0] = values
                self._remember(U, X, rows[: len(values)])
                self._run.show(self.nfev, self.best.fun if self.best else math.nan)
        if self.best is not None and self.best.usable and self.best.fun <= self._target:
            raise Stop(Status.UNBOUNDED if self.best.fun == -math.inf else Status.TARGET)
        if len(values) < wanted:
            raise Stop(Status.MAXTIME if len(values) < len(U) else Status.MAXFUN)
        return rows

    def _call(self, X: Array, rows: Array, values: list[float]) -> None:
        """Append to `values` until the batch ends, time is up or the target is met."""
        function, target, timed = self.function, self._target, self.deadline < math.inf
        scratch = X.copy()  # user code may keep or overwrite it
        workers = self._workers if len(X) > 1 else None
        together = workers is not None or self._vectorized
        size = len(X) if not timed or self._vectorized else 8 * workers.count if workers else 1
        for start in range(0, len(X), size):
            if timed and self.nfev and perf_counter() >= self.deadline:
                return
            chunk = scratch[start : start + size]
            answers: Iterable[Any] = chunk
            if together:
                answers = workers.map(function, list(chunk)) if workers else function.columns(chunk)
                self.nfev += len(chunk)
                self.njev += len(chunk) * function.joint
            for answer in answers:
                value = answer
                if not together:
                    value = function(answer)
                    self.nfev += 1
                    self.njev += function.joint
                if function.joint:
                    value, gradient = value
                    self._gradient = X[len(values)].tobytes(), gradient
                values.append(value)
                # Workers stop where a serial run would, so that both give the same point.
                hit = value <= target and not self._vectorized
                if hit and not self.constraints.excess(rows[len(values) - 1, 1:]).any():
                    return

    def point(self, u: Array, row: Array, x: Array | None = None) -> Point:
        """Wrap up an evaluated point."""
        if x is None:
            u = self.domain.project(u[None])[0]
            x = self.domain.decode(u)
        if self.domain.has_integers:  # one integer has one place
            u = np.where(self.domain.integers, self.domain.encode(x), u)
        return Point(u.copy(), x.copy(), row.copy(), self.rank(row))

    def rank(self, row: Array) -> Rank:
        """Return the key that orders evaluated points."""
        value = float(row[0]) if row[0] < math.inf else math.inf
        excess = float(self.constraints.excess(row[1:]).sum()) if self.constraints else 0.0
        return value == math.inf, excess, value

    def _remember(self, U: Array, X: Array, rows: Array) -> None:
        values = np.fmin(rows[:, 0], np.inf)
        if self.constraints:
            excess = self.constraints.excess(rows[:, 1:]).sum(axis=1)
            i = np.lexsort((values, excess, values == np.inf))[0]
        else:
            i = values.argmin()
            if self.recent is not None and values[i] >= self.recent.rank[2]:
                return
        point = self.point(U[i], rows[i], X[i])
        if self.recent is None or point.rank < self.recent.rank:
            self.recent = point
        if self.best is None or point.rank < self.best.rank:
            self.best = point
            if point.usable:
                self._run.record(self.nfev - len(rows) + int(i) + 1, point.fun)


def typical(sizes: Array) -> float:
    """Return the median of the positive, finite `sizes`, or 1 if there is none."""
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(np.median(sizes)) if len(sizes) else 1.0
