"""Affine-scaling maps, after Tatsumi, Yamamoto and Tanino."""

from dataclasses import dataclass

import numpy as np

from .._continuous.domain import Box
from .._run.arrays import Array

# For each generator: whether it takes the long step, and how it switches to the high one.
VARIANTS = {
    "as": (False, None),
    "las": (True, None),
    "sas": (False, "whole"),
    "rsas": (False, "relaxed"),
    "rslas": (True, "relaxed"),
}
_EDGE = 1e-9  # the barrier is infinite on the boundary, so orbits keep this far from it


@dataclass(frozen=True)
class AffineScaling:
    """Normalised descent steps on the objective plus a barrier. The state is the point."""

    domain: Box
    variant: str
    barrier: float  # c_p
    high_step: float  # beta_H

    def start(self, u: Array) -> Array:
        """Return `u`, moved off the boundary."""
        if min(u.min(), 1 - u.max()) > _EDGE:
            return u
        return u + 1e-6 * (self.domain.centre - u)

    def point(self, state: Array) -> Array:
        return state

    def penalty(self, u: Array) -> float:
        """Return the barrier p(x) of section 4.1."""
        return self.barrier * float(np.sum(np.tan(np.pi * (u - 0.5)) ** 2))

    def step(self, state: Array, gradient: Array, size: float) -> Array:
        """Take one step, with `size` as the low step (eqs. 1 to 4)."""
        u, (long, switch) = state, VARIANTS[self.variant]
        tangent = np.tan(np.pi * (u - 0.5))
        d = gradient + self.barrier * 2 * np.pi * tangent * (1 + tangent**2)
        rho = self.domain.metric(u)
        move = self._scaled(rho, d)
        norm = np.max(np.abs(move) / self.domain.slack(u)) if long else np.sqrt(move @ (move / rho))
        if not 0 < norm < np.inf:  # the case that the paper's delta guards against
            return u
        low = u - size * move / norm
        if switch is None:
            return self._settle(low)
        high = u - self.high_step * move / norm
        fits = _inside(high)
        if switch == "whole":
            return self._settle(high if fits.all() else low)
        if not len(self.domain.rows):
            return self._settle(np.where(fits, high, low))
        # Unequal steps would break the equalities, so the steps join the metric, and
        # coordinates that then leave the domain lose their high step in turn.
        while fits.any():
            mixed = u - self._scaled(rho * np.where(fits, self.high_step, size), d) / norm
            inside = _inside(mixed)
            if inside.all():
                return self._settle(mixed)
            fits &= inside & (fits & ~inside).any()
        return self._settle(low)

    def _scaled(self, weights: Array, d: Array) -> Array:
        """Return ``X P X d`` of eq. 1, where ``X**2`` is `weights`."""
        rows = self.domain.rows
        if len(rows) == 1:
            pull = rows[0] * weights
            d = d - rows[0] * (pull @ d) / (pull @ rows[0])
        elif len(rows):
            root = np.sqrt(weights)
            d = d - rows.T @ np.linalg.lstsq(rows.T * root[:, None], root * d)[0]
        return weights * d

    def _settle(self, u: Array) -> Array:
        return self.start(self.domain.project(u) if len(self.domain.rows) else u)


def _inside(u: Array) -> Array:
    return (u > 0) & (u < 1)
