"""Chooses where the next gradient search starts."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._continuous.record import Point
from ..._run.arrays import Array
from ..local import local_search
from ..method import AT_BOUND, Context
from .orbit import orbit_end

Start = tuple[Array, float]  # a point, and the length of the first step from it

# First steps. A long one crosses ripples, and a short one stays in the basin it was aimed at.
_FIRST_STEP, _FRESH_STEP, _NEAR_STEP, _REFINING_STEP = 0.1, 0.05, 0.02, 0.01
_MOVED = 1e-4  # the best point is refined again once another search has moved it this far
_KNOWN = 0.05  # a search this share of its first step from a better minimum will end there

# A source's score follows the rewards of its searches: for any, a new minimum, and a leading one.
_ANY_REWARD, _NEW_REWARD, _LEADING_REWARD, _LEADING = 0.1, 0.2, 2, 3
_LEARNING_RATE = 0.25

# Sampling. More candidates give better starts, but fewer searches.
_FRESH, _HOPS, _MOST_FOR_VARIABLES = 6, 4, 20  # candidates, and one more for each variable
_KEPT_NUMBERS, _KEPT = 1200, (24, 300)  # the sample's size, which bounds the time for distances
_FEWEST_TOP, _TOP_PART = 8, 3  # starts come from the best third
_RANK_OFFSET = 3  # a larger one values distance more, and a low value less

# Hops.
_SPECIAL_HOPS = 0.6  # the share that change bounds, integers or zeros, where there are such
_BEST_LEADER = 0.4  # the chance that a gap begins at the best minimum, or else at the next
_WHOLE_GAP, _ANY_GAP = 0.3, 0.6  # shares of hops by a whole gap, and by one whole or in part
_GAP_PART = 0.4  # the share of the variables that a partial gap moves
_HOP_OCTAVES = -2, 0  # the other hops are random, of this size in powers of two of a gap
_LEAST_HOP = 0.1  # of the shortest gap; a shorter hop falls back
_REDRAWN = 0.35  # the share of the variables that a hop in logarithmic coordinates draws anew
_MOST_EXCHANGES, _BEST_EXCHANGE = 32, 0.3  # candidates, and the chance that the best is taken


class LocalStarts:
    """Multi-start from sampled points, from hops between minima, and from chaotic orbits.

    Each source is chosen as often as it has lately led to good, new minima.
    """

    def __init__(self, context: Context, evaluate: Callable[[Array], Array], orbits: bool) -> None:
        self._context, self._evaluate, self._rng = context, evaluate, context.source.rng
        self._objective, self._domain = context.objective, context.objective.domain
        self._sample, self._merits = context.sample, context.merits
        self._unused = np.ones(len(self._sample), bool)
        self._sources: list[Callable[[], Start]] = [self._sampled, self._hop]
        if self._domain.warped:
            self._sources.append(self._redrawn)
        if orbits and self._objective.has_gradient and not self._objective.constraints:
            # A step costs a gradient, which is too dear by differences.
            self._sources.append(lambda: (orbit_end(context), _NEAR_STEP))
        self._scores = np.ones(len(self._sources))
        self._refined: Point | None = None
        self._searches = 0

    def descend(self) -> None:
        """Run one local search: from the best point if another search has moved it, or anew."""
        minima, best, refined = self._context.minima, self._context.best, self._refined
        source = None
        if refined is None:
            u, radius = best.u, _FIRST_STEP
        elif self._searches % 2 == 0 and np.abs(best.u - refined.u).max() > _MOVED:
            u, radius = best.u, _REFINING_STEP
        else:
            source = int(np.argmax(self._scores / self._rng.exponential(size=len(self._scores))))
            u, radius = self._sources[source]()
        self._searches += 1
        known = partial(minima.explains, radius=_KNOWN * radius)
        found, verdict = local_search(
            self._objective, u, radius, evaluate=self._evaluate, abandon=known
        )
        new = not known(found.u, found.fun) and minima.add(found, verdict)
        if source is None or found.rank < best.rank:
            self._refined = found
        if source is not None:
            leading = any(found is point for point in minima.leaders[:_LEADING])
            reward = _ANY_REWARD + _NEW_REWARD * new + _LEADING_REWARD * leading
            self._scores[source] += _LEARNING_RATE * (reward - self._scores[source])

    def _merits_of(self, U: Array) -> Array:
        return self._objective.merit(self._evaluate(U))

    def _sampled(self) -> Start:
        """Pick a good sampled point that lies far from every better one and every minimum."""
        dim = self._domain.dim
        fresh = self._context.draw(_FRESH + min(dim, _MOST_FOR_VARIABLES))
        merits = np.append(self._merits, self._merits_of(fresh))
        keep = merits.argsort()[: int(np.clip(_KEPT_NUMBERS / dim, *_KEPT))]
        self._sample, self._merits = np.vstack([self._sample, fresh])[keep], merits[keep]
        self._unused = np.append(self._unused, np.ones(len(fresh), bool))[keep]
        top = self._sample[: max(_FEWEST_TOP, len(keep) // _TOP_PART)]
        unused = self._unused[: len(top)]
        if not unused.any():
            return fresh[merits[-len(fresh) :].argmin()], _FRESH_STEP
        others = np.vstack([top, self._context.minima.places])
        squares = (top**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * top @ others.T
        squares[:, : len(top)][~np.tri(len(top), k=-1, dtype=bool)] = np.inf
        scores = (
            squares.min(axis=1).clip(1e-30, dim) * unused / (np.arange(len(top)) + _RANK_OFFSET)
        )
        self._unused[scores.argmax()] = False
        return top[scores.argmax()], _FRESH_STEP

    def _redrawn(self) -> Start:
        """Draw a few of the best point's variables anew. One that is decades off has no slope."""
        fresh = self._context.draw(_HOPS + min(self._domain.dim, _MOST_FOR_VARIABLES))
        draws = self._rng.random(self._domain.dim)
        U = np.where(draws <= max(draws.min(), _REDRAWN), fresh, self._context.best.u)
        return U[self._merits_of(U).argmin()], _NEAR_STEP

    def _hop(self) -> Start:
        """Step from the best point as far as minima lie apart, or to the middle of the best."""
        domain, rng, best = self._domain, self._rng, self._context.best.u
        if self._context.on_many_bounds and rng.random() < _SPECIAL_HOPS:
            return self._context.toward_best(self._context.draw(1)[0]), _FRESH_STEP
        if rng.random() < _SPECIAL_HOPS and (start := self._combinatorial_hop(best)) is not None:
            return domain.project(start), _NEAR_STEP
        leaders = np.array([point.u for point in self._context.minima.leaders])
        if len(leaders) < 3:
            return self._sampled()
        count = _HOPS + min(domain.dim, _MOST_FOR_VARIABLES)
        a = np.minimum(rng.geometric(_BEST_LEADER, count), len(leaders)) - 1
        gaps = leaders[a] - leaders[(a + rng.integers(1, len(leaders), count)) % len(leaders)]
        spacing = np.sqrt((gaps**2).mean(axis=1, keepdims=True))
        style, size = rng.random((count, 1)), spacing * 2 ** rng.uniform(*_HOP_OCTAVES, (count, 1))
        parts = gaps * ((style < _WHOLE_GAP) | (rng.random(gaps.shape) < _GAP_PART))
        jumps = size * rng.standard_normal((count, domain.dim))
        U = domain.project(best + np.where(style < _ANY_GAP, parts, jumps))
        U[0] = leaders[: rng.integers(2, len(leaders) + 1)].mean(axis=0)
        U = U[np.abs(U[:, None] - leaders).max(axis=2).min(axis=1) > _LEAST_HOP * spacing.min()]
        if not len(U):
            return self._sampled()
        u = U[self._merits_of(U).argmin()]
        return u, float(np.clip(_LEAST_HOP * np.linalg.norm(u - best), 1e-9, _FRESH_STEP))

    def _combinatorial_hop(self, best: Array) -> Array | None:
        """Change an integer, or which variables are zero; the others must then adapt to it."""
        domain, rng, u = self._domain, self._rng, best.copy()
        if domain.has_integers:
            i = rng.choice(np.flatnonzero(domain.integers))
            u[i] += rng.choice([-1, 1]) / domain.width[i]
            return u
        zero = best < AT_BOUND
        if not len(domain.rows) or zero.all() or not zero.any():
            return None
        # Drop a variable, bring in an idle one, or both: the best of a few such moves.
        count, move = min(2 * domain.dim, _MOST_EXCHANGES), rng.integers(3)
        U, rows = np.tile(best, (count, 1)), np.arange(count)
        held, idle = (rng.choice(np.flatnonzero(mask), count) for mask in (~zero, zero))
        U[rows, idle], U[rows, held] = best[held] * (move != 0), best[held] * (move == 1)
        U = domain.project(U * (best.sum() / U.sum(axis=1, keepdims=True).clip(1e-12)))
        return U[self._merits_of(U).argsort()[min(rng.geometric(_BEST_EXCHANGE), count) - 1]]
