"""Improves a permutation by swaps: steepest descent, tabu search and simulated annealing."""

import math
from functools import lru_cache

import numpy as np

from ..._run.arrays import Array
from .. import prices
from ..kernels.annealing import AnnealingState, Cooling, anneal
from ..kernels.layout import aligned_zeros, read_only
from ..kernels.swaps import SwapTable
from ..kernels.tabu import TabuState, tabu
from ..model.relaxation import Relaxation
from .work import WorkCounter

_LARGE = 400  # above this size a tabu move, which scans every swap, is too slow for long runs

# The kernels work in chunks. Longer ones spend less time in Python, and see the clock later.
_CHUNK_WORK = 5e6
# Entering the tabu kernel takes as long as many moves, so a chunk has n moves if they fit in
# this much work, and a few in any case.
_LONGEST_CHUNK_WORK = 1e8
_FEWEST_CHUNK_MOVES = 4

# However little work is left, a tabu run has n moves, or at large n a base number and a share
# of an allowance. More moves mend more of a rough start, and overrun a short task further.
_BASE_MOVES, _MOVE_ALLOWANCE = 20, 2e4

# These caps end a descent that rounding error would keep going. Lower ones cut true ones short.
_DESCENT_MOVES = 20  # per facility; a descent from a random start needs a few
_FIRST_IMPROVEMENT_FACTOR = 5  # taking the first swap that helps, and not the best, needs more

# Temperatures are shares of the cost of an uphill swap. Hotter ones travel further, and settle
# less well.
_HOT_SHARE, _COLD_SHARE = 0.5, 0.4
_COLD_RARITY = 8  # at the end, one swap is within reach for this many facilities
_LEAST_COOLING = 2  # the temperature falls at least by this factor
_SAMPLE_ROWS = 300  # rows of swaps that set the temperatures; more take longer to sort
_ANNEALING_TIME_SHARE = 0.7  # of the time to a deadline; the rest is left for the last descent
_NOISE_BLOCK = 4096  # stored random draws; more repeat less often, and crowd the cache


def is_large(n: int) -> bool:
    """Say whether a problem is too large for long tabu runs."""
    return n > _LARGE


