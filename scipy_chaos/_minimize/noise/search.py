"""The search under noise: explore, refine by averaging, and measure the answer afresh.

The lowest value seen is the luckiest one, and differences of noisy values say nothing. So
populations replace the gradient searches, and the answer is judged by means alone.
"""

import math
from collections.abc import Callable
from time import perf_counter

import numpy as np

from ..._continuous.budget import part_of
from ..._run.status import Status, Stop
from ..auto.cma_es import Gaussian, usual_size
from ..method import Context
from .estimate import Estimate
from .strategy import Strategy

# Populations, in usual sizes. Large ones average out noise and ripples, but need more points.
_LARGEST_FIRST, _GENERATIONS = 5, 50  # the budget should hold so many generations per root of n
_SIGMA = 0.4  # the first step size, as a share of the distance from the centre to the bounds
_NARROW = 0.1  # times that, when only refining
_EXPLORING = 0.6  # the share of the budget after which no new run goes on
_RUNS_WITHOUT_BUDGET, _MOST_RUNS = 4, 1024  # with a budget, its share ends them long before
_HOPELESS = 0.05  # a run whose spread is this share of its lag will not catch the best
_EPOCH, _EPOCHS_WITHOUT_BUDGET = 15, 3  # generations, and n more, before the population doubles
_LARGEST = 1024  # points in a population, which bounds memory

# The last evaluations choose between the answer and the lowest point seen, and measure the winner.
_LAST_SHARE, _LAST_TIME = 0.04, 0.08
_FEWEST_LAST, _MOST_LAST, _LAST_WITHOUT_BUDGET = 6, 400, 120
_DUEL_PART = 6  # of those, for each of the two
_SIGNIFICANT = 2  # standard errors
_TARGET_REPEATS = 10


class NoisySearch:
    """Runs to the end of the budget. `estimate` is always the point believed best."""

    def __init__(self, context: Context, target: float) -> None:
        self._context, self._target = context, target
        self._objective, self._budget = context.objective, context.budget
        self._leader: Strategy | None = None
        self.estimate = Estimate(context.objective, context.best.u, context.best.x)
        self.estimate.add(context.best.row[None])

    def run(self, explore: bool, refine: bool) -> Status:
        """Search the whole domain if `explore`, then around the best if `refine`, then measure."""
        budget, run, status = self._budget, self._context.run, Status.FINISHED
        last: float = _LAST_WITHOUT_BUDGET
        if budget.left < math.inf:
            wanted = np.clip(_LAST_SHARE * budget.left, _FEWEST_LAST, _MOST_LAST)
            last = min(wanted // 1, budget.left)
        try:
            with budget.reserving(last, part_of(run.maxtime, _LAST_TIME)):
                run.check_iterations()
                if explore:
                    self._explore()
                if refine:
                    self._refine()
        except Stop as stop:
            if not stop.status.is_budget:
                raise
            status = stop.status
        self._conclude(int(last))
        return status

    def _explore(self) -> None:
        """Restart with a doubled population, until two runs agree or the share is spent."""
        context, domain = self._context, self._objective.domain
        affordable = self._budget.left / (_GENERATIONS * math.sqrt(domain.dim))
        usual, progress = usual_size(domain.dim), self._progress()
        size, start = int(np.clip(affordable, usual, _LARGEST_FIRST * usual)), context.best.u
        for _ in range(_RUNS_WITHOUT_BUDGET if self._unlimited else _MOST_RUNS):
            gaussian = Gaussian((start + domain.centre) / 2, _SIGMA * domain.reach, size)
            strategy, rival = Strategy(context, gaussian), self._leader
            while not (strategy.drowned or strategy.stalled or _is_hopeless(strategy, rival)):
                if rival is not None and progress() > _EXPLORING:
                    break
                self._step(strategy)
            if progress() > _EXPLORING or (rival is not None and _agree(strategy, rival)):
                return
            size, start = min(2 * size, _LARGEST), context.draw(1)[0]

    def _refine(self) -> None:
        """Go on with the best run, and double its population whenever noise holds it up."""
        context, dim = self._context, self._objective.domain.dim
        if self._leader is None:
            sigma = _NARROW * (_SIGMA * self._objective.domain.reach)
            gaussian = Gaussian(context.best.u, sigma, 2 * usual_size(dim))
            self._leader = Strategy(context, gaussian)
        strategy, idle = self._leader, 0
        while idle < _EPOCHS_WITHOUT_BUDGET or not self._unlimited:
            before, generations = strategy.level, _EPOCH + dim
            for _ in range(generations):
                self._step(strategy)
            if not before - strategy.level > strategy.noise:
                idle += 1
                affordable = self._budget.left / generations
                size = strategy.gaussian.size
                size = int(max(min(2 * size, _LARGEST, affordable), size))
                strategy.gaussian = strategy.gaussian.resized(size)

    def _step(self, strategy: Strategy) -> None:
        strategy.step()
        if self._leader is None or strategy.level < self._leader.level:
            self._leader = strategy
        latest = strategy.latest.point
        if strategy is self._leader and latest.usable:
            self.estimate = strategy.latest
            if latest.fun <= self._target:  # perhaps by luck, so it is measured afresh
                self.estimate = Estimate(self._objective, latest.u).repeat(_TARGET_REPEATS)
                if self.estimate.point.fun + _SIGNIFICANT * self.estimate.error <= self._target:
                    raise Stop(Status.TARGET)

    def _conclude(self, count: int) -> None:
        """Choose the answer, and then evaluate it anew, since choosing favours lucky values."""
        objective, lowest = self._objective, self._context.best
        answer = Estimate(objective, lowest.u, lowest.x)
        if self._leader is not None and (duel := count // _DUEL_PART):
            average = Estimate(objective, self._leader.average()).repeat(duel)
            count -= 2 * duel
            if not _beats(answer.repeat(duel), average):
                answer = average
        measured = Estimate(objective, answer.u, answer.x)
        try:
            measured.repeat(count)
        finally:
            self.estimate = measured if measured.point.usable else self.estimate

    @property
    def _unlimited(self) -> bool:
        return self._budget.maxfun == self._budget.deadline == math.inf

    def _progress(self) -> Callable[[], float]:
        """Return a function that gives the share used of the points or time that are left now."""
        budget, spent, since = self._budget, self._budget.spent, perf_counter()
        points, seconds = max(budget.left, 1), max(budget.deadline - since, 1e-9)
        return lambda: max((budget.spent - spent) / points, (perf_counter() - since) / seconds)


def _is_hopeless(strategy: Strategy, rival: Strategy | None) -> bool:
    return rival is not None and strategy.spread < _HOPELESS * (strategy.level - rival.level)


def _agree(a: Strategy, b: Strategy) -> bool:
    """Say whether two runs ended within each other's reach."""
    reach = a.gaussian.longest + b.gaussian.longest
    near = np.abs(a.gaussian.mean - b.gaussian.mean).max() < reach
    return bool(near and a.drowned and b.drowned)


def _beats(rival: Estimate, favourite: Estimate) -> bool:
    a, b = rival.point, favourite.point
    if not (a.usable and b.usable):
        return a.rank < b.rank
    return bool(a.fun + _SIGNIFICANT * math.hypot(rival.error, favourite.error) < b.fun)
