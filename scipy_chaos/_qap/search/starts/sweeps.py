"""The starts that pass through doubly stochastic matrices."""

from dataclasses import dataclass, field

import numpy as np

from ...._run.arrays import Array
from ....dynamics._birkhoff import balance
from ... import prices
from ...local.descent import descend, frank_wolfe
from ...local.swap_search import is_large
from ...local.sweep import sweep
from ...model.reduced import best_assignment
from ..polish import TaskContext
from .base import Start

# The edge of chaos lies at another weight in each problem, so sweeps vary. Wider ranges suit more
# problems, and waste more sweeps on each.
_WEIGHT_DOUBLINGS = (-1.6, 1.3)  # the first weight is `weight` times 2 to a power in this range
_RATIO_POWERS = (0.8, 1.8)  # it then grows by `weight_ratio` to a power in this range

_BALANCING_PASSES = 2  # a random matrix need not be exact, since each step of an orbit rescales it

_SWEEP_SHARE = 0.6  # of the task's work; the rest is left for the polish
# The first matrix has noise of an amplitude between 1 and 1 over this. Chaos soon parts orbits
# that begin close, so more noise adds little variety, and it hides a faint signal.
_NOISE_RANGE = 100
# A given matrix raises the first weight by this times its largest entry. More keeps more of it.
_TRUST = 2

# More noise, or a lower first weight, lets the child differ more from its parents.
_NOISE_SHARE, _PARENTS_SHARE = 0.3, 0.7
_WEIGHT_FACTOR = 4.0
_BLEND_SHARE = 0.3  # of the task's work; a matrix that is half ordered needs only a short sweep


def random_matrix(context: TaskContext, amplitude: float = 1.0) -> Array:
    """Return a doubly stochastic matrix whose entries differ by about this share."""
    n = context.n
    context.counter.charge(prices.random_matrix(n))
    return balance(1 + amplitude * context.rng.random((n, n), np.float32), _BALANCING_PASSES)


def relax_and_round(
    context: TaskContext, Y: Array, work: float, weight_factor: float = 1.0
) -> Array:
    """Run the method's generator, or its control, from `Y` for about `work`; round where it ends.

    `weight_factor` multiplies the first weight of a sweep, so that its orbit keeps more of `Y`.
    """
    relaxation, settings, rng = context.relaxation, context.settings, context.rng
    n, counter = context.n, context.counter
    if settings.starts == "random":
        Y = Y * rng.exponential(size=Y.shape)
    elif settings.starts == "faq":
        Y = frank_wolfe(relaxation, Y, settings.tol, counter)
    elif settings.generator == "sls":
        # In the relaxation's units no row of Q sums to more than about n**2.
        Y = descend(lambda Y: relaxation.gradient(Y.astype(np.float32)), Y, n**2, settings, counter)
    else:
        first_weight = settings.weight * weight_factor * 2 ** rng.uniform(*_WEIGHT_DOUBLINGS)
        ratio = settings.weight_ratio ** rng.uniform(*_RATIO_POWERS)
        Y = sweep(relaxation, Y, first_weight, ratio, settings, counter, work)
    counter.charge(prices.linear_assignment(n))
    return best_assignment(Y)


@dataclass(frozen=True)
class Sweep(Start):
    """Sweeps from near the barycenter, or from the user's `matrix`."""

    needs_polish = False
    slow = True

    matrix: Array | None = field(default=None, compare=False)

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        work = _SWEEP_SHARE * context.work
        if self.matrix is not None:
            return relax_and_round(context, self.matrix, work, 1 + _TRUST * self.matrix.max())
        # The signal of a large problem is the faintest, so it gets the least noise.
        large = is_large(context.n)
        amplitude = 1 / _NOISE_RANGE if large else _NOISE_RANGE ** -context.rng.random()
        return relax_and_round(context, random_matrix(context, amplitude), work)


class Blend(Start):
    """Sweeps from the mean of two elites' permutation matrices."""

    parent_count = 2
    needs_polish = False
    slow = True

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        Y = _NOISE_SHARE * random_matrix(context)
        for p in parents:
            Y[np.arange(context.n), p] += _PARENTS_SHARE / len(parents)
        return relax_and_round(context, Y, _BLEND_SHARE * context.work, _WEIGHT_FACTOR)
