"""How many more points may be evaluated, and until when."""

import math
from collections.abc import Iterator
from contextlib import contextmanager


class Budget:
    """Counts the points spent. `deadline` is a reading of `time.perf_counter`.

    Nonlinear constraints may be called `checks_per_point` times as often as the objective.
    """

    def __init__(self, maxfun: int | None = None, deadline: float = math.inf) -> None:
        self.maxfun = math.inf if maxfun is None else maxfun
        self.spent = self.checks = self._refunded = 0
        self.checks_per_point = 1
        self._deadline = deadline
        self._kept_points, self._kept_seconds = 0.0, 0.0

    @property
    def left(self) -> float:
        """The points that may be evaluated now."""
        return self.maxfun - self._kept_points - self.used

    @property
    def used(self) -> int:
        """The part of `maxfun` that is gone, to the objective or to the constraints."""
        points = self.spent - self._refunded
        return (
            max(points, math.ceil(self.checks / self.checks_per_point)) if self.checks else points
        )

    @property
    def deadline(self) -> float:
        """The time after which no evaluation may begin now."""
        return self._deadline - self._kept_seconds

    def spend(self, points: int) -> None:
        """Count some evaluated points."""
        self.spent += points

    def refund(self, points: int) -> None:
        """Give back spent points that took no evaluation."""
        self._refunded += points

    @contextmanager
    def reserving(self, points: float, seconds: float) -> Iterator[None]:
        """Keep the end of the budget back from whatever runs inside."""
        self._kept_points, self._kept_seconds = points, seconds
        try:
            yield
        finally:
            self._kept_points = self._kept_seconds = 0.0


def part_of(limit: float, share: float) -> float:
    """Return the points or seconds to reserve: a share of a limit, or none if there is no limit."""
    return share * limit if limit < math.inf else 0.0
