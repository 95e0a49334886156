"""The problem as the search sees it: a minimization without seeds, offsets or diagonals."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..._run.arrays import Array
from ..kernels.layout import stack_layers


@dataclass(frozen=True)
class ReducedProblem:
    """Facilities with flows `F` between them, to be put at locations with distances `G`.

    `F` and `G` are stacks of the layers that `kernels.swaps` describes, and `C` is the linear
    cost, all in the narrowest dtype that is exact. Costs differ from the user's by a constant and
    a positive factor, unless `narrowed`. If `transposed`, facilities are the nodes of B, which
    then has the more zeros for the kernels to skip.
    """

    F: Array
    G: Array
    C: Array
    kinds: Array  # facilities of one kind are twins, which are interchangeable
    diagonals: tuple[Array, Array]  # what the relaxation puts on the diagonals of each layer
    transposed: bool = False
    lower_bound: float = -math.inf  # no cost lies below this, rounding aside
    slack: float = 0.0  # the rounding error of a cost
    exact: bool = False  # whether costs are free of rounding, so that `lower_bound` is a proof
    narrowed: bool = False  # whether huge entries were made smaller
    layered: bool = False  # whether the user gave several layers

    @property
    def n(self) -> int:
        return len(self.C)

    def cost(self, p: Array) -> float:
        """Return the cost of a permutation."""
        moved = self.G.take(p, 1).take(p, 2)
        quadratic = np.einsum("tij,tij->", self.F[:, :, : self.n], moved, dtype=float)
        return float(quadratic / 2 + self.C[np.arange(self.n), p].sum(dtype=float))

    def gain(self, old: Array, new: Array) -> float:
        """Return what one of the user's matchings saves on another, or 0 if rounding hides it."""
        saving = self.cost(self.orient(old)) - self.cost(self.orient(new))
        return saving if abs(saving) > self.slack else 0.0

    def clipped(self, limits: Array) -> "ReducedProblem":
        """Return the problem with the entries of F and of G cut to these sizes."""
        F, G = (
            stack_layers(X[..., : self.n].clip(-limit, limit), X.dtype)
            for X, limit in zip((self.F, self.G), limits)
        )
        return replace(self, F=F, G=G, lower_bound=-math.inf)

    def orient(self, p: Array) -> Array:
        """Turn a permutation of this problem into one of the user's, or back."""
        return np.argsort(p) if self.transposed else p


def best_assignment(scores: Array) -> Array:
    """Return the permutation with the highest sum of `scores`."""
    return linear_sum_assignment(scores, maximize=True)[1]
