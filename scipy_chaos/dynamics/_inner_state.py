"""Gradient maps on an unbounded inner state, after Masuda and Aiyoshi."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from .._continuous.domain import Box, UnitSimplex
from .._run.arrays import Array

MODELS = ("gradient", "replicator", "inertial")
UPDATES = ("v-first", "simultaneous")  # of the inertial model


@dataclass(frozen=True)
class InnerState:
    """Euler steps of a gradient flow; a sigmoid, or a softmax on a simplex, gives the point.

    The state is the inner variable, followed by the paper's ``v`` in the inertial model.
    Equation numbers are those of the paper on inertial dynamics.
    """

    domain: Box
    model: str = "gradient"
    damping: float = 1.0
    user_units: bool = True  # gradients are in x, as published, and not in unit coordinates
    update: str = "v-first"  # this order gives the paper's results; it prints the other

    def start(self, u: Array) -> Array:
        """Return the state at rest at `u`."""
        u = np.clip(u, 1e-12, 1 - 1e-12)
        inner = np.log(u) if isinstance(self.domain, UnitSimplex) else logit(u)
        return self.at_rest(self.domain.tangent(inner) if self._softmax else inner)

    def at_rest(self, state: Array) -> Array:
        """Keep the position and drop the momentum: ``v = a u``."""
        inner = state[: self.domain.dim]
        return np.concatenate([inner, self.damping * inner]) if self.model == "inertial" else inner

    def point(self, state: Array) -> Array:
        """Return the point of the domain that a state stands for (eqs. 8a and 15a)."""
        inner = state[: self.domain.dim]
        if self._softmax:
            weights = np.exp(inner - inner.max())
            return weights / weights.sum()
        return self.domain.project(expit(inner)) if len(self.domain.rows) else expit(inner)

    def force(self, state: Array, gradient: Array) -> Array:
        """Return the gradient that drives the inner state."""
        if self.model == "replicator":  # the chain rule: eq. 5a of the paper on simplex maps
            u = self.point(state)
            return u * (gradient - u @ gradient) if self._softmax else u * (1 - u) * gradient
        return gradient / self.domain.width if self.user_units else gradient

    def pull(self, u: Array, gradient: Array) -> float:
        """Return the mean size of the force at a point."""
        return float(np.abs(self.force(self.start(u), gradient)).mean())

    def step(self, state: Array, gradient: Array, size: float) -> Array:
        """Advance by the sampling time `size`; `gradient` is taken at the state's point."""
        force = self.force(state, gradient)
        if self.model != "inertial":
            return state - size * force  # eqs. 3b and 11b
        inner, v = state[: self.domain.dim], state[self.domain.dim :]
        pushed = v - size * force  # eqs. 8c and 15c
        drive = pushed if self.update == "v-first" else v
        return np.concatenate([inner + size * (drive - self.damping * inner), pushed])  # 8b, 15b

    def reflect(self, state: Array, wall: float) -> Array:
        """Fold the inner state into ``[-wall, wall]``, and stop it if it was outside."""
        inner = state[: self.domain.dim]
        if self._softmax:
            inner = inner - inner.max() + wall
        if np.abs(inner).max() <= wall:
            return state
        return self.at_rest(wall - np.abs((inner + wall) % (4 * wall) - 2 * wall))

    @property
    def _softmax(self) -> bool:
        return isinstance(self.domain, UnitSimplex)
