"""What the schedule tries on each kind of landscape.

Distances are mostly explained by a few directions, so their spectrum has a few large values. Such
a problem has wide valleys, which annealing and sweeps find. If neither matrix has such directions,
good permutations share little, and a tabu search that stays close to the ground does best.
"""

from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array
from ..local.swap_search import is_large
from ..model.reduced import ReducedProblem
from ..model.relaxation import Relaxation
from .polish import HOT_ANNEALING, LONG_TABU, SHORT_TABU, Polish
from .starts.base import Start
from .starts.sweeps import Blend

# The kurtosis of a spectrum is 2 for independent entries, and above n / 3 for distances in a plane.
_NOISE_KURTOSIS = 3.5
_LEAST_ROW_ENTRIES = 3  # a sparser matrix is nearly a tree, which is a geometry too
_SIZES = (20, 400)  # a smaller spectrum tells too little, and larger problems get no long tabu runs


class Style(NamedTuple):
    """The polishes that take turns, the starts that do not, and how long their tasks are."""

    polishes: tuple[Polish, ...]
    left_out: tuple[Start, ...]
    length: float  # a factor on the work of a task; a long one goes deeper, and recombines later
    first_length: float  # the same for the first tasks
    graphs_first: bool = False  # whether any graph methods take the first turns


SMOOTH = Style(
    polishes=(LONG_TABU, HOT_ANNEALING),
    left_out=(),
    length=1,
    first_length=4,
)

# Tabu search keeps sinking for long here, and blends gain nothing. Sweeps stay,
# since two matrices of noise may hide a matching that only they can see.
RUGGED = Style(
    polishes=(SHORT_TABU, LONG_TABU),
    left_out=(Blend(),),
    length=6,
    first_length=6,
)

# Graphs have starts of their own, which leave the first polishes little to do.
GRAPHS = SMOOTH._replace(first_length=1, graphs_first=True)
# In a small placement, swaps give a fair answer long before the cuts do.
SMALL_PLACEMENT = GRAPHS._replace(graphs_first=False)


def style_for(relaxation: Relaxation) -> Style:
    """Choose the style."""
    pair = relaxation.graphs
    if pair is not None and (pair.places is None or is_large(pair.n)):
        return GRAPHS
    if is_rugged(relaxation.reduced):
        return RUGGED
    return SMOOTH if pair is None else SMALL_PLACEMENT


def is_rugged(reduced: ReducedProblem) -> bool:
    """Say whether both matrices have the spectrum of noise."""
    n = reduced.n
    if not _SIZES[0] <= n <= _SIZES[1] or np.count_nonzero(reduced.F[0]) < _LEAST_ROW_ENTRIES * n:
        return False
    return all(_kurtosis(X[0, :, :n]) < _NOISE_KURTOSIS for X in (reduced.F, reduced.G))


def _kurtosis(matrix: Array) -> float:
    """Return the singular values' fourth moment over their squared second, after centring."""
    X = matrix - matrix.mean(axis=0)
    X -= X.mean(axis=1, keepdims=True)
    squares = X @ X.T
    return float(len(X) * np.sum(squares**2) / (np.trace(squares) ** 2 or 1.0))
