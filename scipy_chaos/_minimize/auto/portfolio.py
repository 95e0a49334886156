"""Which searches `auto` runs on a problem, and how it first shares the budget among them.

The table `SEARCHES` says all of that. The `Scheduler` then raises the share of a search that
improves on the best point, and lowers that of one which does not.
"""

import math
from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from ..steps import Steps
from ..sweeps import sweeps
from . import descents
from .board import Board
from .brent_step import brent_step, brent_step_while_separable
from .cma_restarts import local_cma, modelled_cma, wide_cma
from .hops import hops
from .response_surface import response_surface
from .scheduler import Scheduler
from .shares import Share


class Stage(Enum):
    """The part of a run in which a search has its weight. The `Plan` blends the middle two."""

    FIRST = auto()  # It goes before the others, and ends by itself.
    MODELS = auto()  # While evaluations are few, and only on a problem that suits models.
    LATER = auto()  # As the models retire, or from the start if there are none.
    ALWAYS = auto()


class Kind(Enum):
    """How a search uses its points; see `Share`."""

    GRADIENTS = auto()
    MODEL = auto()
    SAMPLES = auto()


class Situation(NamedTuple):
    """What is known of the problem, as far as it decides whether a search applies."""

    models: bool  # There are few enough variables for quadratic models, and no `jac`.
    local: bool  # Local searches are allowed.
    smooth: bool  # They are allowed, and some variables are not integers.
    x0: bool
    jac: bool
    constrained: bool
    descended: bool  # A local search has ended.
    noisy: bool
    unbounded: bool
    simplex: bool  # Linear equalities cut the domain.
    concave: bool  # There is a `jac`, and the best minimum lies on many bounds.


class Search(NamedTuple):
    """A row of the table. Its weight halves over `patience` fruitless points for each variable."""

    steps: Callable[[Board], Steps[None]]
    kind: Kind
    stage: Stage
    weight: float
    patience: float
    applies: Callable[[Situation], bool] = lambda _: True


GRADIENTS, MODEL, SAMPLES = Kind
FIRST, MODELS, LATER, ALWAYS = Stage

# Local searches and lines pay at once or never, so they have little patience. Populations pay
# late. With a `jac`, a search that takes gradients learns n times as much from a point, and has n
# times the weight that stands here.
# fmt: off
SEARCHES = {
    "descent-from-x0": Search(descents.from_x0, GRADIENTS, FIRST, 40, math.inf, lambda s: s.smooth and s.x0),
    "first-trust-region": Search(descents.first_trust_region, MODEL, FIRST, 40, 30, lambda s: s.local and s.models),
    "first-quasi-newton": Search(descents.first_quasi_newton, GRADIENTS, FIRST, 40, 150, lambda s: s.smooth and not (s.models or s.x0)),
    "trust-region": Search(descents.trust_region, MODEL, MODELS, 2, 30, lambda s: s.local and s.descended),
    "modelled-cma-es": Search(modelled_cma, SAMPLES, MODELS, 2, 300, lambda s: not s.constrained),
    "quasi-newton": Search(descents.quasi_newton, GRADIENTS, LATER, 8, 1000, lambda s: s.smooth),
    "sweeps": Search(sweeps, GRADIENTS, LATER, 60, 500, lambda s: s.smooth and s.concave and not s.unbounded),
    "hops": Search(hops, GRADIENTS, LATER, 60, 500, lambda s: s.smooth and s.jac and s.descended and (s.unbounded or (s.concave and s.simplex))),
    "first-lines": Search(brent_step_while_separable, SAMPLES, ALWAYS, 8, 30),
    "lines": Search(brent_step, SAMPLES, LATER, 2, 30),
    "wide-cma-es": Search(wide_cma, SAMPLES, LATER, 8, 3000),
    "local-cma-es": Search(local_cma, SAMPLES, LATER, 0.25, 500),
    "response-surface": Search(response_surface, SAMPLES, ALWAYS, 8, math.inf, lambda s: s.noisy),
}
# fmt: on

_RETIRED = 0.03  # With less of the budget than this, the models are not worth their time.


class Portfolio:
    """Keeps the scheduler's list of searches, and their weights, in step with the run."""

    def __init__(self, board: Board, scheduler: Scheduler) -> None:
        self._board, self._scheduler = board, scheduler
        self._shares = [(search, self._share(search)) for search in SEARCHES.values()]
        self._situation: Situation | None = None
        self._models, self._concave, self._minima = math.nan, False, 0
        self.update()

    def update(self) -> None:
        """Follow the plan, and what the run has shown."""
        plan = self._board.plan
        models = round(plan.early, 2) if plan.models and plan.early > _RETIRED else 0.0
        situation = self._observe()
        if (situation, models) == (self._situation, self._models):
            return
        self._situation, self._models = situation, models
        parts = {FIRST: 1.0, MODELS: models, LATER: 1 - models, ALWAYS: 1.0}
        for search, share in self._shares:
            share.shade = parts[search.stage] if search.applies(situation) else 0.0
        self._scheduler.set_searches([share for _, share in self._shares if share.shade])

    def widen(self, batch: int, full: bool) -> None:
        """Let as many local searches run side by side as a batch can keep busy."""
        objective = self._board.objective
        if not (full or len(self._board.minima)):
            return
        each = objective.domain.dim // 2 if full else objective.domain.dim
        copies = batch if objective.has_gradient else batch // (1 + each)
        for search, share in self._shares:
            if search.kind is GRADIENTS and search.stage is not FIRST:
                share.width = max(share.width, copies)

    def _share(self, search: Search) -> Share:
        board, dim, weight = self._board, self._board.domain.dim, search.weight
        if search.kind is GRADIENTS and board.objective.has_gradient:
            weight *= dim
        kind = {"local": search.kind is GRADIENTS, "eager": search.kind is MODEL}
        share = Share(partial(search.steps, board), weight, search.patience, dim, **kind)
        share.credit = 1 if search.stage is FIRST else -dim - 2
        return share

    def _observe(self) -> Situation:
        board, domain, objective = self._board, self._board.domain, self._board.objective
        if objective.has_gradient and not objective.constraints and board.minima.leaders:
            self._concave = board.is_on_many_bounds(board.minima.leaders[0])
        local = board.options.gradient_search
        return Situation(
            models=board.plan.models,
            local=local,
            smooth=local and not domain.integers.all(),
            jac=objective.has_gradient and not objective.constraints,
            x0=board.x0 is not None,
            constrained=bool(objective.constraints),
            descended=len(board.minima) > 0,
            noisy=board.noise > 0,
            unbounded=domain.open,
            simplex=len(domain.rows) > 0,
            concave=self._concave,
        )
