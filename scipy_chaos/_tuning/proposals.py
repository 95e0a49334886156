"""Chooses the candidates to fit."""

from contextlib import suppress

import numpy as np
from scipy.spatial.distance import cdist

from .._minimize.api import minimize_chaotic
from .._run.arrays import Array
from .._run.parallel.blas import single_threaded
from ..dynamics._logistic import Source
from .dimensions import identity
from .space import Params
from .surrogate import Surrogate
from .trials import Trials

METHODS = ("auto", "coa", "coa2", "coa3")
_WIDE, _NARROW = 300, 700  # points of the first and second waves behind each batch

# The opening, in candidates. A longer one informs the surrogate, but is itself unguided.
_LEAST_OPENING, _OPENING_PER_PARAMETER, _OPENING_PART = 6, 1.5, 3
_SPREAD_AMONG, _SPREAD_FROM = 4, 50  # each is the farthest of a few from the latest candidates

_FAR = 3.0  # greater distances count alike
# The second wave.
_CENTRES, _CENTRE_SKEW = 10, 3  # it surrounds the best few candidates, mostly the very best
_WIDEST, _RADIUS_RANGE = 0.5, 30
_LEAST_MOVED = 0.3  # the share of the parameters that a point moves
_REDRAW_NUMBER, _REDRAW_CHOICE = 0.07, 0.2

# Ranks make the tiniest gain look large, so one batch in a few must keep its distance from all
# earlier candidates. The uncertain scores of pruned candidates already spread the search.
_DISTANT_EVERY, _DISTANT_EVERY_IF_PRUNED = 2, 4
_DISTANCE, _DISTANCE_POWER = 0.15, 8  # that distance, and how strictly it is kept
_DISTANCE_FROM = 500  # the latest candidates that it is kept from, which bounds the time
# The user's weights multiply the promise, to the power of this over the number of candidates, so
# that they fade as scores come in (Hvarfner et al., 2022). More holds to them for longer.
_TRUST = 20
_CROWDING = 0.95  # the share of its neighbours' promise that a chosen candidate takes

# The carrier-wave methods, cut to a budget of tens of candidates.
_FIRST_WAVE_PART, _RADIUS, _MIN_RADIUS = 8, 0.3, 0.01