class SwapSearch:
    """A permutation `p` with its swap table, and the `best` permutation that it has been."""

    def __init__(
        self, relaxation: Relaxation, rng: np.random.Generator, counter: WorkCounter
    ) -> None:
        self._relaxation, self._rng, self._counter = relaxation, rng, counter
        reduced = self._reduced = relaxation.reduced
        layers, n, width = reduced.F.shape
        dtype = reduced.F.dtype
        block = aligned_zeros((3 * n + 3 * layers + 1, width), dtype)
        placement, deltas, linear = block[: 3 * n].reshape(3, n, width)
        flow_change, distance_change, inward = block[3 * n : -1].reshape(3, layers, width)
        linear[:, :n] = reduced.C[:, :n].T
        F, G = read_only(reduced.F, reduced.G)
        self.p, self.best = np.empty((2, n), np.intp)
        self.table = SwapTable(
            flows=F,
            distances=G,
            placement=placement,
            p=self.p,
            best=self.best,
            costs=np.zeros(2),
            flow_change=flow_change,
            distance_change=distance_change,
            slack=reduced.slack,
        )
        kinds = np.array(reduced.kinds)
        barred = np.ones((n, width), np.int8)
        each = np.arange(n)
        barred[:, :n] = (each[:, None] >= each) | (kinds[:, None] == kinds)
        self._tabu = TabuState(
            deltas=deltas,
            barred=barred,
            queue=np.empty((0, 2), np.intp),
            linear=linear,
            inward=inward,
            shift=block[-1],
            places=np.empty(n, np.intp),
            ceiling=np.int32(2**31 - 1) if dtype == np.int32 else np.inf,
        )
        self._row_work = prices.table_row(n, width * dtype.itemsize)
        self._move_work = prices.tabu_move(n, layers, self._row_work)
        self._annealing = AnnealingState(
            kinds=kinds,
            noise=_exponentials(_NOISE_BLOCK * (2 + n // _NOISE_BLOCK)),
            visit_price=prices.annealing_visit(n, is_large(n)),
            swap_price=prices.annealing_swap(n),
            row_price=self._row_work,
        )
        self._next_facility = int(rng.integers(n))
        counter.charge(prices.table_allocation(n))

    @property
    def cost(self) -> float:
        """The cost of `best`."""
        return float(self.table.costs[1])

    def load(self, p: Array) -> None:
        """Start afresh from `p`."""
        n, C, quadratic = len(p), self._reduced.C, self._relaxation.placement_costs(p)
        placement = self.table.placement
        self.p[:] = self.best[:] = p
        placement[:, :n] = quadratic
        placement += C
        own = np.arange(n), p
        self.table.costs[:] = quadratic[own].sum() / 2 + C[own].sum(dtype=float)
        self._counter.charge(self._relaxation.placement_work)

    def descend(self) -> None:
        """Take swaps that gain more than rounding error, until there is none or work runs out."""
        n = len(self.p)
        work = _DESCENT_MOVES * n * self._move_work
        if is_large(n):  # the first swap that helps is far cheaper to find than the best
            progress, idle = self._counter.progress(_FIRST_IMPROVEMENT_FACTOR * work), 0
            while idle < n and progress() < 1:
                visits, taken = self._anneal_chunk(Cooling(0.0, 0.0, _CHUNK_WORK))
                idle = 0 if taken else idle + visits
        self.tabu(work, 0)

    def tabu(self, work: float, tenure: int) -> None:
        """Run tabu search for `work`, or for a least number of moves if that is more."""
        n, counter = len(self.p), self._counter
        state = self._tabu._replace(queue=np.empty((tenure, 2), np.intp))
        shortest_chunk = max(min(n, _LONGEST_CHUNK_WORK // self._move_work), _FEWEST_CHUNK_MOVES)
        fewest_moves = min(n, _BASE_MOVES + _MOVE_ALLOWANCE / n)
        end = counter.spent + max(work, fewest_moves * self._move_work)
        while counter.spent < end and not counter.expired and self.cost > self._reduced.lower_bound:
            chunk_work = min(end - counter.spent, _CHUNK_WORK)
            moves = int(max(math.ceil(chunk_work / self._move_work), shortest_chunk))
            done, rows = tabu(self.table, state, moves, self._seed())
            counter.charge(prices.tabu_chunk(n, done * self._move_work + rows * self._row_work))
            if done < moves:
                return

    def anneal(self, work: float, heat: float) -> None:
        """Descend, anneal for `work`, and descend again."""
        self.descend()
        if (temperatures := self._temperatures(heat)) is None:
            return
        hot, cold = temperatures
        progress = self._counter.progress(work, _ANNEALING_TIME_SHARE)
        while (share := progress()) < 1 and self.cost > self._reduced.lower_bound:
            chunk = min((1 - share) * work, _CHUNK_WORK)
            begin, end = (hot * (cold / hot) ** s for s in (share, share + chunk / work))
            self._anneal_chunk(Cooling(begin, end, chunk))
        self.descend()

    def _temperatures(self, heat: float) -> tuple[float, float] | None:
        """Return the first and last temperature, from the uphill swaps at a minimum, if any.

        At the first, about `heat` swaps per facility are within reach; at the last, a handful.
        """
        n = len(self.p)
        every = 1 + n // _SAMPLE_ROWS
        deltas = self._tabu.deltas[::every][self._tabu.barred[::every] == 0]
        uphill = np.sort(deltas[deltas > self._reduced.slack])
        if not len(uphill):
            return None
        hot = _HOT_SHARE * float(uphill[min(int(heat * n / every), len(uphill) // 2)])
        cold = _COLD_SHARE * float(uphill[min(n // every, len(uphill)) // _COLD_RARITY])
        return hot, min(cold, hot / _LEAST_COOLING)

    def _anneal_chunk(self, cooling: Cooling) -> tuple[int, int]:
        """Anneal for one chunk; return the facilities visited and the swaps taken."""
        visits, taken, spent = anneal(
            self.table, self._annealing, cooling, self._next_facility, self._seed()
        )
        self._next_facility += visits
        self._counter.charge(spent + prices.ANNEALING_CHUNK)
        return visits, taken

    def _seed(self) -> int:
        return int(self._rng.random() * 2**31)


@lru_cache
def _exponentials(size: int) -> Array:
    """Return a fixed table of draws, which the kernel enters at random offsets."""
    return np.random.default_rng(0).exponential(size=size).astype(np.float32)
