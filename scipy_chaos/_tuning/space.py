"""The candidates that ``param_distributions`` describes, as points of a unit cube."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._run.arrays import Array
from .dimensions import LISTABLE, Choices, Dimension, read_dimension

Params = dict[str, Any]

_LEAST_DRAWS = 256  # samples that stand in for an object with only `rvs`


class Space:
    """Coordinate 0 picks one of the user's dicts; every parameter of each has one more."""

    def __init__(self, distributions: Any, n_iter: int, rng: np.random.Generator) -> None:
        dicts = [distributions] if isinstance(distributions, Mapping) else list(distributions)
        if not dicts:
            raise ValueError("`param_distributions` is an empty list")
        self._picker = Choices(str(i) for i in range(len(dicts)))
        self.dimensions: list[Dimension] = [self._picker]
        self._branches: list[dict[str, int]] = []
        for entries in dicts:
            if not isinstance(entries, Mapping):
                raise TypeError(f"Parameter distribution is not a dict ({entries!r})")
            names, first = sorted(entries), len(self.dimensions)
            self._branches.append({name: first + i for i, name in enumerate(names)})
            draws = _LEAST_DRAWS + 2 * n_iter
            self.dimensions += [read_dimension(name, entries[name], draws, rng) for name in names]
        self.dim = len(self.dimensions)
        self.ordered = np.array([dimension.ordered for dimension in self.dimensions])
        self.parameters = max(map(len, self._branches))
        self._active = np.zeros((len(dicts), self.dim), bool)
        for row, branch in zip(self._active, self._branches):
            row[[0, *branch.values()]] = True
        widths = [dimension.features(np.full(1, 0.5)).shape[1] for dimension in self.dimensions]
        self.owners = np.repeat(np.arange(self.dim), widths)  # the coordinate behind each feature

    def decode(self, u: Array) -> Params:
        """Return the candidate at a point."""
        branch = self._branches[int(self._picker.value(u[0]))]
        return {name: self.dimensions[i].value(u[i]) for name, i in branch.items()}

    def encode(self, params: Params) -> Array | None:
        """Return a candidate's point, or None if it lies outside the space."""
        for index, branch in enumerate(self._branches):
            if branch.keys() == params.keys():
                places = [self.dimensions[i].locate(params[name]) for name, i in branch.items()]
                if None not in places:
                    return self._point(index, places)
        return None

    def active(self, U: Array) -> Array:
        """Say for each point which coordinates matter."""
        count = len(self._branches)
        return self._active[np.minimum(U[:, 0] * count, count - 1).astype(int)]

    def features(self, U: Array) -> Array:
        """Return coordinates in which distance means dissimilarity."""
        U = np.where(self.active(U), U, 0.5)
        return np.hstack([dimension.features(u) for dimension, u in zip(self.dimensions, U.T)])

    def weights(self, U: Array) -> Array:
        """Return, for each point, the product of the weights that the user gave its values."""
        each = np.array([dimension.weights(u) for dimension, u in zip(self.dimensions, U.T)])
        return np.where(self.active(U), each.T, 1).prod(axis=1)

    def listing(self) -> Array | None:
        """Return a point for every candidate, if they are few."""
        grids: list[list[Any]] = [
            [self.dimensions[i].levels for i in branch.values()] for branch in self._branches
        ]
        if any(levels is None for grid in grids for levels in grid):
            return None
        if sum(math.prod(map(len, grid)) for grid in grids) > LISTABLE:
            return None
        return np.array(
            [self._point(i, u) for i, grid in enumerate(grids) for u in itertools.product(*grid)]
        )

    def _point(self, index: int, places: Any) -> Array:
        u = np.full(self.dim, 0.5)
        u[0], u[list(self._branches[index].values())] = (index + 0.5) / len(self._branches), places
        return u
