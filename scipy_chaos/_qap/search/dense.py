"""The search of a dense problem: it connects the schedule, the incumbent and the stopping rule."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import prices
from ..incumbent import Incumbent
from ..input.guess import InitialGuess
from ..local.warm_up import load_kernels
from ..local.work import Clock
from ..model.proof import Proof
from ..model.reduced import ReducedProblem
from ..model.relaxation import Relaxation
from ..settings import QAPSettings
from .schedule import Schedule
from .stopping import StoppingRule
from .task import Outcome, Task, TaskRunner


class DenseSearch:
    """A memetic algorithm on the swap table."""

    def __init__(
        self,
        reduced: ReducedProblem,
        guess: InitialGuess,
        settings: QAPSettings,
        rng: np.random.Generator,
        incumbent: Incumbent,
        proof: Proof,
    ) -> None:
        self._reduced, self._guess, self._settings = reduced, guess, settings
        self._incumbent, self._proof, self._relaxation = incumbent, proof, Relaxation(reduced)
        self._schedule = Schedule(self._relaxation, settings, rng)
        self._stopping = StoppingRule(self._relaxation, settings)
        self.load = partial(load_kernels, reduced.F.dtype, self._schedule.graph_methods)
        self.closing_seconds = prices.scoring_seconds(reduced.n)
        self.shortest_seconds = prices.linear_assignment_seconds(reduced.n)

    @property
    def progress(self) -> float:
        """The share of the default budget that is spent."""
        return self._schedule.spent / self._stopping.budget

    def rounds(self, clock: Clock) -> Iterator[tuple[Any, list[Any]]]:
        """Yield each round's tasks, with what runs them."""
        runner = TaskRunner(self._relaxation, self._settings.for_workers(), clock)
        yield runner, self._schedule.first_round(self._guess)
        while True:
            if self._stopping.lowest <= runner.relaxation.reduced.lower_bound:
                # The bound was met only within rounding, so tasks must no longer stop at it.
                unbounded = Relaxation(replace(self._reduced, lower_bound=-math.inf))
                runner = replace(runner, relaxation=unbounded)
            yield runner, self._schedule.next_round()

    def learn(self, task: Task, outcome: Outcome) -> None:
        """Pass an outcome to all who keep count."""
        reduced = self._reduced
        # Narrowed costs may rank two permutations wrongly, so then each is priced exactly.
        if reduced.narrowed or outcome.cost < self._stopping.lowest + reduced.slack:
            self._incumbent.offer(reduced.orient(outcome.p), reduced.gain)
        self._stopping.observe(task, outcome)
        self._schedule.learn(outcome)

    def is_proven(self, outcome: Outcome) -> bool:
        """Say whether that outcome has made the incumbent optimal."""
        at_bound = outcome.cost <= self._reduced.lower_bound
        return at_bound and (self._reduced.exact or self._proof.holds(self._incumbent.matching))
