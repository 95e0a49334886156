"""Why a run ended."""

from enum import IntEnum


class Status(IntEnum):
    """The values of a result's ``status``."""

    RUNNING = -1
    FINISHED = 0
    TARGET = 1
    MAXFUN = 2
    MAXITER = 3
    MAXTIME = 4
    OPTIMAL = 5
    NO_FINITE_VALUE = 10
    INFEASIBLE = 11
    UNBOUNDED = 12
    CALLBACK = 99

    @property
    def is_budget(self) -> bool:
        """Whether a budget ran out, after which a reserved part of it may still be left."""
        return self in (Status.MAXFUN, Status.MAXITER, Status.MAXTIME)

    def fields(self) -> dict[str, object]:
        """Return the ``success``, ``status`` and ``message`` of a result."""
        return {
            "success": Status.FINISHED <= self <= Status.OPTIMAL,
            "status": int(self),
            "message": _MESSAGES[self],
        }


_MESSAGES = {
    Status.RUNNING: "The run has not finished; this is its best result so far.",
    Status.FINISHED: "The search ended by its own stopping rule.",
    Status.TARGET: "The target value was reached.",
    Status.MAXFUN: "The budget of function evaluations (maxfun) is spent.",
    Status.MAXITER: "The budget of iterations (maxiter) is spent.",
    Status.MAXTIME: "The time limit (maxtime) was reached.",
    Status.OPTIMAL: "The result is proven optimal.",
    Status.NO_FINITE_VALUE: "The objective had no finite value at any point evaluated.",
    Status.INFEASIBLE: "No feasible point was found; x violates the constraints least.",
    Status.UNBOUNDED: "The objective falls without end; it is -inf at x, or x is vast.",
    Status.CALLBACK: "The callback asked to stop.",
}


class Stop(BaseException):
    """Unwinds a search to its solver. Not an `Exception`, so no handler on the way eats it."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status
