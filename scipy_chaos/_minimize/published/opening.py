"""Inertial sweeps, with which the default presets of the gradient methods open their rounds."""

from dataclasses import dataclass

from ..._run import checks
from ..._run.arrays import Array
from ..._run.options import option
from ..method import Context
from ..steps import Steps
from ..sweeps import Sweeps
from .window import ZoomSettings


@dataclass(frozen=True)
class OpeningSettings(ZoomSettings):
    """The options of methods that follow a gradient."""

    inertial_sweeps: int = option(
        4,
        checks.count(0),
        "With jac and no constraints, if the best point lies on many bounds, each round after "
        "the first opens with so many inertial sweeps. The orbit starts near the best of them.",
        paper=0,
    )


class Opening:
    """Runs the sweeps of one round after another."""

    def __init__(self, context: Context, count: int) -> None:
        objective = context.objective
        self._context, self._sweeps = context, Sweeps(context)
        self._count = count if objective.has_gradient and not objective.constraints else 0

    def start(self) -> Steps[Array | None]:
        """Return a start for the orbit, or None where sweeps do not suit the problem."""
        context, ends = self._context, []
        for _ in range(self._count if context.is_on_many_bounds(context.best) else 0):
            ends.append((yield from self._sweeps.descend()))
            context.minima.add(*ends[-1])
        if not ends:
            return None
        best = min((end.point for end in ends), key=lambda point: point.rank)
        return (best.u + context.draw(1)[0]) / 2  # an orbit cannot leave a bound
