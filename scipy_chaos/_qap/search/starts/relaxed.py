"""What the starts that pass through doubly stochastic matrices have in common."""

import numpy as np

from ...._run.arrays import Array
from ....dynamics._birkhoff import balance
from ... import prices
from ...local.descent import descend
from ...local.frank_wolfe import frank_wolfe
from ...local.sweep import sweep
from ...model.rounding import best_assignment
from ..context import TaskContext

# The edge of chaos lies at another weight in each problem, so sweeps vary. Wider ranges suit more
# problems, and waste more sweeps on each.
_WEIGHT_DOUBLINGS = (-1.6, 1.3)  # the first weight is `weight` times 2 to a power in this range
_RATIO_POWERS = (0.8, 1.8)  # it then grows by `weight_ratio` to a power in this range

_BALANCING_PASSES = 2  # a random matrix need not be exact, since each step of an orbit rescales it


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
