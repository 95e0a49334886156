"""Recombination through the relaxation."""

import numpy as np

from ...._run.arrays import Array
from ..context import TaskContext
from .base import Start
from .relaxed import random_matrix, relax_and_round

# More noise, or a lower first weight, lets the child differ more from its parents.
_NOISE_SHARE, _PARENTS_SHARE = 0.3, 0.7
_WEIGHT_FACTOR = 4.0
_WORK_SHARE = 0.3  # of the task's work; a matrix that is half ordered needs only a short sweep


class Blend(Start):
    """Sweeps from the mean of two elites' permutation matrices."""

    parent_count = 2
    needs_polish = False
    slow = True

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        Y = _NOISE_SHARE * random_matrix(context)
        for p in parents:
            Y[np.arange(context.n), p] += _PARENTS_SHARE / len(parents)
        return relax_and_round(context, Y, _WORK_SHARE * context.work, _WEIGHT_FACTOR)
