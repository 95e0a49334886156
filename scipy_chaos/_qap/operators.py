"""The ways to make a new permutation. A task applies one, and depends on nothing but its fields."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event
from time import perf_counter, time
from typing import NamedTuple

import numpy as np

from .._run.arrays import Array
from .._run.parallel.blas import single_threaded
from ..dynamics._birkhoff import balance
from .heavy import resettle
from .meter import Meter
from .problem import best_assignment
from .relaxation import Relaxation
from .settings import QAPSettings
from .starts import relax, rounding_work, slowest_rounding
from .table import LARGE, Table

_LARGEST_PART = 300  # the most facilities that are solved anew at once
_REASSIGNMENTS = 100  # the most in a row; a matching that spreads at all does so in a few dozen
# Softened, the heavy flows weigh as much as all others, times 2 to a power in this range.
_SOFTNESS = (-2.0, 0.5)
_HARDENING = ((1, 0.6), (3, 0.1))  # each stage's factor on that weight, and its share of the work

# The kinds of start, each with the number of elites it needs.
STARTS = {"sweep": 0, "random": 0, "blend": 2, "cross": 2, "shake": 1, "regions": 1, "trade": 1}


class Polish(NamedTuple):
    """Annealing from `heat`, unless that is 0, then tabu search with `tenure` times n."""

    heat: float
    tenure: float


SHORT_TABU, LONG_TABU = Polish(0, 0.16), Polish(0, 2.0)
WARM, HOT = Polish(1.5, 0.7), Polish(10, 0.7)
POLISHES = (SHORT_TABU, LONG_TABU, WARM, HOT)


@dataclass(frozen=True)
class Task:
    """A start and its polish. `matrix`, if given, is where a sweep begins."""

    start: str
    polish: Polish
    parents: tuple[Array, ...]
    work: float
    seed: int
    matrix: Array | None = None


class Outcome(NamedTuple):
    p: Array
    cost: float
    work: float


@dataclass(frozen=True)
class Performer:
    """Performs tasks, in any thread or process. `deadline` is on the wall clock."""

    relaxation: Relaxation
    settings: QAPSettings
    deadline: float
    cancel: Event | None = None

    def __call__(self, task: Task) -> Outcome | None:
        meter = Meter(perf_counter() + self.deadline - time(), self.cancel)
        if meter.expired:
            return None
        with single_threaded(), np.errstate(all="ignore"):
            p = _Attempt(self.relaxation, self.settings, task, meter).run()
        return Outcome(p, self.relaxation.problem.cost(p), meter.work + 1e5)


class _Attempt:
    def __init__(
        self, relaxation: Relaxation, settings: QAPSettings, task: Task, meter: Meter
    ) -> None:
        self._relaxation, self._settings = relaxation, settings
        self._task, self._meter = task, meter
        self._rng = np.random.default_rng(task.seed)
        self._n = relaxation.n

    def run(self) -> Array:
        task = self._task
        starts: dict[str, Callable[..., Array]] = {
            "sweep": self._sweep,
            "random": lambda: self._rng.permutation(self._n),
            "blend": self._blend,
            "cross": self._cross,
            "shake": self._shake,
            "regions": self._regions,
            "trade": self._regions,
            "guess": np.copy,
        }
        p = starts[task.start](*task.parents)
        if not self._settings.polish or self._meter.expired:
            return p
        if self._n > LARGE:
            p = self._reassign(p)
        if task.start != "guess" and any(map(len, self._relaxation.heavy)):
            p = self._move_heavy(p)
            if self._rng.random() < 0.5:
                p = self._soften(p)
        table = Table(self._relaxation, self._rng, self._meter)
        table.load(p)
        work = max(task.work - self._meter.work, task.work / 10, self._meter.work / 8, 2e5)
        self._polish(table, work, LONG_TABU if task.start in ("regions", "trade") else task.polish)
        return table.best

    def _polish(self, table: Table, work: float, polish: Polish) -> None:
        if len(table.p) > LARGE and not polish.heat:
            polish = WARM
        heat, tenure = np.multiply(polish, 2 ** self._rng.uniform(-1, 1, 2))
        if heat:
            table.anneal(0.85 * work, heat)
        table.tabu(work * (0.15 if heat else 1), 4 + int(len(table.p) * tenure))

    def _relax(self, relaxation: Relaxation, Y: Array, work: float, order: float = 1.0) -> Array:
        return relax(relaxation, Y, self._settings, self._rng, self._meter, work, order)

    def _reassign(self, p: Array) -> Array:
        """Move all facilities at once to where each would cost least, while that helps.

        From a partly right matching of large graphs, this spreads far faster than swaps.
        """
        problem, meter, cost = (
            self._relaxation.problem,
            self._meter,
            self._relaxation.problem.cost(p),
        )
        round_work = self._relaxation.table_work + rounding_work(self._n)
        pace = meter.pace(_REASSIGNMENTS * round_work, time_share=0.5)
        while pace() < 1 and meter.seconds_left > slowest_rounding(self._n):
            q = best_assignment(-self._relaxation.table(p) - problem.C[:, : self._n])
            meter.work += round_work
            if (lower := problem.cost(q)) >= cost - problem.slack:
                break
            p, cost = q, lower
        return p

    def _move_heavy(self, p: Array) -> Array:
        """In half of the tasks, put one or all of the heavy flows on best links afresh."""
        problem, n, rng = self._relaxation.problem, self._n, self._rng
        F, G = problem.F[0, :, :n], problem.G[0, :, :n]
        for flows, links, pairs in zip((F, G), (G, F), self._relaxation.heavy):
            if len(pairs) and rng.random() < 0.5:
                chosen = pairs[[rng.integers(len(pairs))]] if self._task.parents else pairs
                self._meter.work += len(chosen) * (5e4 + 10 * n**2)
                p = resettle(p, flows, links, chosen, rng)
            p = np.argsort(p)  # from the locations' side, and then back
        return p

    def _soften(self, p: Array) -> Array:
        """Polish with the heavy flows made light, so that their ends can move, and then heavier."""
        relaxation, task = self._relaxation, self._task
        scale = 2 ** self._rng.uniform(*_SOFTNESS)
        for (factor, share), polish in zip(_HARDENING, (task.polish, SHORT_TABU)):
            soft = relaxation.problem.softened([factor * scale * x for x in relaxation.limits])
            table = Table(Relaxation(soft), self._rng, self._meter)
            table.load(p)
            self._polish(table, share * task.work, polish)
            p = table.best
        return p

    def _noise(self, n: int, amplitude: float = 1.0) -> Array:
        self._meter.work += 2e4 + 10 * n**2
        return balance(1 + amplitude * self._rng.random((n, n), np.float32), 2)

    def _sweep(self) -> Array:
        Y = self._task.matrix
        if Y is None:
            # Chaos soon parts orbits that begin close; a large problem's signal is fainter still.
            amplitude = 0.01 if self._n > LARGE else 100 ** -self._rng.random()
            Y = self._noise(self._n, amplitude)
            return self._relax(self._relaxation, Y, 0.7 * self._task.work)
        return self._relax(self._relaxation, Y, 0.7 * self._task.work, 1 + 2 * Y.max())

    def _blend(self, *parents: Array) -> Array:
        """Recombine through the relaxation, from the mean of the parents' matrices."""
        Y = 0.3 * self._noise(self._n)
        for p in parents:
            Y[np.arange(self._n), p] += 0.7 / len(parents)
        return self._relax(self._relaxation, Y, 0.3 * self._task.work, order=4.0)

    def _cross(self, first: Array, second: Array) -> Array:
        """Take a region from one parent and what fits from the other; scatter the rest."""
        if self._rng.random() < 0.5:
            members = self._nearest(first, 1)[0][0, : self._n // 2]
        else:
            members = self._rng.permutation(self._n)[: self._n // 2]
        used = np.zeros(self._n, bool)
        used[first[members]] = True
        child = np.where(used[second], -1, second)
        child[members] = first[members]
        used[child[child >= 0]] = True
        child[child < 0] = self._rng.permutation(np.flatnonzero(~used))
        return child

    def _shake(self, p: Array) -> Array:
        members = self._rng.permutation(self._n)[: 2 + int(self._n * self._rng.uniform(0.1, 0.4))]
        p = p.copy()
        p[members] = p[np.roll(members, 1)]
        return p

    def _regions(self, p: Array) -> Array:
        """Solve a few regions anew, again and again, with the rest held in place.

        This moves whole clusters, which no short sequence of swaps can do. A trade begins
        with each region in the next one's places, and anneals too gently to undo that.
        """
        problem, rng, meter, p = self._relaxation.problem, self._rng, self._meter, p.copy()
        trade = self._task.start == "trade"
        while meter.work < 0.85 * self._task.work and not meter.expired:
            members, count = self._clusters(p) if trade else self._patches(p)
            part, k = Relaxation(problem.part(p, members)), len(members)
            meter.work += 2e5 + 8 * k * self._n
            table, work = Table(part, rng, meter), 250 * k**2
            if trade:
                table.load(np.roll(np.arange(k), k // count))
            elif rng.random() < 0.25:
                table.load(self._relax(part, self._noise(k), work))
            else:
                table.load(rng.permutation(k))
            self._polish(table, work, WARM if trade else HOT)
            if table.cost <= part.problem.cost(np.arange(k)):
                p[members] = p[members][table.best]
        return p

    def _patches(self, p: Array) -> tuple[Array, int]:
        """Return one to three neighbourhoods that hold a fifth to a half of the facilities."""
        count = int(self._rng.integers(1, 4))
        size = int(min(self._n, _LARGEST_PART) * 2 ** self._rng.uniform(-2.3, -1) / count)
        return np.unique(self._nearest(p, count)[0][:, : max(size, 3)]), count

    def _clusters(self, p: Array) -> tuple[Array, int]:
        """Return two or three groups of one size, cut where likeness drops most sharply."""
        orders, distances = self._nearest(p, 6)
        jumps = np.diff(distances[0, 1 : min(self._n, _LARGEST_PART) // 2]) ** 2 + 1e-300
        size = 2 + int(np.argmax(jumps / self._rng.exponential(size=len(jumps))))
        count = 2 + (self._rng.random() < 0.25)
        members = orders[0, :size]
        for order in orders[1:]:
            if len(members) < count * size and not np.isin(order[:size], members).any():
                members = np.append(members, order[:size])
        return members, max(len(members) // size, 2)

    def _nearest(self, p: Array, centres: int) -> tuple[Array, Array]:
        """Rank the facilities by likeness to each of some random ones; give the distances too.

        Rows of either matrix may measure likeness, as nothing says which holds distances.
        """
        problem, n = self._relaxation.problem, self._n
        by_place = self._rng.random() < 0.5
        rows = (problem.G if by_place else problem.F)[0].astype(float)
        picked, norms = self._rng.permutation(n)[:centres], np.einsum("ij,ij->i", rows, rows)
        squares = norms - 2 * rows[picked] @ rows.T + norms[picked, None]
        self._meter.work += 4e4 + 2 * n**2
        orders = np.argsort(squares, axis=1)
        return np.argsort(p)[orders] if by_place else orders, np.sqrt(np.sort(squares).clip(0))
