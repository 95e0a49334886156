"""What the searches of `auto` share."""

from typing import NamedTuple

import numpy as np

from ..._continuous.accounts import Accounts
from ..._continuous.merit import Merit, typical_difference
from ..._continuous.objective import Objective
from ..._continuous.record import Point
from ..._run import checks
from ..._run.arrays import Array
from ..._run.run import Run
from ...dynamics._logistic import Source
from ..method import Context, MethodSettings
from ..minima import Minima
from ..noise import Gauge
from ..point_cache import PointCache
from .archive import Archive
from .charts import Charts
from .plan import Plan
from .repair import Repair
from .settings import AutoSettings

# Values that agree to these shares of their own size, or of a typical difference, are equal.
ROUNDING, _NEGLIGIBLE = 1e-14, 1e-20
LARGEST_SAMPLE = 16  # the first points, which give the values their unit
DROWNED = 3  # values that differ by no more than so many times the noise say little singly
_AFTER_ANOTHER = AutoSettings(patience=3)


class Lead(NamedTuple):
    """Where noise stopped a search: a point, the values near it, and the search's step size."""

    x: Array
    level: float
    radius: float


class Board(Context):
    """The searches read this, and know nothing of each other."""

    def __init__(
        self,
        settings: MethodSettings,
        accounts: Accounts,
        run: Run,
        source: Source,
        noisy: bool | None,
    ) -> None:
        objective = Objective(accounts, Merit(accounts.constraints, penalty=settings.penalty))
        self.repair = Repair(accounts.domain, accounts.constraints, source.rng)
        cache = PointCache(accounts.domain, self.repair.admits)
        super().__init__(objective, run, source, Minima(accounts.domain.dim, 1.0), cache)
        self.settings, self.domain, self.rng = settings, accounts.domain, source.rng
        # Those of the portfolio, which also finishes the noisy runs of the other methods.
        self.options = settings if isinstance(settings, AutoSettings) else _AFTER_ANOTHER
        self.archive, self.charts = Archive(self.domain), Charts(self)
        self.plan = Plan(objective)
        self.gauge = Gauge(self, noisy)
        self.points = 0  # that have been told, blocked ones included
        self.improved_at = self._measured = 0
        self.wanted = 1  # points, of the search that is being asked; it may yield more or fewer
        self.news = 0  # counts the times that the user has told points of their own
        self.given: set[bytes] = set()  # those points
        self._refuted = 0  # of them
        self.x0: Point | None = None  # the best of the user's starts
        self.refined: Point | None = None  # the best point when a local search last had it
        self.leads: list[Lead] = []
        self.mean: Array | None = None  # under noise, the centre of the best population

    @property
    def shows_a_way(self) -> bool:
        """Whether the points so far give searches anything to go by. Until then, all are random."""
        if (best := self.objective.record.best) is None:
            return False
        return bool(best.rank.excess) or not (
            best.rank.undefined or self.archive.is_level(best.fun)
        )

    def measure_units(self) -> None:
        """Take a typical difference between values from the first points, as they come."""
        if self._measured < min(self.archive.count, LARGEST_SAMPLE):
            self._measured = self.archive.count
            self._set_units(typical_difference(self.archive.read()[1][:, 0]))

    def fix_units(self, scale: float) -> None:
        """Take `scale` as the typical difference between values for the rest of the run."""
        self._measured = LARGEST_SAMPLE
        self._set_units(scale)

    def _set_units(self, scale: float) -> None:
        self.objective.merit = Merit(self.objective.constraints, scale, self.settings.penalty)
        self.minima.rescale(scale)

    def retract(self, point: Point, row: Array) -> bool:
        """One wrong value of the user's may be a slip. After two, all of theirs are set aside."""
        archive, record, key = self.archive, self.objective.record, point.x.tobytes()
        if given := key in self.given:
            self._refuted += 1
            action = "That value is" if self._refuted == 1 else "All such values are"
            checks.warn(
                f"The value {point.fun} was given for {point.x}, but evaluations there give "
                f"{row[0]}. {action} set aside."
            )
        if given and self._refuted > 1:
            archive.correct(self.given, np.nan)
            for other in self.given:
                self.minima.forget(np.frombuffer(other))
        archive.correct({key}, row)
        self.minima.forget(point.x)
        record.replace_best([record.point(point.x, row), *self.minima.leaders])
        record.replace_best([self.best, *map(record.point, *archive.read()[:2])])
        self.news += 1
        return given

    def has_converged(self, merits: Array, hopeless: float) -> bool:
        """Say whether a population agrees to rounding, or so well that it cannot catch the best.

        That is so once its spread is below the share `hopeless` of its lag.
        """
        ordered = merits.copy()
        ordered.sort()
        low, middle = float(ordered[0]), float(ordered[len(merits) // 2])
        floor = max(ROUNDING * abs(low), _NEGLIGIBLE * self.spread, DROWNED * self.noise)
        return not middle - low > max(floor, hopeless * (low - self.best_merit))
