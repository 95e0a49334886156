"""Which searches `auto` runs on a problem, and the weight of each."""

import math
from typing import NamedTuple

from ..._continuous.evaluator import Evaluator
from ..method import Context
from .archive import Archive
from .batches import Batches, PointQueue
from .brent_step import brent_step
from .cma_restarts import ipop_cma, local_cma, surrogate_cma
from .differential_evolution import differential_evolution
from .long_evolution import Stage, long_evolution, stage_for
from .shares import Share
from .trust_region_restarts import trust_region_restarts


class Weight(NamedTuple):
    """A search's first weight, and the fruitless points per variable over which that halves."""

    weight: float
    patience: float


# Gradient searches and lines pay at once or never. Populations pay late, so they last.
_GRADIENT, _LINES = Weight(4, 150), Weight(2, 30)
_GRADIENT_IN_LOGARITHMS = Weight(16, 300)  # such problems are mostly fits, with long valleys
_IPOP, _LONG_EVOLUTION = Weight(4, 3000), Weight(60, math.inf)
_LOCAL_CMA, _RESTARTED_DE = Weight(0.25, 500), Weight(0.3, 500)
# Below this many variables local searches beat a wide population, whose weight falls steeply.
_POPULATION_FULL_FROM, _POWER_BELOW, _POWER_ABOVE = 5, 2.7, 0.5
# Gradient searches matter more with constraints, on a small budget, and on many bounds.
_CONSTRAINED_BOOST, _SMALL_BUDGET_BOOST, _ON_BOUNDS_BOOST = 3, 2, 6
_SMALL_BUDGET = 150  # points per variable
_HEAD_START = 6  # gradients that the first search may take before any other begins
_SEPARABLE_BOOST = 6  # for the lines
_BOWL_BOOST = 2.5  # for restarted CMA-ES, if the function is a bowl beneath its ripples
_AFTER_EVOLUTION_BOOST = 24  # for CMA-ES at the best point

# Models take about a millisecond a point, so they serve only while points are few.
_MODELLED_UP_TO = 30  # variables
_FRUGAL_BUDGET = 250  # points per variable; up to it models serve throughout, and beyond it fade
_FADE = 1.3  # the power of the budget with which they do
_PADDED_BOOST = 8  # for model-ranked CMA-ES, which then competes with every other search
_MODELLED_WITHOUT_BUDGET, _FEWEST_MODELLED = 150, 20  # points per variable
_MOST_WITHOUT_BUDGET = 750  # points, so that a call on a cheap function stays quick
_TRUST_REGION, _SURROGATE_CMA, _FRUGAL_LINES = Weight(2, 30), Weight(4, 300), Weight(1, 30)
_FIRST_DESCENT_BOOST = 20  # nothing gains as fast as the trust region's first descent
_INSEPARABLE_BOOST = 0.1  # for the lines in a frugal run


