"""Which searches `auto` runs on a problem, and how it first shares the budget among them.

The table `SEARCHES` says all of that. The `Scheduler` then raises the share of a search that
improves on the best point, and lowers that of one which does not.
"""

from collections.abc import Callable
from enum import Enum, Flag, auto
from functools import partial
from math import inf
from typing import NamedTuple

from ..steps import Steps
from ..sweeps import sweeps
from .board import Board
from .brent_step import brent_step, separable_brent_step
from .cma_restarts import modelled_cma, wide_cma
from .descents import first_quasi_newton, first_trust_region, from_x0, quasi_newton, trust_region
from .hops import hops
from .response_surface import response_surface
from .scheduler import Scheduler
from .shares import Share


class Kind(Enum):
    """How a search uses its points."""

    GRADIENTS = auto()  # It takes gradients, and copies of it can run side by side.
    MODEL = auto()  # It fits a model to all points nearby, and need not wait for its own.
    POPULATION = auto()  # It averages over a large sample.
    SAMPLES = auto()


class Stage(Enum):
    """The part of a run in which a search has its weight. The `Plan` blends EARLY into LATE."""

    EARLY = auto()  # While evaluations are few, and only on a problem that suits models.
    LATE = auto()  # As the models retire, or from the start if there are none.
    ALWAYS = auto()


class Fact(Flag):
    """What a search may require of the problem, or of the run so far."""

    ANY = 0
    LOCAL = auto()  # The option `gradient_search` allows local searches.
    SMOOTH = auto()  # It does, and some variables are not integers.
    X0 = auto()
    UNGUIDED = auto()  # There are neither models nor `x0`.
    FREE = auto()  # There are no constraints.
    OPEN = auto()  # A bound is infinite.
    MINIMUM = auto()  # A local search has ended.
    CONCAVE = auto()  # With a `jac` and only finite bounds, the best minimum lies on many.
    NOISE = auto()


class Search(NamedTuple):
    """A row of the table. Its weight halves over `patience` fruitless points for each variable."""

    steps: Callable[[Board], Steps[None]]
    kind: Kind
    stage: Stage
    weight: float
    patience: float
    requires: Fact


GRADIENTS, MODEL, POPULATION, SAMPLES = Kind
EARLY, LATE, ALWAYS = Stage
LOCAL, SMOOTH, X0, UNGUIDED, FREE, OPEN, MINIMUM, CONCAVE, NOISE = Fact

# The first three rows are one descent each, which gains faster than anything else, and then ends.
# A lone descent and the searches along lines pay at once or never, so they have little patience.
# Populations and multistarts pay late. With a `jac`, a search that takes gradients learns n times
# as much from each point, and has n times the weight that stands here.
# fmt: off
SEARCHES = (
    #      steps                 kind        stage   weight  patience  requires
    Search(from_x0,              GRADIENTS,  ALWAYS, 40,     inf,      SMOOTH | X0),
    Search(first_trust_region,   MODEL,      EARLY,  40,     30,       LOCAL),
    Search(first_quasi_newton,   GRADIENTS,  ALWAYS, 40,     150,      SMOOTH | UNGUIDED),
    Search(trust_region,         MODEL,      EARLY,  2,      30,       LOCAL | MINIMUM),
    Search(modelled_cma,         SAMPLES,    EARLY,  2,      300,      FREE),
    Search(quasi_newton,         GRADIENTS,  LATE,   6,      1000,     SMOOTH),
    Search(sweeps,               GRADIENTS,  LATE,   120,    1000,     CONCAVE),
    Search(hops,                 GRADIENTS,  LATE,   60,     1000,     SMOOTH | OPEN | MINIMUM),
    Search(wide_cma,             POPULATION, LATE,   20,     3000,     Fact.ANY),
    Search(brent_step,           SAMPLES,    LATE,   2,      30,       Fact.ANY),
    Search(separable_brent_step, SAMPLES,    ALWAYS, 8,      30,       Fact.ANY),
    Search(response_surface,     SAMPLES,    ALWAYS, 8,      inf,      NOISE),
)
# fmt: on

# With a smaller part of the budget than this, the models are not worth their time.
_RETIRED = 0.03
# With fewer variables, restarts can visit most basins, and a population has less weight.
_POPULATION_FROM = 5


class Portfolio:
    """Keeps the scheduler's list of searches, and their weights, in step with the run."""

    def __init__(self, board: Board, scheduler: Scheduler) -> None:
        self._board, self._scheduler = board, scheduler
        self._shares = [(search, self._new_share(search)) for search in SEARCHES]
        self._seen: object = None  # what the present weights were worked out from
        self._widened = 0
        self.update()
        # The heaviest search begins at once, and the others once they have saved for a gradient.
        heaviest = max(share.weight for _, share in self._shares)
        for _, share in self._shares:
            share.credit = 1 if share.weight == heaviest else -board.domain.dim - 2

    def update(self) -> None:
        """Follow the plan, and what the run has shown."""
        board, plan = self._board, self._board.plan
        early = round(plan.early, 2) if plan.models and plan.early > _RETIRED else 0.0
        leader = board.minima.leaders[0].rank if board.minima.leaders else None
        if (seen := (early, leader, board.noise > 0)) == self._seen:
            return
        self._seen, facts = seen, _facts(board)
        parts = {EARLY: early, LATE: 1 - early, ALWAYS: 1.0}
        for search, share in self._shares:
            share.factor = parts[search.stage] if search.requires in facts else 0.0
        self._scheduler.set_searches([share for _, share in self._shares if share.factor])

    def widen(self, batch: int, full: bool) -> None:
        """Let as many descents run side by side as a batch can keep busy.

        A batch that must be `full` gets more of them, since their line searches take few points.
        """
        objective = self._board.objective
        if not (full or len(self._board.minima)):
            return
        each = objective.domain.dim // 2 if full else objective.domain.dim
        copies = batch if objective.has_gradient else batch // (1 + each)
        if copies > self._widened:
            self._widened = copies
            for search, share in self._shares:
                if search.kind is GRADIENTS and search.stage is LATE:
                    share.width = copies

    def _new_share(self, search: Search) -> Share:
        board, dim, weight = self._board, self._board.domain.dim, search.weight
        if search.kind is GRADIENTS and board.objective.has_gradient:
            weight *= dim
        if search.kind is POPULATION:
            weight *= min(dim / _POPULATION_FROM, 1)
        kind = {"local": search.kind is GRADIENTS, "eager": search.kind is MODEL}
        return Share(partial(search.steps, board), weight, search.patience, dim, **kind)


def _facts(board: Board) -> Fact:
    domain, objective, minima = board.domain, board.objective, board.minima.leaders
    local = board.options.gradient_search
    smooth = local and not domain.integers.all()
    jac = smooth and objective.has_gradient and not objective.constraints
    holds = {
        LOCAL: local,
        SMOOTH: smooth,
        X0: board.x0 is not None,
        UNGUIDED: board.x0 is None and not board.plan.models,
        FREE: not objective.constraints,
        OPEN: domain.open,
        MINIMUM: bool(minima),
        CONCAVE: jac and not domain.open and bool(minima) and board.is_on_many_bounds(minima[0]),
        NOISE: board.noise > 0,
    }
    return Fact(sum(fact.value for fact in holds if holds[fact]))
