"""The problem as a search sees it: a function on unit coordinates."""

from .._run.arrays import Array
from .domain import Box
from .evaluator import Evaluator
from .merit import Merit
from .record import Point


class Objective:
    """Projects points into `domain` and hands them to the evaluator. It has no state of its own.

    `domain` is the problem's own by default. Another gives other coordinates to a part of it.
    """

    def __init__(self, evaluator: Evaluator, merit: Merit, domain: Box | None = None) -> None:
        self.evaluator, self.merit = evaluator, merit
        self.domain = domain or evaluator.domain
        self.constraints, self.record = evaluator.constraints, evaluator.record
        self.has_gradient = evaluator.function.has_gradient
        self._native = self.domain is evaluator.domain

    def on(self, domain: Box) -> "Objective":
        """Return the same problem in the coordinates of another domain."""
        return Objective(self.evaluator, self.merit, domain)

    def evaluate(self, U: Array) -> Array:
        """Return, for each point, a row of its value and its constraint residuals."""
        U = self.domain.project(U)
        return self.evaluate_decoded(U, self.domain.decode(U))

    def evaluate_decoded(self, U: Array, X: Array) -> Array:
        """The same for points of the domain whose values in the user's coordinates are at hand."""
        return self.evaluator.evaluate(X, U if self._native else None)

    def merits(self, U: Array) -> Array:
        """Evaluate a batch of points and return their merits."""
        return self.merit(self.evaluate(U))

    def residuals(self, U: Array) -> Array:
        """Evaluate the constraints alone, which costs no budget."""
        return self.evaluator.residuals(self.domain.decode(self.domain.project(U)))

    def point(self, u: Array, row: Array) -> Point:
        """Wrap up an evaluated point, in the problem's own coordinates."""
        u = self.domain.project(u[None])[0]
        return self.record.point(self.domain.decode(u), row, u if self._native else None)
