"""What the engine hands to a method, and what it asks of one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._continuous.budget import Budget
from .._continuous.domain import Box
from .._continuous.objective import Objective
from .._continuous.record import Point
from .._run import checks
from .._run.arrays import Array
from .._run.options import Settings, option
from .._run.run import Run
from ..dynamics._logistic import Source
from .allowance import Allowance
from .minima import Minima
from .point_cache import PointCache
from .steps import Steps

AT_BOUND = 1e-7  # a unit coordinate this near to a bound counts as on it
_MANY_BOUNDS = 3, 0.25  # at least this many variables, and this share of them
_PULL = 0.2, 0.8  # a weaker pull forgets the best point, and a stronger one finds it again


@dataclass(frozen=True)
class MethodSettings(Settings):
    """The options that every method has."""

    patience: int = option(
        90,
        checks.count(0),
        "Without maxfun or maxtime, the run ends after this many rounds bring no improvement, "
        "or after a tenth as many for each distinct minimum seen, if that is fewer. "
        "A loose tol lowers it. With 0 there is one round, whatever the budget.",
        paper=0,
    )
    penalty: float | None = option(
        None,
        checks.optional(checks.positive),
        "R of the quadratic penalty on constraints. None uses an exact penalty whose weights "
        "follow the sizes of the objective and of each constraint.",
        paper=1e6,
    )
    known: Any = option(
        None,
        checks.anything,
        "(X, values) of points that are already evaluated, with a simulated constraint's values as "
        "a third item; or an earlier result.evaluations. They do not count toward maxfun.",
    )
    evaluations: bool = option(
        False,
        checks.flag,
        "Return every evaluation as result.evaluations, a dict of columns for a DataFrame.",
    )


@dataclass
class Context(ABC):
    """The problem, and the state that all the searches of a run share."""

    objective: Objective
    run: Run
    source: Source
    minima: Minima
    cache: PointCache
    noise: float = 0.0  # the deviation of repeated values near the best point

    @property
    def budget(self) -> Budget:
        """The run's budget."""
        return self.objective.accounts.budget

    @property
    def best(self) -> Point:
        """The best point so far."""
        assert self.objective.record.best is not None
        return self.objective.record.best

    @property
    def best_merit(self) -> float:
        """The merit of the best point so far."""
        best, merit = self.best, self.objective.merit
        return float(merit(best.row)) if best.rank.excess or merit.penalty else best.rank.value

    @property
    def spread(self) -> float:
        """A typical difference between the values that matter: those of minima, once known.

        Over the whole domain, values may differ by many decades more.
        """
        return min(self.objective.merit.scale, self.minima.spread)

    def is_on_many_bounds(self, point: Point) -> bool:
        """Say whether many variables of a point are at a bound, as in concave problems.

        The choice is then mostly which ones, and small steps around the point tell little.
        """
        domain, (fewest, share) = self.objective.domain, _MANY_BOUNDS
        count = np.count_nonzero(domain.slack(point.u) < AT_BOUND)
        return bool(count >= max(fewest, share * domain.dim))

    @abstractmethod
    def retract(self, point: Point, row: Array) -> bool:
        """Put the right `row` in the place of a point's, and say whether the user gave the old."""

    def toward_best(self, u: Array) -> Array:
        """Return a random point between `u` and the best point."""
        return u + self.source.rng.uniform(*_PULL) * (self.best.u - u)

    def draw(self, count: int, chart: Box | None = None) -> Array:
        """Return fresh points spread over the domain, or over another `chart` of it."""
        domain = chart or self.objective.domain
        return domain.spread(self.source.uniform(count, domain.dim))


class Controls(NamedTuple):
    """The arguments of a call that steer any method."""

    starts: Array  # the user's, as rows
    tol: float
    polish: bool
    noisy: bool | None


class Start(NamedTuple):
    """A point in unit coordinates, with its merit."""

    u: Array
    merit: float


class Method(ABC):
    """A published algorithm, run one round at a time. A round may be dropped at any request.

    `start` is the best of the run's first points, and `allowance` what the method may spend.
    """

    # Whether it runs its own local searches and files their results in `Context.minima`.
    multistart: ClassVar[bool] = False

    def __init__(self, context: Context, settings: Any, start: Start, allowance: Allowance) -> None:
        self.allowance = allowance
        self.context, self.settings, self.start = context, settings, start
        self.objective, self.domain = context.objective, context.objective.domain
        self.rng = context.source.rng

    @abstractmethod
    def round(self, index: int) -> Steps[None]:
        """Search once, calling `Run.iterate` at the end of each iteration."""

    def refine(self, index: int) -> Steps[None]:
        """Work on the run's best point after a round, apart from that round's own result."""
        yield from ()
