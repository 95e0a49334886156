"""Where local fits start: the best points of carrier waves that redraw part of a good fit."""

import math

import numpy as np
from scipy.optimize import OptimizeResult

from .._run.arrays import Array
from .draws import Draws
from .fits import is_exact
from .projection import Projection, Trial

_WAVE = 16  # points, which workers share
# For one term: the first draws it anew, and later ones vary the best so far. Without linear
# parameters there is only one, since more would favour models that are near zero.
_MOST_WAVES = 3
_WAVE_FOR_ROOTS = 2  # a larger one would lead to the same root every time
_ALL_TERMS, _TWO_TERMS = 0.2, 0.25  # the shares of rounds that replace more than one term
_WHOLE = 0.6  # the chance that a term is drawn whole,
_REDRAWN = 0.3  # and otherwise the share of its parameters that are
_COPIED = 0.3  # the share of a wave that copies a like term, which splits a peak in two


class Waves:
    """Replaces terms one after another, each by the best of many, as matching pursuit does."""

    def __init__(self, draws: Draws, rng: np.random.Generator) -> None:
        self._draws, self._rng = draws, rng
        self._size = _WAVE

    def start(
        self, projection: Projection, x: Array, fit: OptimizeResult | None
    ) -> tuple[Trial | None, bool]:
        """Return a start made from `x`, where `fit` ended, and whether nothing of it is kept."""
        rng, depends = self._rng, projection.structure.depends
        terms = [np.flatnonzero(mask) for mask in np.unique(depends, axis=0) if mask.any()]
        terms.sort(key=lambda term: term[0])
        separable = len(projection.structure.linear) > 0
        trial = projection.trials(x[None])[0] if separable else None
        if not terms:
            return trial, True
        self._size = _WAVE_FOR_ROOTS if fit is not None and is_exact(fit) else _WAVE
        chosen = self._choose(len(terms), trial)
        whole = fit is None or rng.random() < _WHOLE or len(chosen) > 1
        pending = [_columns(depends, terms[k]) for k in chosen]
        for place, k in enumerate(chosen):
            wanted = ~np.any([np.zeros(len(depends), bool), *pending[place + 1 :]], axis=0)
            if trial is not None:
                self._draws.aim_at(_without(projection, trial, ~wanted | pending[place]).fun)
            elif fit is not None:
                self._draws.aim_at(fit.fun)
            term = terms[k]
            if not whole:
                chances = rng.random(len(term))
                term = term[chances <= max(_REDRAWN, chances.min())]
            kept = [terms[i] for i in range(len(terms)) if i not in chosen[place:]]
            like = [other for other in kept if whole and len(other) == len(term)]
            waves = int(rng.integers(1, 1 + _MOST_WAVES)) if separable else 1
            trial = self._redraw(projection, x, trial, term, like, wanted, waves)
            if trial is None:
                return None, False
            x = trial.x
        return trial, whole and len(chosen) == len(terms)

    def _choose(self, count: int, trial: Trial | None) -> list[int]:
        """Return which of `count` terms to replace, in order."""
        rng = self._rng
        order, chance = rng.permutation(count).tolist(), rng.random()
        if trial is None or trial.cost == math.inf or chance < _ALL_TERMS:
            return order
        return order[: 2 if chance < _ALL_TERMS + _TWO_TERMS else 1]

    def _redraw(
        self,
        projection: Projection,
        x: Array,
        known: Trial | None,
        term: Array,
        like: list[Array],
        wanted: Array,
        waves: int,
    ) -> Trial | None:
        """Return the best trial with other values for the parameters `term`."""
        rng, size, best = self._rng, self._size, None
        for _ in range(waves):
            X = np.tile(x if best is None else best.x, (size, 1))
            varied = np.ones((size, len(term)), bool)
            # A point that has a parent differs from it in one parameter, or in few.
            children = np.full(size, best is not None)
            if like and best is None:
                children = rng.random(size) < _COPIED
                for child in np.flatnonzero(children):
                    X[child, term] = x[like[rng.integers(len(like))]]
            chances = rng.random((children.sum(), len(term)))
            varied[children] = chances <= chances.min(axis=1, keepdims=True).clip(_REDRAWN / 2)
            for j, changes in zip(term, varied.T):
                X[changes, j] = self._draws.values(j, changes.sum())
            X[:, term] = X.clip(*self._draws.limits)[:, term]
            trials = projection.trials(X, best or known, wanted)
            lowest = min(trials, key=lambda trial: trial.cost)
            if lowest.cost < (math.inf if best is None else best.cost):
                best = lowest
        return best


def _columns(depends: Array, term: Array) -> Array:
    """Return which columns depend on just the parameters `term`."""
    own = np.all(depends == np.isin(np.arange(depends.shape[1]), term), axis=1)
    own[0] = False
    return own


def _without(projection: Projection, trial: Trial, columns: Array) -> Trial:
    parts = np.where(columns[:, None], 0.0, trial.parts)
    return projection.solve(trial.x, parts, trial.measured & ~columns)
