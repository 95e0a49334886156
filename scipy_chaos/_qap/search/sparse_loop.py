"""The search for a large sparse problem: rounds of graph methods, each followed by annealing."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from threading import Event
from time import time
from typing import NamedTuple

import numpy as np

from ..._run.arrays import Array
from ..._run.parallel.blas import single_threaded
from ..._run.parallel.workers import open_workers
from ..._run.run import Run
from ..._run.status import Status
from .. import prices
from ..incumbent import Incumbent
from ..input.guess import InitialGuess
from ..input.problem import Problem
from ..local.graphs.annealing import USUAL_ROUNDS, anneal
from ..local.graphs.beam_search import beam_search
from ..local.graphs.propagation import propagate
from ..local.warm_up import load_kernels
from ..local.work import WorkCounter
from ..model.graphs.building import from_sparse
from ..model.graphs.pair import GraphPair
from ..model.proof import Proof
from ..settings import QAPSettings
from .clock import Clock, start_clock

# The best matching gets twice as many rounds of annealing each time, up to this; each doubling
# gains less.
_MOST_ROUNDS = 32_000
# Without `maxtime`, the run ends after a round of tasks that gains less than this share, or else
# after this many. Going on gains a few edges in a thousand.
_LEAST_GAIN, _MOST_TASK_ROUNDS = 2e-3, 4

_Method = Callable[[GraphPair, np.random.Generator, WorkCounter], Array]


class _Task(NamedTuple):
    """Runs `method` with some nodes `held` where `parent` has them, or only anneals `parent`."""

    method: _Method | None
    parent: Array
    held: Array
    rounds: int
    seed: int


@dataclass(frozen=True)
class _Runner:
    pair: GraphPair
    clock: Clock
    polish: bool

    def __call__(self, task: _Task) -> Array | None:
        """Return the task's permutation, or None if the run was over before it began."""
        counter, rng, p = self.clock.counter(), np.random.default_rng(task.seed), task.parent
        if counter.expired:
            return None
        with single_threaded(), np.errstate(all="ignore"):
            if task.method is not None:
                pair = self.pair.holding(task.held, p) if len(task.held) else self.pair
                p = task.method(pair, rng, counter)
            return anneal(self.pair, p, task.rounds, rng, counter) if self.polish else p


class _Schedule:
    """Plans two tasks at a time, and keeps the best permutation."""

    def __init__(self, pair: GraphPair, first: Array, rng: np.random.Generator) -> None:
        self._pair, self._rng = pair, rng
        self._best, self._gain, self._gain_before = first, pair.gain(first), -math.inf
        self._methods: dict[_Method, float] = dict.fromkeys((propagate, beam_search), -math.inf)

    def rounds(self, guessed: Array, polish: bool, timed: bool) -> Iterator[list[_Task]]:
        """Yield rounds of tasks. The first tries each method, and any guess as seeds."""
        if len(guessed):
            yield [self._task(method, held=guessed) for method in (None, *self._methods)]
        yield [self._task(method) for method in self._methods]
        done, length = 1, USUAL_ROUNDS
        while timed or (done < _MOST_TASK_ROUNDS and self._still_gains()):
            self._gain_before, done, length = self._gain, done + 1, min(2 * length, _MOST_ROUNDS)
            leader = max(self._methods, key=self._methods.__getitem__)
            yield [self._task(None, length)] * polish + [self._task(leader)]

    def learn(self, task: _Task, p: Array) -> None:
        gain = self._pair.gain(p)
        if task.method is not None:
            self._methods[task.method] = max(self._methods[task.method], gain)
        if gain >= self._gain:
            self._best, self._gain = p, gain

    def _still_gains(self) -> bool:
        return self._gain - self._gain_before > _LEAST_GAIN * abs(self._gain)

    def _task(
        self, method: _Method | None, rounds: int = USUAL_ROUNDS, held: Array | None = None
    ) -> _Task:
        held = np.empty(0, np.intp) if held is None else held
        return _Task(method, self._best, held, rounds, int(self._rng.integers(2**62)))


def solve_sparse(
    problem: Problem,
    guess: InitialGuess,
    settings: QAPSettings,
    rng: np.random.Generator,
    run: Run,
    incumbent: Incumbent,
) -> Status:
    """Improve `incumbent` until that stops paying, time is up, or it is proven optimal."""
    pair, proof, cancel = from_sparse(problem), Proof(problem, run), Event()
    schedule = _Schedule(pair, problem.permutation(incumbent.matching), rng)
    rounds = schedule.rounds(
        problem.free_rows[guess.guessed], settings.polish, timed=settings.maxtime is not None
    )
    reserve = prices.sparse_closing_seconds(pair.n, sum(X.nnz for X in pair.F + pair.G))
    with single_threaded(), open_workers(settings.workers, threads=True) as workers:
        try:
            clock = start_clock(run, workers, cancel, partial(load_kernels, None, True), reserve)
            runner = _Runner(pair, clock, settings.polish)
            for tasks in rounds:
                outcomes = workers.map(runner, tasks) if workers else map(runner, tasks)
                for task, p in zip(tasks, outcomes):
                    if p is None:
                        continue
                    schedule.learn(task, p)
                    incumbent.offer(problem.free_pairs(np.c_[: pair.n, p])[:, 1])
                    incumbent.iterate()
                    if proof.holds(incumbent.matching):
                        return Status.OPTIMAL
                    run.check_iterations()
                if time() >= clock.deadline:
                    return Status.MAXTIME
        finally:
            cancel.set()
    return Status.FINISHED