class Portfolio:
    """The searches with their shares. `gradient` is the share of SciPy's local solvers.

    A *frugal* run has so small a budget that it uses models throughout.
    """

    def __init__(self, context: Context, local_searches: bool) -> None:
        self._context, self._dim = context, context.objective.domain.dim
        self._local_searches = local_searches and not context.objective.domain.integers.all()
        self._modelled = modelled_points(context.objective.evaluator)
        self.frugal = self._modelled >= context.budget.maxfun
        self.modelling = self._modelled > 0
        self.gradient = self._gradient_share()
        self._stage: Stage | None = None
        self.queues: dict[Share, PointQueue] = {}
        self._lines = self._add(
            _FRUGAL_LINES if self.frugal else _LINES, brent_step(context, self._note_separable)
        )
        if self.modelling:
            self._add_models()
        if not self.frugal:
            self._add_populations()

    def update(self) -> None:
        """Begin and end the stages that depend on how much of the budget is spent."""
        budget, stage = self._context.budget, self._stage
        if stage is not None:
            self._evolution.boost = float(budget.spent >= stage.begin * budget.maxfun)
            if budget.spent >= stage.end * budget.maxfun:
                self._end_evolution()
                self._local_cma.boost = _AFTER_EVOLUTION_BOOST
        if self.modelling and not self.frugal and budget.spent >= self._modelled:
            self.modelling, self.gradient.boost = False, 1
            self._archive.close()
            for share in self._models:
                del self.queues[share]

    def note_descent(self) -> None:
        """Take note that a gradient search has ended."""
        if not self.modelling:
            self.gradient.boost = _ON_BOUNDS_BOOST if self._context.on_many_bounds else 1

    def _add(self, weight: Weight, search: Batches, factor: float = 1.0) -> Share:
        share = Share(weight.weight * factor, weight.patience * self._dim, self._dim)
        if self.modelling:  # the trust region goes first
            share.spend(self._dim + 2)
        self.queues[share] = PointQueue(search)
        return share

    def _add_models(self) -> None:
        context = self._context
        self._archive = Archive(context.objective, context.sample, context.merits)
        self._models = [
            self._add(_SURROGATE_CMA, surrogate_cma(context), 1 if self.frugal else _PADDED_BOOST)
        ]
        self.gradient.boost = self.gradient.credit = 0
        if self._local_searches:

            def end_boost() -> None:
                share.boost = 1

            share = self._add(
                _TRUST_REGION, trust_region_restarts(context, self._archive, end_boost)
            )
            share.boost, share.credit = _FIRST_DESCENT_BOOST, 1
            self._models.append(share)

    def _add_populations(self) -> None:
        context, ratio = self._context, self._dim / _POPULATION_FULL_FROM
        factor = min(ratio**_POWER_BELOW, ratio**_POWER_ABOVE)
        self._ipop = self._add(_IPOP, ipop_cma(context), factor)
        self._local_cma = self._add(_LOCAL_CMA, local_cma(context))
        domain = context.objective.domain
        if domain.has_integers or context.objective.constraints or len(domain.rows):
            self._add(_RESTARTED_DE, differential_evolution(context))
        else:  # neither of the two helps on a plain box, until a long evolution has ended
            self._local_cma.boost = 0
        self._stage = stage_for(context)
        if self._stage is not None:
            search = long_evolution(context, self._stage, self._note_bowl)
            self._evolution = self._add(_LONG_EVOLUTION, search, factor)
            self._evolution.boost = 0

    def _note_bowl(self) -> None:
        self._ipop.boost = _BOWL_BOOST
        self._end_evolution()

    def _end_evolution(self) -> None:
        self._stage = None
        del self.queues[self._evolution]

    def _gradient_share(self) -> Share:
        objective, n = self._context.objective, self._dim
        weight, patience = _GRADIENT_IN_LOGARITHMS if objective.domain.warped else _GRADIENT
        if not self._local_searches:
            return Share(0.0, patience * n, n)
        if objective.constraints or len(objective.domain.rows):
            weight *= _CONSTRAINED_BOOST
        if objective.has_gradient:
            weight *= n  # each point brings n more numbers
        if self._context.budget.maxfun < _SMALL_BUDGET * n:
            weight *= _SMALL_BUDGET_BOOST
        return Share(weight, patience * n, n, credit=_HEAD_START * (n + 1))

    def _note_separable(self, separable: bool) -> None:
        self._lines.boost = (
            _SEPARABLE_BOOST if separable else _INSEPARABLE_BOOST if self.frugal else 1
        )


def modelled_points(evaluator: Evaluator) -> float:
    """Return for how many of a run's points models serve.

    With a gradient, constraints or a simplex, SLSQP makes better use of few points.
    """
    domain, maxfun = evaluator.domain, evaluator.budget.maxfun
    plain = not (evaluator.function.has_gradient or evaluator.constraints or len(domain.rows))
    if not plain or domain.has_integers or domain.dim > _MODELLED_UP_TO:
        return 0
    if maxfun == math.inf:
        timed = evaluator.budget.deadline < math.inf
        per_variable = _FEWEST_MODELLED if timed else _MODELLED_WITHOUT_BUDGET
        return min(per_variable * domain.dim, _MOST_WITHOUT_BUDGET)
    frugal = _FRUGAL_BUDGET * domain.dim
    points = min(maxfun, frugal * (frugal / maxfun) ** _FADE)
    return points if points >= min(maxfun, _FEWEST_MODELLED * domain.dim) else 0
