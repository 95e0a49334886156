"""Many short sweeps of inertial dynamics, each ended by a local search."""

import numpy as np

from .._continuous.derivatives import in_unit_coordinates
from .._continuous.domain import UnitSimplex
from .._run.arrays import Array
from ..dynamics._sweep import SweepState, sweep_step
from .local.descent import descend
from .method import Context
from .minima import Descent
from .steps import Query, Steps

_POWER_STEPS, _NUDGE = 6, 1e-4  # of the iteration for the largest curvature
_REMEASURED = 20  # sweeps, since the curvature differs from place to place
STEPS = 25, 55  # many short sweeps find more than a few long ones
_USUAL_SIZE, _SMALLEST = 100, 0.1  # on a box, steps grow as the root of n over the first
# For a box and for a simplex: the step, and the range of the first convexity, by that curvature.
SIZE = {False: 1.2, True: 2.0}
CONVEXITY = {False: (0.4, 1.1), True: (0.03, 0.5)}
_CONCENTRATION = 0.1  # of Dirichlet's distribution, from which a sweep on a simplex starts
CONTROL = 0.2  # of amplitudes, at first; it needs a box, whose variables all have like bounds
SCATTER = 0.25  # of the logarithms of the first gains
_FINISHING_STEP = 0.1


def sweeps(context: Context) -> Steps[None]:
    """Sweep again and again."""
    sweeper = Sweeps(context)
    while True:
        context.minima.add(*(yield from sweeper.descend()))


class Sweeps:
    """A convex term holds the point near the centre, and fades until the function has it alone.

    The directions in which the function falls most are freed first, so the point finds the
    large-scale pattern of a good minimum before its details.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._domain = context, context.objective.domain
        self._simplex = isinstance(self._domain, UnitSimplex)
        self._curvature, self._count = 0.0, 0

    def descend(self) -> Steps[Descent]:
        """Sweep once, and go to the bottom from there."""
        u = yield from self.sweep()
        return (yield from descend(self._context, self._domain, u, _FINISHING_STEP))

    def sweep(self) -> Steps[Array]:
        """Return where one sweep from a random point ends."""
        context, domain, rng = self._context, self._domain, self._context.source.rng
        self._count += 1
        if not self._curvature or self._count % _REMEASURED == 0:
            self._curvature = yield from self._largest_curvature()
        u = (
            rng.dirichlet(np.full(domain.dim, _CONCENTRATION))
            if self._simplex
            else context.draw(1)[0]
        )
        state, curvature, size = SweepState.at_rest(u), self._curvature, SIZE[self._simplex]
        first, control = rng.uniform(*CONVEXITY[self._simplex]), CONTROL * (not len(domain.rows))
        if control:  # or sweeps with a high convexity would all take one path
            state = state._replace(gains=np.exp(rng.normal(0, SCATTER, domain.dim)))
        stretch = 1 if self._simplex else max(domain.dim / _USUAL_SIZE, _SMALLEST) ** 0.5
        for left in np.linspace(1, 0, int(stretch * rng.uniform(*STEPS))).tolist():
            gradient = (yield from self._gradient(state.u)) / curvature
            state = sweep_step(domain, state, gradient, size, first * left, control * left)
        return state.u

    def _largest_curvature(self) -> Steps[float]:
        """Power iteration on differences of the gradient. A plane has its slope instead."""
        domain, context = self._domain, self._context
        u = (context.draw(1)[0] + domain.centre) / 2
        gradient, push = (yield from self._gradient(u)), context.source.rng.standard_normal(len(u))
        least, size = float(np.abs(gradient).mean()) * _NUDGE, _NUDGE * domain.reach
        for _ in range(_POWER_STEPS):
            push = domain.tangent(push)
            if not (length := np.linalg.norm(push)) > 0:
                break
            push = ((yield from self._gradient(u + size * push / length)) - gradient) / size
        return max(float(np.linalg.norm(push)), least) or 1.0

    def _gradient(self, u: Array) -> Steps[Array]:
        told = yield Query(self._domain.decode(self._domain.project(u))[None], gradients=True)
        assert told.gradients is not None
        return in_unit_coordinates(self._domain, u, told.gradients[0], integers=True)
