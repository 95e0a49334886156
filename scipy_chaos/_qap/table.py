"""A permutation under local search. Hands the kernels their work in short chunks."""

import math
from functools import lru_cache

import numpy as np

from .._run.arrays import Array
from .kernels.annealing import anneal
from .kernels.tabu import tabu
from .meter import Meter
from .problem import aligned
from .relaxation import Relaxation

_CHUNK = 5e6  # work between two looks at the clock
_NOISE = 4096
_DESCENT_MOVES = 20  # per facility; a descent from a random start needs a few
_FIRST_SWAPS = 5  # taking the first swap that helps, and not the best, needs more of them
LARGE = 400  # above this size a tabu move, which scans every swap, is too slow for long runs


class Table:
    """The swap table of `kernels.swaps`, and the best permutation it has passed through."""

    def __init__(self, relaxation: Relaxation, rng: np.random.Generator, meter: Meter) -> None:
        self._relaxation, self._rng, self._meter = relaxation, rng, meter
        problem = self._problem = relaxation.problem
        layers, n, width = problem.F.shape
        dtype = problem.F.dtype
        block = aligned((2 * n + 2 * layers, width), dtype)
        self._M, self._D = block[:n], block[n : 2 * n]
        self.p, self.best = np.empty((2, n), np.intp)
        self._costs = np.zeros(2)
        factors = block[2 * n :].reshape(2, layers, width)
        F, G = problem.F.view(), problem.G.view()
        F.flags.writeable = G.flags.writeable = False  # one compiled signature, however they came
        self._state = (F, G, self._M, self.p, self.best, self._costs, *factors)
        self._kinds = np.array(problem.kinds)
        self._barred = np.ones((n, width), np.int8)
        self._barred[:, :n] = np.tri(n, dtype=bool) | (self._kinds[:, None] == self._kinds)
        self._ceiling = np.int32(2**31 - 1) if dtype == np.int32 else np.inf
        self._row_work = 2 + width * dtype.itemsize / (42 if n < 500 else 16)
        self._move_work = 80 + n * (10.5 + 0.7 * layers * self._row_work)
        self._prices = np.array([30 + n * (1.7 if n <= LARGE else 6), 40 + 1.5 * n, self._row_work])
        self._row = int(rng.integers(n))
        meter.work += 3e4 + 2 * n**2

    @property
    def cost(self) -> float:
        """The cost of `best`."""
        return float(self._costs[1])

    def load(self, p: Array) -> None:
        """Start afresh from `p`."""
        n, C, table = len(p), self._problem.C, self._relaxation.table(p)
        self.p[:] = self.best[:] = p
        self._M[:, :n] = table
        self._M += C
        own = np.arange(n), p
        self._costs[:] = table[own].sum() / 2 + C[own].sum(dtype=float)
        self._meter.work += self._relaxation.table_work

    def descend(self) -> None:
        """Take swaps that gain more than rounding error, until there is none or work runs out."""
        work = _DESCENT_MOVES * len(self.p) * self._move_work
        if len(self.p) > LARGE:  # the first swap that helps is far cheaper to find than the best
            pace, idle = self._meter.pace(_FIRST_SWAPS * work), 0
            while idle < len(self.p) and pace() < 1:
                done, taken = self._offer_swaps(0.0, 0.0, _CHUNK)
                idle = 0 if taken else idle + done
        self.tabu(work, 0)

    def tabu(self, work: float, tenure: int) -> None:
        """Run tabu search for `work`, or for a least number of moves if that is more."""
        n, meter = len(self.p), self._meter
        queue = np.empty((tenure, 3), np.intp)
        each = self._move_work + n * self._row_work
        end = meter.work + max(work, min(n, 20 + 2e4 / n) * self._move_work)
        while meter.work < end and not meter.expired and self.cost > self._problem.floor:
            moves = max(math.ceil(min(end - meter.work, _CHUNK) / each), min(n, 1e8 // each), 4)
            scratch = self._D, self._barred, queue, self._ceiling, self._problem.slack
            done, changes = tabu(*self._state, *scratch, int(moves), self._seed())
            meter.work += done * self._move_work + changes * self._row_work + 1.5 * n**2 + 8e3
            if done < moves:
                return

    def anneal(self, work: float, heat: float) -> None:
        """Descend, anneal for `work`, and descend again.

        The temperatures come from the uphill swaps at the first minimum: at the start, about
        `heat` swaps per facility are within reach; at the end, a handful in all.
        """
        self.descend()
        n, meter, every = len(self.p), self._meter, 1 + len(self.p) // 300
        uphill = self._D[::every][self._barred[::every] == 0]
        uphill = np.sort(uphill[uphill > self._problem.slack])
        if not len(uphill):
            return
        hot = 0.5 * float(uphill[min(int(heat * n / every), len(uphill) // 2)])
        cold = min(0.4 * float(uphill[min(n // (8 * every), len(uphill) // 8)]), hot / 2)
        pace = meter.pace(work, time_share=0.7)
        while (share := pace()) < 1 and self.cost > self._problem.floor:
            chunk = min((1 - share) * work, _CHUNK)
            begin, end = (hot * (cold / hot) ** s for s in (share, share + chunk / work))
            self._offer_swaps(begin, end, chunk)
        self.descend()

    def _offer_swaps(self, hot: float, cold: float, work: float) -> tuple[int, int]:
        """Anneal for one chunk; return the facilities visited and the swaps taken."""
        fixed = *self._state, self._kinds, _noise(len(self.p))
        visits, taken, spent = anneal(
            *fixed, hot, cold, self._problem.slack, self._row, work, self._prices, self._seed()
        )
        self._row += visits
        self._meter.work += spent + 6e3
        return visits, taken

    def _seed(self) -> int:
        return int(self._rng.random() * 2**31)


def _noise(n: int) -> Array:
    return _exponentials(_NOISE * (2 + n // _NOISE))


@lru_cache
def _exponentials(size: int) -> Array:
    """A fixed table of draws; the kernel enters it at random offsets."""
    return np.random.default_rng(0).exponential(size=size).astype(np.float32)
