"""Which searches `auto` runs on a problem, and the weight of each."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..._continuous.record import Point
from ..steps import Steps
from ..sweeps import Sweeps
from .board import Board
from .brent_step import brent_step
from .cma_restarts import ipop_cma, local_cma
from .differential_evolution import differential_evolution
from .gradient_descents import GradientDescents, from_x0
from .hops import Hops
from .model_descents import model_descents
from .plan import Plan
from .response_surface import response_surface
from .scheduler import Scheduler
from .shares import Share


class Weight(NamedTuple):
    """A search's first weight, and the fruitless points per variable over which that halves."""

    weight: float
    patience: float


# Local searches and lines pay at once or never. Populations pay late, so they last.
_FROM_X0 = Weight(16, math.inf)
_TRUST_REGION, _MODELLED_CMA = Weight(2, 30), Weight(4, 300)
_GRADIENT, _LINES = Weight(4, 150), Weight(2, 30)
_CMA, _LOCAL_CMA = Weight(4, 3000), Weight(0.25, 500)
_EVOLUTION, _SURFACE = Weight(0.5, math.inf), Weight(8, math.inf)
_SWEEPS = _HOPS = Weight(2, 500)

# Factors on those weights.
_FIRST_DESCENT = 20  # nothing gains as fast,
_QUICK_WITH_MODELS = 50  # unless it takes more points per variable than this
_HEAD_START, _HEAD_GRADIENTS = 60, 4  # for the descent from `x0`, before models join in
_MODELS_BEST_UP_TO = 5  # variables; with more, a model needs too many points to outrun it
_FITS = 3  # variables of one sign are mostly those of fits, with long valleys
_CONSTRAINED = 3  # for descents, and twice against the populations that models rank
# For sweeps if the minima lie on bounds; for hops if those are a simplex's, or there are none.
_HOME_GROUND = 30
_SEPARABLE, _BESIDE_MODELS = 6, 0.05  # for the lines
_LONG_EVOLUTION, _AFTER_EVOLUTION = 120, 24  # for the evolution, and then for CMA-ES at its end
_BOWL, _BOWL_UP_TO = 6, 3500  # for CMA-ES; a larger budget feeds the evolution as well

_RETIRED = 0.03  # the part of the frugal searches at which the models' time is no longer worth it
_RANKED_FIRST, _RANKED_FULL = 0.2, 160  # a ranked population's share, and its points per variable
_LARGE_POPULATION = 3.5  # times the usual; the frugal searches cover what small ones solve
_POPULATION_FULL_FROM = 5  # variables; with fewer, local searches beat a wide population
_POWER_BELOW, _POWER_ABOVE = 2.7, 0.5  # of n, for its weight
_EVOLUTION_END, _EVOLUTION_FROM = 0.88, 700  # share of the budget, and points per variable for half
_EVOLUTION_PART, _SHORT_EVOLUTION = 0.85, 200  # of the points until then; points per variable


