"""Chooses where the next gradient search starts."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...._problem.derivatives import merit_and_gradient
from ...._problem.merit import typical
from ...._problem.record import Point
from ...._run.arrays import Array
from ....dynamics._affine import AffineScaling
from ...local import local_search
from ...search import Context

Start = tuple[Array, float]  # a point, and the length of the first step from it


class Starts:
    """Multi-start from sampled points, from hops between minima, and from chaotic orbits.

    Each source is chosen as often as it has lately led to good, new minima.
    """

    def __init__(self, context: Context, evaluate: Callable[[Array], Array], orbits: bool) -> None:
        self._context, self._evaluate, self._rng = context, evaluate, context.source.rng
        self._objective, self._domain = context.objective, context.objective.domain
        self._sample, self._merits = context.sample, context.merits
        self._unused = np.ones(len(self._sample), bool)
        self._sources = [self._sampled, self._hop]
        if orbits and self._objective.has_gradient and not self._objective.constraints:
            self._sources.append(self._orbit)  # a step costs a gradient: too dear by differences
        self._scores = np.ones(len(self._sources))
        self._refined: Point | None = None
        self._searches = 0

    def search(self) -> None:
        """Run one local search: from the best point if another search has moved it, or anew."""
        minima, best, refined = self._context.minima, self._context.best, self._refined
        source = None
        if refined is None:
            u, radius = best.u, 0.1
        elif self._searches % 2 == 0 and np.abs(best.u - refined.u).max() > 1e-4:
            u, radius = best.u, 0.01
        else:
            source = int(np.argmax(self._scores / self._rng.exponential(size=len(self._scores))))
            u, radius = self._sources[source]()
        self._searches += 1
        known = partial(minima.explains, radius=0.05 * radius)
        found, verdict = local_search(
            self._objective, u, radius, evaluate=self._evaluate, abandon=known
        )
        new = not known(found.u, found.fun) and minima.add(found, verdict)
        if source is None or found.rank < best.rank:
            self._refined = found
        if source is not None:
            leading = any(found is point for point in minima.leaders[:3])
            self._scores[source] += 0.25 * (0.1 + 0.2 * new + 2 * leading - self._scores[source])

    def _merits_of(self, U: Array) -> Array:
        return self._objective.merit(self._evaluate(U))

    def _sampled(self) -> Start:
        """Pick a good sampled point that lies far from every better one and every minimum."""
        dim = self._domain.dim
        fresh = self._context.draw(6 + min(dim, 20))
        merits = np.append(self._merits, self._merits_of(fresh))
        keep = merits.argsort()[: int(np.clip(1200 / dim, 24, 300))]
        self._sample, self._merits = np.vstack([self._sample, fresh])[keep], merits[keep]
        self._unused = np.append(self._unused, np.ones(len(fresh), bool))[keep]
        top = self._sample[: max(8, len(keep) // 3)]
        unused = self._unused[: len(top)]
        if not unused.any():
            return fresh[merits[-len(fresh) :].argmin()], 0.05
        others = np.vstack([top, self._context.minima.places])
        squares = (top**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * top @ others.T
        squares[:, : len(top)][~np.tri(len(top), k=-1, dtype=bool)] = np.inf
        scores = squares.min(axis=1).clip(1e-30, dim) * unused / (np.arange(len(top)) + 3)
        self._unused[scores.argmax()] = False
        return top[scores.argmax()], 0.05

    def _hop(self) -> Start:
        """Step from the best point as far as minima lie apart, or to the middle of the best."""
        domain, rng, best = self._domain, self._rng, self._context.best.u
        if self._context.cornered and rng.random() < 0.6:
            return self._context.melted(self._context.draw(1)[0]), 0.05
        if rng.random() < 0.6 and (start := self._combinatorial_hop(best)) is not None:
            return domain.project(start), 0.02
        leaders = np.array([point.u for point in self._context.minima.leaders])
        if len(leaders) < 3:
            return self._sampled()
        count = 4 + min(domain.dim, 20)
        a = np.minimum(rng.geometric(0.4, count), len(leaders)) - 1
        gaps = leaders[a] - leaders[(a + rng.integers(1, len(leaders), count)) % len(leaders)]
        spacing = np.sqrt((gaps**2).mean(axis=1, keepdims=True))
        style, size = rng.random((count, 1)), spacing * 2 ** rng.uniform(-2, 0, (count, 1))
        parts = gaps * ((style < 0.3) | (rng.random(gaps.shape) < 0.4))
        waves = size * rng.standard_normal((count, domain.dim))
        U = domain.project(best + np.where(style < 0.6, parts, waves))
        U[0] = leaders[: rng.integers(2, len(leaders) + 1)].mean(axis=0)
        U = U[np.abs(U[:, None] - leaders).max(axis=2).min(axis=1) > 0.1 * spacing.min()]
        if not len(U):
            return self._sampled()
        u = U[self._merits_of(U).argmin()]
        return u, float(np.clip(0.1 * np.linalg.norm(u - best), 1e-9, 0.05))

    def _combinatorial_hop(self, best: Array) -> Array | None:
        """Change an integer, or which variables are zero; the others must then adapt to it."""
        domain, rng, u = self._domain, self._rng, best.copy()
        if domain.has_integers:
            i = rng.choice(np.flatnonzero(domain.integers))
            u[i] += rng.choice([-1, 1]) / domain.width[i]
            return u
        zero = best < 1e-7
        if not len(domain.rows) or zero.all() or not zero.any():
            return None
        # Drop a variable, bring in an idle one, or both: the best of a few such moves.
        count, move = min(2 * domain.dim, 32), rng.integers(3)
        U, rows = np.tile(best, (count, 1)), np.arange(count)
        held, idle = (rng.choice(np.flatnonzero(mask), count) for mask in (~zero, zero))
        U[rows, idle], U[rows, held] = best[held] * (move != 0), best[held] * (move == 1)
        U = domain.project(U * (best.sum() / U.sum(axis=1, keepdims=True).clip(1e-12)))
        return U[self._merits_of(U).argsort()[min(rng.geometric(0.3), count) - 1]]

    def _orbit(self) -> Start:
        """Follow the relaxed long affine-scaling map while its barrier falls, and it freezes."""
        domain, rng = self._domain, self._rng
        u = self._context.draw(1)[0]
        gradient = merit_and_gradient(self._objective, u)[1]
        slope = typical(np.abs(gradient).mean(keepdims=True))
        first = 0.3 * 2 ** rng.uniform(-1.5, 1)
        if rng.random() < 0.5:
            u, first = self._context.melted(u), first / 2
            gradient = merit_and_gradient(self._objective, u)[1]
        low, high = rng.uniform(0.4, 0.9), 1 + math.sqrt(domain.dim) * rng.random() ** 4
        steps = int(min(10 + domain.dim, 150) * 2 ** rng.uniform(-1, 1))
        for barrier in slope * np.geomspace(first, 0.02, steps):
            generator = AffineScaling(domain, "rslas", barrier, high)
            u = generator.step(generator.start(u), gradient, low)
            gradient = merit_and_gradient(self._objective, u)[1]
        return u, 0.02