class Proposer:
    """Draws many carrier-wave points, and lets a surrogate choose the few to fit."""

    def __init__(self, trials: Trials, source: Source) -> None:
        self._trials, self._space, self._source = trials, trials.space, source
        self._listing = self._space.listing()
        self._surrogate = Surrogate(self._space.owners, source.rng)
        wanted = max(_LEAST_OPENING, 2 + int(self._space.parameters * _OPENING_PER_PARAMETER))
        self._opening = min(wanted, max(_LEAST_OPENING // 2, trials.n_iter // _OPENING_PART))
        self._batches = 0

    def step(self, guided: bool = True) -> bool:
        """Fit one batch, and say whether there was any candidate left to fit."""
        trials, space = self._trials, self._space
        guided = guided and len(trials.points) >= self._opening and len(set(trials.scores)) > 1
        with single_threaded():  # threads slow such small matrices
            if self._listing is not None:
                # This shuffles as if each candidate were drawn by its weight.
                waits = self._source.rng.exponential(size=len(self._listing))
                U = self._listing[np.argsort(waits / space.weights(self._listing))]
            else:
                U = self._source.uniform(_WIDE + 2 * trials.room, space.dim)
                U = np.vstack([U, self._second_wave()]) if guided else U
            chosen = self._choose(U, guided)
        trials.run([params for params, _ in chosen], [u for _, u in chosen])
        return bool(chosen)

    def _second_wave(self) -> Array:
        """Scatter points around the best few, at many radii, moving some parameters at a time."""
        trials, space, source = self._trials, self._space, self._source
        order = np.argsort(-trials.scores, kind="stable")
        pick, size, share = source.uniform(3, _NARROW)
        ranks = (pick**_CENTRE_SKEW * min(len(order), _CENTRES)).astype(int)
        centres = np.array(trials.points)[order[ranks]]
        wave, chance, fresh = source.uniform(3, _NARROW, space.dim)
        steps = (_WIDEST * _RADIUS_RANGE**-size)[:, None] * (2 * wave - 1)
        moved = centres + steps * (chance < _LEAST_MOVED + share[:, None])
        # Choices have no neighbours, so they are drawn afresh, as is a number now and then.
        redraw = chance < np.where(space.ordered, _REDRAW_NUMBER, _REDRAW_CHOICE)
        return np.where(
            redraw | ~space.active(centres), fresh, np.where(space.ordered, moved, centres)
        ).clip(0, 1)

    def _choose(self, U: Array, guided: bool) -> list[tuple[Params, Array]]:
        """Take the most promising new candidates; unguided, those far from all tried."""
        trials, space = self._trials, self._space
        X = space.features(U)
        tried = space.features(np.array(trials.points).reshape(-1, space.dim))
        seen = {x.tobytes() for x in tried}
        new = np.array([x.tobytes() not in seen for x in X])
        merit = self._promise(U, X, tried) if guided else self._novelty(U, X, tried, new)
        chosen: dict[object, tuple[Params, Array]] = {}
        room = trials.room
        while len(chosen) < room and new.any():
            i = int(np.where(new, merit, -1).argmax())
            new &= (X[i] != X).any(axis=1)
            params = space.decode(U[i])
            if trials.score(params) is None:
                chosen[identity(params)] = params, U[i]
                if guided:  # the rest of the batch should look elsewhere
                    merit *= 1 - _CROWDING * self._surrogate.likeness(X, X[i])
        return list(chosen.values())

    def _promise(self, U: Array, X: Array, tried: Array) -> Array:
        """Return the expected improvement of the points `U`, whose features are `X`."""
        trials, errors = self._trials, self._trials.errors
        self._surrogate.fit(tried, trials.scores, errors)
        merit = self._surrogate.promise(X) * self._space.weights(U) ** (_TRUST / len(trials))
        self._batches += 1
        if self._batches % (_DISTANT_EVERY_IF_PRUNED if errors.any() else _DISTANT_EVERY) == 0:
            gaps = cdist(X, tried[-_DISTANCE_FROM:]).min(axis=1)
            merit *= np.minimum(gaps / _DISTANCE, 1) ** _DISTANCE_POWER
        return merit

    def _novelty(self, U: Array, X: Array, tried: Array, new: Array) -> Array:
        """Return how far a few points are from those tried. The farthest of many is a corner."""
        few = np.flatnonzero(new)[: _SPREAD_AMONG * self._trials.room]
        squares = cdist(X[few], tried[-_SPREAD_FROM:], "sqeuclidean")
        merit = np.zeros(len(X))
        merit[few] = squares.min(axis=1, initial=_FAR**2) * self._space.weights(U[few])
        return merit


class _Over(Exception):
    """Leaves `minimize_chaotic` when the search is over, or its evaluation failed."""


def spend_budget(trials: Trials, method: str, source: Source) -> None:
    """Spend the budget of `trials`."""
    proposer = Proposer(trials, source)
    while trials.room:
        before = len(trials)
        if method != "auto":
            _carrier_waves(trials, method, source.rng)
        # Waves that find nothing new are helped out, so that a small space is exhausted.
        if trials.room and len(trials) == before and not proposer.step(guided=method == "auto"):
            return


def _carrier_waves(trials: Trials, method: str, rng: np.random.Generator) -> None:
    """Run a carrier-wave method on the unit cube, with its waves cut to a small budget."""
    space, failure = trials.space, None

    def losses(columns: Array) -> Array:
        nonlocal failure
        candidates = [space.decode(u) for u in columns.T]
        try:
            trials.run(candidates, list(columns.T))
        except BaseException as error:  # it should reach the user as scikit-learn raised it
            failure = error
        if failure is not None or not trials.room:
            raise _Over
        scores = np.array([trials.score(params) for params in candidates], dtype=float)
        return -scores.clip(max=1e300)  # a loss of -inf would end the run

    options = {
        "first_wave": max(2, trials.n_iter // _FIRST_WAVE_PART),
        "radius": _RADIUS,
        "failures": 2 + space.parameters,
        "min_radius": _MIN_RADIUS,
        "batch": max(trials.room, 1),
    }
    start = trials.points[int(np.argmax(trials.scores))] if trials.points else None
    with suppress(_Over):
        minimize_chaotic(
            losses,
            [(0, 1)] * space.dim,
            method=method,
            x0=start,
            maxfun=trials.n_iter,
            polish=False,
            rng=rng,
            vectorized=True,
            noisy=False,
            options=options,
        )
    if failure is not None:
        raise failure
