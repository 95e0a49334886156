"""The problem as a search sees it: a function on unit coordinates."""

from .._run.arrays import Array
from .accounts import Accounts
from .merit import Merit
from .record import Point


class Objective:
    """What is known of the objective. It cannot be called: a search yields its points instead."""

    def __init__(self, accounts: Accounts, merit: Merit) -> None:
        self.accounts, self.merit, self.domain = accounts, merit, accounts.domain
        self.constraints, self.record = accounts.constraints, accounts.record
        self.has_gradient = accounts.has_gradient
        # A simulated constraint has no `jac`, so its derivatives take points of the objective.
        self.needs_differences = not self.has_gradient or self.constraints.simulated

    def place(self, U: Array) -> Array:
        """Return the user's point for each row of `U`, moved into the domain if it is outside."""
        return self.domain.decode(self.domain.project(U))

    def point(self, u: Array, row: Array) -> Point:
        """Wrap up an evaluated point."""
        u = self.domain.project(u[None])[0]
        return self.record.point(self.domain.decode(u), row, u)
