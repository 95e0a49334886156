"""The main loop of the default preset: it hands out rounds of tasks and takes in their outcomes."""

import math
from dataclasses import replace
from functools import partial
from threading import Event
from time import time

import numpy as np

from ..._run.parallel.blas import single_threaded
from ..._run.parallel.workers import Workers, open_workers
from ..._run.run import Run
from ..._run.status import Status
from .. import prices
from ..incumbent import Incumbent
from ..input.guess import InitialGuess
from ..input.problem import Problem
from ..local.warm_up import load_kernels
from ..model.proof import Proof
from ..model.reduced import ReducedProblem
from ..model.reduction import reduce
from ..model.relaxation import Relaxation
from ..settings import QAPSettings
from .clock import start_clock
from .direct import solve_directly
from .schedule import Schedule
from .stopping import StoppingRule
from .task import Outcome, Task, TaskRunner


def solve_default(
    problem: Problem,
    guess: InitialGuess,
    settings: QAPSettings,
    rng: np.random.Generator,
    run: Run,
    incumbent: Incumbent,
) -> Status:
    """Improve `incumbent` until a budget is spent or its cost is proven optimal."""
    reduced, proof = reduce(problem), Proof(problem, run)
    if (status := solve_directly(reduced, settings, incumbent, proof)) is not None:
        incumbent.iterate()
        return status
    loop, cancel = _Loop(reduced, proof, settings, rng, run, incumbent), Event()
    with single_threaded(), open_workers(settings.workers, threads=True) as workers:
        try:
            return loop.run_rounds(guess, workers, cancel)
        finally:
            cancel.set()


class _Loop:
    """Connects the schedule, the workers, the incumbent and the stopping rule."""

    def __init__(
        self,
        reduced: ReducedProblem,
        proof: Proof,
        settings: QAPSettings,
        rng: np.random.Generator,
        run: Run,
        incumbent: Incumbent,
    ) -> None:
        self._reduced, self._proof, self._settings = reduced, proof, settings
        self._run, self._incumbent = run, incumbent
        self._relaxation = Relaxation(reduced)
        self._schedule = Schedule(self._relaxation, settings, rng)
        self._stopping = StoppingRule(
            self._relaxation, timed=settings.maxtime is not None, only_sweeps=not settings.polish
        )

    def run_rounds(self, guess: InitialGuess, workers: Workers | None, cancel: Event) -> Status:
        """Run tasks until there is a reason to stop, and return it."""
        tasks, runner = self._schedule.first_round(guess), self._make_runner(workers, cancel)
        # Even the shortest task takes a linear assignment, so none begins after this.
        last_call = runner.clock.deadline - prices.linear_assignment_seconds(self._reduced.n)
        while True:
            outcomes = workers.map(runner, tasks) if workers else map(runner, tasks)
            for task, outcome in zip(tasks, outcomes):
                if outcome is None:
                    continue
                self._record(task, outcome)
                if self._is_proven(outcome):
                    return Status.OPTIMAL
                self._run.check_iterations()
                if self._stopping.is_met(self._schedule.spent):
                    return Status.FINISHED
                if workers is None and time() >= last_call:
                    break
            if time() >= last_call:
                return Status.MAXTIME
            if self._stopping.lowest <= runner.relaxation.reduced.lower_bound:
                # The bound was met only within rounding, so tasks must no longer stop at it.
                unbounded = Relaxation(replace(self._reduced, lower_bound=-math.inf))
                runner = replace(runner, relaxation=unbounded)
            tasks = self._schedule.next_round()

    def _make_runner(self, workers: Workers | None, cancel: Event) -> TaskRunner:
        reduced, settings = self._reduced, self._settings
        graphs = settings.polish and self._relaxation.graphs is not None
        load = partial(load_kernels, reduced.F.dtype, graphs)
        clock = start_clock(self._run, workers, cancel, load, prices.scoring_seconds(reduced.n))
        return TaskRunner(self._relaxation, settings.for_workers(), clock)

    def _record(self, task: Task, outcome: Outcome) -> None:
        """Pass an outcome to all who keep count, and close its iteration."""
        reduced = self._reduced
        # Narrowed costs may rank two permutations wrongly, so then each is priced exactly.
        if reduced.narrowed or outcome.cost < self._stopping.lowest + reduced.slack:
            self._incumbent.offer(reduced.orient(outcome.p), reduced.gain)
        self._stopping.observe(task, outcome)
        self._schedule.learn(task, outcome)
        self._run.convergence = min(1.0, self._schedule.spent / self._stopping.budget)
        self._incumbent.iterate()

    def _is_proven(self, outcome: Outcome) -> bool:
        at_bound = outcome.cost <= self._reduced.lower_bound
        return at_bound and (self._reduced.exact or self._proof.holds(self._incumbent.matching))
