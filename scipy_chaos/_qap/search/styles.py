"""What the schedule tries, and tries first, on each kind of landscape."""

from typing import NamedTuple

from ..model.landscape import is_rugged
from ..model.relaxation import Relaxation
from .polish import FIXED_TABU, HOT_ANNEALING, LONG_TABU, SHORT_TABU, WARM_ANNEALING, Polish
from .starts import Blend, ClusterExchange, RandomPermutation, RegionSearch, Start, Sweep


class Style(NamedTuple):
    """Short runs end before the bandits have learned much, so they rely on these choices."""

    opening: tuple[tuple[Start, Polish], ...]  # repeated to fill the first round
    polishes: tuple[Polish, ...]
    left_out: tuple[Start, ...]
    length: float  # a factor on the work of a task; a long one goes deeper, and recombines later
    first_length: float  # the same for the first tasks


SMOOTH = Style(
    opening=(
        (Sweep(), WARM_ANNEALING),
        (RandomPermutation(), HOT_ANNEALING),
        (Sweep(), LONG_TABU),
        (Sweep(), WARM_ANNEALING),
    ),
    polishes=(SHORT_TABU, LONG_TABU, WARM_ANNEALING, HOT_ANNEALING),
    left_out=(),
    length=1,
    first_length=4,
)

# Tabu search keeps sinking for long here, and regions mean nothing. Sweeps stay,
# since two matrices of noise may hide a matching that only they can see.
RUGGED = Style(
    opening=(
        (Sweep(), FIXED_TABU),
        (RandomPermutation(), LONG_TABU),
        (RandomPermutation(), FIXED_TABU),
        (Sweep(), LONG_TABU),
    ),
    polishes=(FIXED_TABU, LONG_TABU),
    left_out=(Blend(), RegionSearch(), ClusterExchange()),
    length=6,
    first_length=6,
)

# Graphs have starts of their own, which leave the first polishes little to do.
GRAPHS = SMOOTH._replace(first_length=1)


def style_for(relaxation: Relaxation) -> Style:
    """Choose the style."""
    if relaxation.graphs is not None:
        return GRAPHS
    return RUGGED if is_rugged(relaxation.reduced) else SMOOTH
