"""What the driver hands to a method, and what it asks of one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._problem.budget import Budget
from .._problem.derivatives import merit_and_gradient
from .._problem.objective import Objective
from .._problem.record import Point
from .._run import checks
from .._run.arrays import Array
from .._run.options import Settings, option
from .._run.run import Run
from ..dynamics._logistic import Source
from .minima import Minima


@dataclass(frozen=True)
class SearchSettings(Settings):
    """The options that every method has."""

    patience: int = option(
        90,
        checks.count(0),
        "Without maxfun or maxtime, the run ends after this many rounds bring no improvement, "
        "or after a tenth as many for each distinct minimum seen, if that is fewer. "
        "With 0 there is one round, whatever the budget.",
        paper=0,
    )
    penalty: float | None = option(
        None,
        checks.optional(checks.positive),
        "R of the quadratic penalty on constraints. None uses an exact penalty whose weights "
        "follow the sizes of the objective and of each constraint.",
        paper=1e6,
    )


@dataclass(frozen=True)
class ZoomSettings(SearchSettings):
    """The options of methods that search one window per round."""

    zoom: float = option(
        0.55,
        checks.probability,
        "Share of the rounds after the first that search a window around the best point.",
        paper=0.0,
    )


@dataclass
class Context:
    """The problem, and the state that the driver shares with the method."""

    objective: Objective
    run: Run
    source: Source
    minima: Minima
    sample: Array  # evaluated points, the user's first
    merits: Array  # and their merits

    @property
    def budget(self) -> Budget:
        """The run's budget."""
        return self.objective.evaluator.budget

    @property
    def best(self) -> Point:
        """The best point so far."""
        assert self.objective.record.best is not None
        return self.objective.record.best

    @property
    def cornered(self) -> bool:
        """Whether many variables of the best point are at a bound, as in concave problems.

        The choice is then mostly which ones, and small steps around the point tell little.
        """
        at_bound = np.count_nonzero(self.objective.domain.slack(self.best.u) < 1e-7)
        return bool(at_bound >= max(3, self.objective.domain.dim / 4))

    def melted(self, u: Array) -> Array:
        """Return a point between `u` and the best: it recalls the best without sitting on it."""
        return u + self.source.rng.uniform(0.2, 0.8) * (self.best.u - u)

    def draw(self, count: int) -> Array:
        """Return fresh points spread over the domain."""
        domain = self.objective.domain
        return domain.spread(self.source.uniform(count, domain.dim))


class Method(ABC):
    """A search, run one round at a time. `Stop` may interrupt it at any evaluation."""

    # Whether it runs its own local searches and files their results in `Context.minima`.
    multistart: ClassVar[bool] = False

    def __init__(self, context: Context, settings: Any) -> None:
        self.context, self.settings = context, settings
        self.objective, self.domain = context.objective, context.objective.domain
        self.rng = context.source.rng

    @abstractmethod
    def round(self, index: int) -> None:
        """Search once, calling `Run.iterate` at the end of each iteration."""

    def refine(self, index: int) -> None:  # noqa: B027
        """Work on the run's best point after a round, apart from that round's own result."""


class Window:
    """A shrunken copy of the domain, ``u = offset + size * v``, that a round searches."""

    def __init__(self, context: Context, zoom: float, index: int) -> None:
        self._objective = context.objective
        domain, rng = context.objective.domain, context.source.rng
        self.zoomed = (
            index > 0
            and context.best.usable
            and rng.random() < zoom * (0.2 if context.cornered else 1)
        )
        self.size, self._offset = np.ones(domain.dim), np.zeros(domain.dim)
        if not self.zoomed:
            return
        leaders = np.array([point.u for point in context.minima.leaders[: 1 + rng.geometric(0.3)]])
        if len(leaders) > 1 and rng.random() < 0.7:
            # Good minima tend to surround a better one, at about their own spacing.
            centre = leaders.mean(axis=0) if rng.random() < 0.5 else leaders[0]
            self.size *= min(0.7, np.abs(leaders - centre).max() * 2 ** rng.uniform(-1.5, 2.5))
        else:
            centre = context.best.u
            self.size *= 10 ** -(0.3 + rng.exponential(1.5) % 7)
        if len(domain.rows):  # scaling about a point of the domain keeps the equalities
            self._offset = (1 - self.size) * centre
        else:
            if domain.dim > 2 and rng.random() < 0.4:  # often just one variable is in a wrong basin
                along = np.arange(domain.dim) == rng.integers(domain.dim)
                centre, self.size = context.best.u, np.where(along, 2 ** rng.uniform(-3, 0), 0.01)
            self.size = np.maximum(self.size, np.minimum(1, 3 * domain.integers / domain.width))
            self._offset = np.clip(centre - self.size / 2, 0, 1 - self.size)

    def place(self, V: Array) -> Array:
        """Return the domain's coordinates for the window's."""
        return self._offset + self.size * V

    def merit_and_gradient(self, v: Array) -> tuple[float, Array]:
        """Evaluate in the window's coordinates."""
        merit, gradient = merit_and_gradient(self._objective, self.place(v))
        return merit, gradient * self.size
