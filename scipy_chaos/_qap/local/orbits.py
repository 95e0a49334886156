"""The chaos generators of the default preset. Each moves a float32 matrix in place."""

import numpy as np
from scipy.special import expit, logit

from ..._run.arrays import Array
from ...dynamics import _birkhoff
from .. import prices
from ..kernels.affine_step import SCRATCH_ROWS, OrbitState, StepConstants, affine_steps
from ..model.relaxation import Relaxation
from ..settings import QAPSettings

_PROJECTION_PASSES = 4  # conjugate-gradient steps; more make a step more exact, and slower
_BALANCING_PASSES = 2  # rescalings after a steepest-descent step, with the same trade
_INTERIOR = (1e-9, 1 - 1e-6)  # entries within this range have finite logits
_LARGEST_LOGIT = 20  # keeps a row from vanishing before it is rescaled


class AffineOrbit:
    """The long affine-scaling generators 'las' and 'slas' (Tatsumi et al., eq. 9)."""

    def __init__(self, relaxation: Relaxation, Y: Array, settings: QAPSettings) -> None:
        self._relaxation = relaxation
        self.step_work = prices.affine_step(len(Y)) + relaxation.gradient_work
        high_step = settings.high_step if settings.generator == "slas" else settings.step
        reals = np.array([*settings.barrier, settings.step, high_step], np.float32)
        self._constants = StepConstants._make([*reals, _PROJECTION_PASSES])
        left, right, linear = relaxation.scaled
        products = np.empty((3, *Y.shape), np.float32)
        self._dense = isinstance(left, np.ndarray) and isinstance(right, np.ndarray)
        if not self._dense:
            left = right = products[:0]
        scratch = np.zeros((SCRATCH_ROWS, len(Y)), np.float32)
        self._state = OrbitState(Y, left, right, linear, products, scratch)

    def advance(self, weights: Array) -> None:
        """Take one step at each weight."""
        if self._dense:
            affine_steps(self._state, self._constants, weights)
            return
        # SciPy takes the sparse products, and the kernel is given their sum as a linear cost.
        for weight in weights[:, None]:
            gradient = self._relaxation.gradient(self._state.Y)
            affine_steps(self._state._replace(linear=gradient), self._constants, weight)


class SteepestOrbit:
    """The steepest-descent generator 'sd'. Rescaling keeps its row and column sums near 1."""

    def __init__(self, relaxation: Relaxation, Y: Array, settings: QAPSettings) -> None:
        self._relaxation, self._Y, self._settings = relaxation, Y, settings
        self.step_work = prices.steepest_step(len(Y)) + relaxation.gradient_work

    def advance(self, weights: Array) -> None:
        """Take one step at each weight."""
        Y, settings = self._Y, self._settings
        size = settings.descent_step * len(Y)
        for weight in weights:
            X = Y.astype(float).clip(*_INTERIOR)
            barrier = _birkhoff.barrier(X, *settings.barrier)[1]
            gradient = weight * self._relaxation.gradient(Y) + barrier
            gradient -= np.sum(X * gradient, axis=1, keepdims=True)
            Z = _birkhoff.sigmoid_step(logit(X), gradient, size, settings.sum_penalty)
            moved = expit(Z.clip(-_LARGEST_LOGIT, _LARGEST_LOGIT))
            Y[:] = _birkhoff.balance(moved, _BALANCING_PASSES)
