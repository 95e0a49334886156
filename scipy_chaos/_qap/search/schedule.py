"""Decides what to try next: which starts and polishes, on which elites, and for how long."""

from dataclasses import replace

import numpy as np

from ..input.guess import InitialGuess
from ..local.graphs import methods_for
from ..model.relaxation import Relaxation
from ..settings import QAPSettings
from .polish import LONG_TABU
from .pool import Pool
from .starts.base import Start
from .starts.permutations import Crossover, GraphStart, RandomPermutation, UserGuess
from .starts.sweeps import Blend, Sweep
from .styles import Style, style_for
from .task import Outcome, Task

# These take turns, together with any graph methods.
STARTS: tuple[Start, ...] = Sweep(), Blend(), RandomPermutation(), Crossover()

# Tasks are planned this many at once, whatever the number of workers, so that it changes no
# decision. A larger round keeps more workers busy, and learns from its outcomes later.
_ROUND = 8

# Sweeps of so few facilities keep ending in one valley, which may be wrong, and only open a run.
_ONLY_OPENING = 30

# The pool is renewed once this many tasks have left its leaders unchanged. Waiting longer
# searches one region more deeply, and fewer regions in all.
_PATIENCE = 80
_LEADERS = 2

# Tasks lengthen as the run goes on, so that any budget is spent well. Longer tasks search more
# deeply, and shorter ones recombine more often. The first tasks are the shortest that are useful.
_SHORTEST_WORK, _SHORTEST_PER_ENTRY = 6e5, 400
# They grow fast until the time spent in Python is a small part of each.
_EARLY_TASKS_PER_RUN, _EARLY_WORK, _EARLY_PER_ENTRY = 12, 1.2e7, 3000
# Then they grow slowly, up to a factor times a power of n.
_LATE_TASKS_PER_RUN, _LONGEST_FACTOR, _LONGEST_POWER = 300, 600, 2.5


def task_work(n: int, spent: float, style: Style) -> float:
    """Return the work for a task, once the run has `spent` so much."""
    shortest = max(style.first_length * _SHORTEST_PER_ENTRY * n**2, _SHORTEST_WORK)
    early = min(spent / _EARLY_TASKS_PER_RUN, _EARLY_PER_ENTRY * n**2, _EARLY_WORK)
    late = min(spent / _LATE_TASKS_PER_RUN, _LONGEST_FACTOR * n**_LONGEST_POWER)
    return max(shortest, style.length * max(early, late))


class Schedule:
    """Plans rounds of tasks around an elite pool, which it renews when it stagnates."""

    def __init__(
        self, relaxation: Relaxation, settings: QAPSettings, rng: np.random.Generator
    ) -> None:
        self._reduced, self._settings, self._rng = relaxation.reduced, settings, rng
        style = self._style = style_for(relaxation)
        suitable = (start for start in STARTS if settings.polish or not start.needs_polish)
        usual = [start for start in suitable if start not in style.left_out]
        pair = relaxation.graphs if settings.polish else None
        self.graph_methods = methods_for(pair) if pair else ()
        special: list[Start] = [GraphStart(method) for method in self.graph_methods]
        self._starts = special + usual if style.graphs_first else usual + special
        self.spent = 0.0
        self._pool = self._new_pool()
        self._stagnant_tasks = self._turn = 0

    def first_round(self, guess: InitialGuess) -> list[Task]:
        """Return the first round of tasks, which begins from the user's guess or matrix."""
        tasks = self.next_round()
        if self._reduced.n <= _ONLY_OPENING and self._settings.polish:
            self._starts = [start for start in self._starts if not isinstance(start, Sweep)]
        if guess.matrix is not None:
            matrix = guess.matrix.T.copy() if self._reduced.transposed else guess.matrix
            tasks[0] = replace(tasks[0], start=Sweep(matrix))
        if guess.informed and self._settings.polish:
            parents = (self._reduced.orient(guess.matching),)
            tasks[1] = tasks[0]
            tasks[0] = replace(tasks[0], start=UserGuess(), polish=LONG_TABU, parents=parents)
        return tasks

    def next_round(self) -> list[Task]:
        """Return the next round of tasks."""
        rng, style = self._rng, self._style
        if self._stagnant_tasks > _PATIENCE:
            self._pool, self._stagnant_tasks = self._new_pool(), 0
        possible = [start for start in self._starts if start.parent_count <= len(self._pool)]
        turns = range(self._turn, self._turn + _ROUND)
        self._turn += _ROUND
        starts = [possible[turn % len(possible)] for turn in turns]
        # The slow ones go first, so that workers finish a round together.
        starts.sort(key=lambda start: not start.slow)
        polishes = [style.polishes[turn % len(style.polishes)] for turn in rng.permutation(turns)]
        work = task_work(self._reduced.n, self.spent, style)
        return [
            Task(start, polish, self._pool.parents(start.parent_count, rng), work, int(seed))
            for start, polish, seed in zip(starts, polishes, rng.integers(2**62, size=_ROUND))
        ]

    def learn(self, outcome: Outcome) -> None:
        """Offer an outcome to the pool."""
        self.spent += outcome.work
        rank = self._pool.offer(outcome.p, outcome.cost)
        leads = rank is not None and rank < _LEADERS
        self._stagnant_tasks = 0 if leads else self._stagnant_tasks + 1

    def _new_pool(self) -> Pool:
        return Pool(self._settings.pool_size, self._reduced.kinds, self._reduced.slack)
