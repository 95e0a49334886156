"""The relaxed quadratic assignment problem, and the published orbits on it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from .._run.arrays import Array
from . import _birkhoff


@dataclass(frozen=True)
class Quadratic:
    """Half the relaxed cost, ``y' Q y / 2``, without ever forming the n**2 by n**2 matrix Q.

    `A` and `B` are stacks of layers, whose costs are summed.
    """

    A: Array
    B: Array
    C: Array

    def gradient(self, Y: Array) -> Array:
        return ((self.A @ Y @ self.B.mT + self.A.mT @ Y @ self.B).sum(axis=0) + self.C) / 2

    def value(self, Y: Array) -> float:
        return float(np.sum(Y * ((self.A @ Y @ self.B.mT).sum(axis=0) + self.C))) / 2

    def bound(self) -> Array:
        """Return 0-1 penalties that make every local minimum a vertex (Tatsumi et al., eq. 7)."""
        a, b = np.abs(self.A), np.abs(self.B)
        return (a.sum(2).T @ b.sum(2) + a.sum(1).T @ b.sum(1)) / 2 + np.abs(self.C)


@dataclass(frozen=True)
class AssignmentOrbit:
    """The generators 'las' and 'slas' (eq. 9) and 'sd' (section 5.4), at a fixed weight."""

    quadratic: Quadratic
    variant: str
    weight: float
    barrier: tuple[float, float, float]  # delta, gamma_l, gamma_h
    high_step: float
    sum_penalty: float

    def start(self, Y: Array) -> Array:
        """Return the state for a doubly stochastic matrix."""
        return logit(Y) if self.variant == "sd" else Y

    def point(self, state: Array) -> Array:
        """Return the matrix that a state stands for."""
        return expit(state) if self.variant == "sd" else state

    def energy(self, Y: Array) -> float:
        """Return E(y) of (RQAP2), or of (RQAP3) for 'sd'."""
        energy = self.weight * self.quadratic.value(Y) + _birkhoff.barrier(Y, *self.barrier)[0]
        return energy + self.sum_penalty * _birkhoff.sum_errors(Y)[0] * (self.variant == "sd")

    def step(self, state: Array, size: float) -> Array:
        """Advance with the step `size`, which for 'slas' is the low one."""
        Y = self.point(state)
        gradient = self.weight * self.quadratic.gradient(Y) + _birkhoff.barrier(Y, *self.barrier)[1]
        if self.variant == "sd":
            return _birkhoff.sigmoid_step(state, gradient, size, self.sum_penalty)
        high = self.high_step if self.variant == "slas" else 0.0
        return _birkhoff.switched_step(Y, gradient, size, high)
