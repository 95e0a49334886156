"""The kinds of start: each makes a permutation for a polish to improve.

To add one, subclass `Start` in a file of its own and list it in `STARTS`. The schedule then gives
it time according to what it brings into the pool.
"""

from .base import Start
from .blend import Blend
from .cluster_exchange import ClusterExchange
from .crossover import Crossover
from .graph_starts import BeamSearch, BeliefPropagation
from .mutation import Mutation
from .random_permutation import RandomPermutation
from .region_search import RegionSearch
from .smoothed_sweep import SmoothedSweep
from .sweep import Sweep
from .user_guess import UserGuess

__all__ = [
    "STARTS",
    "BeamSearch",
    "BeliefPropagation",
    "Blend",
    "ClusterExchange",
    "Crossover",
    "Mutation",
    "RandomPermutation",
    "RegionSearch",
    "SmoothedSweep",
    "Start",
    "Sweep",
    "UserGuess",
]

# The schedule draws among these, so their order is part of what a seed means.
STARTS: tuple[Start, ...] = (
    Sweep(),
    Blend(),
    RandomPermutation(),
    Crossover(),
    Mutation(),
    RegionSearch(),
    ClusterExchange(),
    BeliefPropagation(),
    BeamSearch(),
    SmoothedSweep(),
)
