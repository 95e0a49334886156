"""One run of CMA-ES on a noisy objective."""

import math
from collections import deque

import numpy as np

from ..._run.arrays import Array
from ..auto.cma_es import Gaussian
from ..auto.cma_restarts import learn_inside
from ..local.region import Region
from ..method import Context
from .estimate import Estimate

_RECENT = 5  # generations over which the level, the spread and the noise are pooled
# Ranks mean little once values spread less than this many times the noise, so the steps then grow.
_LEAST_SPREAD, _WIDEN = 1.5, 1.1
_WIDEST = 0.3  # the step size, in unit coordinates, beyond which they do not
_STALL, _STALL_POINTS = 10, 30  # generations, and points per variable, without a better level
_MAD = 1.4826  # a normal deviation over its median absolute deviation


class Strategy:
    """Each generation also evaluates the mean twice, which measures the noise where it matters."""

    def __init__(self, context: Context, gaussian: Gaussian) -> None:
        self._context, self.gaussian = context, gaussian
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=_RECENT)
        self._lowest, self._stalls = math.inf, 0
        self._means: list[Array] = []
        self.latest = Estimate(context.objective, gaussian.mean)
        self.level = self.spread = math.inf  # the median merit of a generation, and its deviation
        self.noise = 0.0

    @property
    def drowned(self) -> bool:
        """Whether the differences within a generation are mostly noise."""
        return len(self._recent) == _RECENT and self.spread <= _LEAST_SPREAD * self.noise

    @property
    def stalled(self) -> bool:
        """Whether the level has long stopped falling."""
        return self._stalls > _STALL + _STALL_POINTS * len(self.gaussian.mean) / self.gaussian.size

    def average(self) -> Array:
        """Return the average of the later half of the means since the noise took over."""
        later = self._means[len(self._means) // 2 :] or [self.gaussian.mean]
        return feasible_near(self._context, np.mean(later, axis=0))

    def step(self) -> None:
        """Evaluate and learn from one generation."""
        context, gaussian = self._context, self.gaussian
        objective, domain = context.objective, context.objective.domain
        Z = context.source.rng.standard_normal((gaussian.size, domain.dim))
        Y = gaussian.steps(Z)
        wanted = gaussian.mean + gaussian.sigma * domain.tangent(Y)
        U = _onto_equalities(context, domain.project(wanted))
        centre = Estimate(objective, feasible_near(context, gaussian.mean))
        rows = objective.evaluate(np.vstack([U, centre.u, centre.u]))
        centre.add(rows[-2:])
        merits, self.latest = objective.merit(rows[:-2]), centre
        learn_inside(gaussian, domain, Z, Y, merits, wanted - U)
        self._measure(merits, rows[:-2, 0], rows[-2, 0] - rows[-1, 0])
        if self.drowned and gaussian.longest < _WIDEST:
            gaussian.sigma *= _WIDEN
        if self.drowned or self._means:
            self._means.append(gaussian.mean)
        context.run.iterate()

    def _measure(self, merits: Array, values: Array, gap: float) -> None:
        finite = values[np.isfinite(values)]
        spread = _MAD * np.median(np.abs(finite - np.median(finite))) if len(finite) else math.inf
        variance = gap**2 / 2 if math.isfinite(gap) else self.noise**2
        self._recent.append((np.sort(merits)[len(merits) // 2], spread, variance))
        self.level, self.spread, variance = np.mean(self._recent, axis=0)
        self.noise = math.sqrt(variance)
        self._stalls = 0 if self.level < self._lowest else self._stalls + 1
        self._lowest = min(self._lowest, self.level)


def feasible_near(context: Context, u: Array) -> Array:
    """Return the feasible point nearest to `u`, or `u` in the domain if none is found."""
    objective = context.objective
    u = objective.domain.project(u[None])[0]
    if not objective.constraints or objective.domain.integers.all():
        return u
    if not objective.constraints.excess(objective.residuals(u[None])).any():
        return u
    mended = Region(objective, u).mend(u)
    return u if mended is None else mended


def _onto_equalities(context: Context, U: Array) -> Array:
    """Random points never meet an equality, so each is moved to where it does."""
    objective = context.objective
    if not objective.constraints.equal.any():
        return U
    missed = objective.constraints.excess(objective.residuals(U))[:, objective.constraints.equal]
    return np.array([feasible_near(context, u) if m.any() else u for u, m in zip(U, missed)])