class Portfolio:
    """The searches with models lead at first, and give way to the others as the `Plan` says.

    Each search has a *shade*: a factor on its weight, from the budget and from what has shown.
    """

    def __init__(self, board: Board, plan: Plan, scheduler: Scheduler, x0: Point | None) -> None:
        self._board, self._plan, self._scheduler = board, plan, scheduler
        self._shades: list[tuple[Share, Callable[[], float]]] = []
        self._side_by_side: list[Share] = []
        self._descended = self._on_bounds = self._bowl = False
        self._separable = True if board.domain.dim == 1 else None
        domain, objective = board.domain, board.objective
        self._restricted = bool(objective.constraints or len(domain.rows))
        # With `jac`, each point of a local search brings n more numbers.
        self._local = _CONSTRAINED**self._restricted * domain.dim**objective.has_gradient
        ratio = domain.dim / _POPULATION_FULL_FROM
        self._wide = min(ratio**_POWER_BELOW, ratio**_POWER_ABOVE)
        movable = board.options.gradient_search and not domain.integers.all()
        if x0 is not None and movable:
            self._add(partial(from_x0, board, x0), _FROM_X0, self._from_x0, local=True).credit = 2
        if plan.models:
            self._add_models()
        if movable:
            self._add_descents(x0 is not None)
        self._add(partial(brent_step, board, self._note_separable), _LINES, self._lines)
        self._add_populations()
        surface = partial(response_surface, board, plan.models)
        self._add(surface, _SURFACE, lambda: board.noise > 0)
        self.update()

    def update(self) -> None:
        """Shade the weights anew."""
        plan = self._plan
        self._models = plan.early if plan.models and plan.early > _RETIRED else 0.0
        for share, shade in self._shades:
            share.shade = shade()

    def widen(self, batch: int, full: bool) -> None:
        """Let as many local searches run side by side as a batch can keep busy."""
        objective = self._board.objective
        each = 1 if objective.has_gradient else 1 + objective.domain.dim // (1 + full)
        for share in self._side_by_side if self._descended or full else ():
            share.width = max(share.width, batch // each)

    def _add(
        self,
        begin: Callable[[], Steps[None]],
        weight: Weight,
        shade: Callable[[], float],
        **kind: bool,
    ) -> Share:
        share = Share(begin, *weight, self._board.domain.dim, **kind)
        share.credit = -self._board.domain.dim - 2  # the first descent goes before the others
        self._scheduler.searches.append(share)
        self._shades.append((share, shade))
        return share

    def _add_models(self) -> None:
        board = self._board
        if board.options.gradient_search:
            descents = partial(model_descents, board, self._note_descent)
            self._add(descents, _TRUST_REGION, self._trust_region, eager=True).credit = 1
        cma = partial(ipop_cma, board, 1, True, lambda: math.inf)
        self._add(cma, _MODELLED_CMA, self._modelled_cma)

    def _add_descents(self, from_x0: bool) -> None:
        board, objective, shares = self._board, self._board.objective, self._side_by_side
        report = (lambda: None) if self._plan.models else self._note_descent
        descents = partial(GradientDescents(board, from_x0).search, report)
        shares.append(self._add(descents, _GRADIENT, self._descents, local=True))
        if not self._plan.models:
            shares[0].credit, self._descended = 1, from_x0
        if objective.has_gradient and not objective.constraints and not board.domain.open:
            sweeps = partial(Sweeps(board).search, self._note_descent)
            shares.append(self._add(sweeps, _SWEEPS, self._sweeps, local=True))
        if (objective.has_gradient and not objective.constraints) or board.domain.open:
            shares.append(self._add(Hops(board).search, _HOPS, self._hops, local=True))

    def _add_populations(self) -> None:
        board = self._board
        cma = partial(ipop_cma, board, _LARGE_POPULATION, False, lambda: self._plan.left)
        self._add(cma, _CMA, lambda: self._wide * (1 - self._models) * _BOWL**self._bowl)
        self._add(partial(local_cma, board), _LOCAL_CMA, self._local_cma)
        evolution = partial(differential_evolution, board, self._span, self._note_bowl)
        self._add(evolution, _EVOLUTION, self._evolution)

    def _from_x0(self) -> float:
        joined = self._board.points > _HEAD_GRADIENTS * (self._board.domain.dim + 2)
        worth = max(self._board.domain.dim / _MODELS_BEST_UP_TO, 1) ** 2
        return worth if self._models and joined else _HEAD_START

    def _first(self, quick: float) -> float:
        """The factor for the first descent, which halves after `quick` points per variable."""
        slowness = self._board.points / self._board.domain.dim / quick
        return 1 if self._descended else 1 + (_FIRST_DESCENT - 1) / (1 + slowness**4)

    def _trust_region(self) -> float:
        return self._models * self._first(_QUICK_WITH_MODELS)

    def _modelled_cma(self) -> float:
        grown = min(self._board.points / self._board.domain.dim / _RANKED_FULL, 1)
        share = _RANKED_FIRST + (1 - _RANKED_FIRST) * grown
        return self._models * share / _CONSTRAINED ** (2 * bool(self._board.objective.constraints))

    def _descents(self) -> float:
        if not self._plan.models:
            return self._local * self._first(math.inf)
        late = max(1 - self._models, 2 * _BESIDE_MODELS * self._restricted)
        return self._local * late * (_FITS if self._board.charts.any_candidates else 1)

    def _sweeps(self) -> float:
        return self._local * _HOME_GROUND**self._on_bounds * self._descended

    def _hops(self) -> float:
        domain = self._board.domain
        home = _HOME_GROUND ** (domain.open or (self._on_bounds and len(domain.rows) > 0))
        return self._local * home * (1 - self._models) * bool(len(self._board.minima))

    def _lines(self) -> float:
        if self._separable is False:
            return 1 - self._models * (1 - _BESIDE_MODELS)
        rivals = self._board.domain.dim**self._board.objective.has_gradient
        return rivals * (_SEPARABLE if self._separable else 1) * (1 - self._models / 2)

    def _long(self) -> float:
        """How well the budget and the problem suit one long evolution, from 0 to 1."""
        dim, points = self._board.domain.dim, self._plan.points
        unsuited = self._bowl or self._restricted or self._board.objective.has_gradient
        if unsuited or points == math.inf or dim < _POPULATION_FULL_FROM:
            return 0.0
        return 1 / (1 + (_EVOLUTION_FROM * dim / self._plan.expected) ** 8)

    @property
    def _evolving(self) -> bool:
        return self._board.points <= _EVOLUTION_END * self._plan.points

    def _evolution(self) -> float:
        if self._plan.early > 0.5:
            return 0.0
        return self._wide * (1 + _LONG_EVOLUTION * self._long() * self._evolving)

    def _span(self) -> tuple[float, float]:
        end, short = _EVOLUTION_END * self._plan.points, _SHORT_EVOLUTION * self._board.domain.dim
        own = _EVOLUTION_PART * (end - self._board.points)
        return (own, end) if own > short and self._long() > 0.5 else (short, math.inf)

    def _local_cma(self) -> float:
        after = 0.0 if self._evolving else self._long()
        return (1 - self._models) * (1 + _AFTER_EVOLUTION * after)

    def _note_descent(self) -> None:
        self._descended, self._on_bounds = True, self._board.on_many_bounds

    def _note_bowl(self, bowl: bool) -> None:
        fit = self._board.charts.any_candidates  # far from its valley, that looks like one too
        self._bowl = bowl and not fit and self._plan.points < _BOWL_UP_TO * self._board.domain.dim

    def _note_separable(self, separable: bool) -> None:
        self._separable = separable
