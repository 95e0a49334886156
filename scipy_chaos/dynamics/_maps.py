"""The papers' generators, bound to a user's problem."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._continuous.bounds import read_domain, read_start
from .._continuous.derivatives import in_unit_coordinates
from .._continuous.differences import differentiate
from .._continuous.evaluator import Evaluator
from .._continuous.function import UserFunction
from .._continuous.merit import typical
from .._run import checks
from .._run.arrays import Array
from .._run.run import Run
from . import _birkhoff
from ._affine import VARIANTS, AffineScaling
from ._assignment import AssignmentOrbit, Quadratic
from ._inner_state import MODELS, UPDATES, InnerState
from ._logistic import SEED_RANGE, logistic_step

_LOW_STEP, _DESCENT_STEP, _BARRIER = 0.9, 0.1, 0.02  # the defaults that the docstrings give
_PROBES, _INTERIOR = 9, (0.02, 0.98)  # points whose gradients give a function's units
_BALANCING_PASSES = 200  # enough to make a start doubly stochastic to rounding


class ChaoticMap(ABC):
    """The interface that the diagnostics need; subclass it to study a map of your own.

    Attributes
    ----------
    step : float
        The map's parameter, which a bifurcation diagram varies.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy_chaos import dynamics
    >>> class Tent(dynamics.ChaoticMap):
    ...     step = 1.5
    ...     def start(self, x0, rng):
    ...         return rng.random(1) if x0 is None else np.array(x0)
    ...     def advance(self, state, step):
    ...         return step * np.minimum(state, 1 - state)
    >>> round(float(np.exp(dynamics.lyapunov_exponent(Tent(), rng=0))), 3)
    1.5
    """

    step: float

    @abstractmethod
    def start(self, x0: ArrayLike | None, rng: np.random.Generator) -> Array:
        """Return the state at the point `x0`, or at a random one if that is None."""

    @abstractmethod
    def advance(self, state: Array, step: float) -> Array:
        """Return the next state, without changing `state`."""

    def point(self, state: Array) -> Array:
        """Return the point that a state stands for."""
        return state

    def tangent(self, change: Array) -> Array:
        """Keep the part of a change of state that the map's constraints allow."""
        return change


class LogisticMap(ChaoticMap):
    """The logistic map ``z -> step * z * (1 - z)``, which drives the carrier waves.

    Parameters
    ----------
    step : float, optional
        The parameter mu, up to 4.

    Examples
    --------
    >>> from scipy_chaos import dynamics
    >>> dynamics.trajectory(dynamics.LogisticMap(), 2, x0=0.1).ravel()
    array([0.1   , 0.36  , 0.9216])
    """

    def __init__(self, step: float = 4.0) -> None:
        self.step = checks.real(0, 4, "[]")("step", step)

    def start(self, x0: ArrayLike | None, rng: np.random.Generator) -> Array:
        z = rng.uniform(*SEED_RANGE, 1) if x0 is None else np.array(x0, dtype=float, ndmin=1)
        if not np.all((z >= 0) & (z <= 1)):
            raise ValueError(f"`x0` must lie in [0, 1], not {x0!r}")
        return z

    def advance(self, state: Array, step: float) -> Array:
        return np.asarray(logistic_step(state, checks.real(0, 4, "[]")("step", step)))


class GradientMap(ChaoticMap):
    """A published generator that follows the gradient of a function on a box or a simplex.

    Parameters
    ----------
    name : str
        'gradient', 'replicator' or 'inertial' (Masuda and Aiyoshi); or 'sd', 'as', 'las',
        'sas', 'rsas' or 'rslas' (Tatsumi et al.). 'sd' is the same map as 'replicator'.
    fun, bounds, args, jac
        As in `~scipy_chaos.minimize_chaotic`; `bounds` may be a `~scipy_chaos.Simplex`.
    step : float, optional
        The sampling time, or the low affine-scaling step. The default is 0.9 for affine
        scaling, and otherwise moves the inner state by about 2 at a typical point.
    barrier : float, optional
        c_p of the affine-scaling maps; by default 0.02 of the mean absolute gradient.
    high_step : float, optional
        beta_H of the switched maps; by default ``1 + sqrt(n)``.
    damping : float, optional
        a of the inertial map; by default 1.
    update : {'v-first', 'simultaneous'}, optional
        Whether the inertial map moves with its new ``v``, which is the default and gives the
        paper's results, or with the old one, as the paper prints it.

    Examples
    --------
    >>> from scipy_chaos import dynamics
    >>> hill = lambda x: -5 * x[0] * (x[0] - 1.2)
    >>> generator = dynamics.GradientMap("as", hill, [(0, 1)])
    >>> dynamics.lyapunov_exponent(generator, rng=0) > 0
    True
    """

    def __init__(
        self,
        name: str,
        fun: Callable[..., Any],
        bounds: Any,
        args: Any = (),
        *,
        jac: Callable[..., ArrayLike] | bool | None = None,
        step: float | None = None,
        barrier: float | None = None,
        high_step: float | None = None,
        damping: float | None = None,
        update: str | None = None,
    ) -> None:
        name = checks.one_of((*MODELS, "sd", *VARIANTS))("generator", name)
        domain = self._domain = read_domain(bounds)
        if not domain.freedom:
            raise ValueError("The domain is a single point, so nothing can move in it")
        self._evaluator = Evaluator(UserFunction(fun, args, jac), domain, Run())
        for label, value, used in (
            ("barrier", barrier, name in VARIANTS),
            ("high_step", high_step, name in VARIANTS and VARIANTS[name][1]),
            ("damping", damping, name == "inertial"),
        ):
            if checks.optional(checks.positive)(label, value) and not used:
                checks.warn(f"The generator {name!r} has no `{label}`")
        update = checks.optional(checks.one_of(UPDATES))("update", update)
        if update and name != "inertial":
            checks.warn(f"The generator {name!r} has no `update`")

        probes = domain.spread(np.random.default_rng(0).uniform(*_INTERIOR, (_PROBES, domain.dim)))
        gradients = [self._evaluate(u)[1] for u in probes]
        self._generator: AffineScaling | InnerState
        if name in VARIANTS:
            barrier = barrier or _BARRIER * typical(np.abs(gradients).mean(axis=1))
            high_step = high_step or 1 + math.sqrt(domain.dim)
            self._generator = AffineScaling(domain, name, barrier, high_step)
            self.step = _LOW_STEP if step is None else checks.real(0, 1, "(]")("step", step)
        else:
            model = "replicator" if name == "sd" else name
            inner = InnerState(domain, model, damping or 1.0, update=update or UPDATES[0])
            natural = 2 / typical(np.array([inner.pull(u, g) for u, g in zip(probes, gradients)]))
            if name == "inertial":  # its step enters twice, and diverges beyond 2 / a
                natural = min(natural, math.sqrt(natural), 1 / inner.damping)
            self._generator = inner
            self.step = natural if step is None else checks.positive("step", step)

    def start(self, x0: ArrayLike | None, rng: np.random.Generator) -> Array:
        domain = self._domain
        if x0 is None:
            return self._generator.start(domain.spread(rng.random(domain.dim)))
        return self._generator.start(domain.encode(read_start(x0, domain)))

    def advance(self, state: Array, step: float) -> Array:
        gradient = self._evaluate(self._generator.point(state))[1]
        with np.errstate(all="ignore"):
            return self._generator.step(state, gradient, step)

    def point(self, state: Array) -> Array:
        return self._domain.decode(self._generator.point(state))

    def tangent(self, change: Array) -> Array:
        return self._domain.tangent(change.reshape(-1, self._domain.dim)).ravel()

    def _evaluate(self, u: Array) -> tuple[float, Array]:
        """Return the value, which is inf if there is none, and the gradient."""
        domain, evaluator = self._domain, self._evaluator

        def rows(U: Array) -> Array:
            return evaluator.evaluate(domain.decode(domain.project(U)))

        with np.errstate(all="ignore"):
            if evaluator.has_gradient:
                X = domain.decode(domain.project(u[None]))
                (row,) = found = evaluator.evaluate(X)
                gradient = in_unit_coordinates(domain, u, evaluator.gradients(X, found)[0])
            else:
                row, derivatives = differentiate(rows, domain, u, None, central=True)
                gradient = derivatives[:, 0]
        return float(row[0]) if np.isfinite(row[0]) else math.inf, gradient


class AssignmentMap(ChaoticMap):
    """A published generator on the doubly stochastic matrices of a quadratic assignment problem.

    Parameters
    ----------
    name : {'slas', 'las', 'sd'}
        The generator, from section 5 of Tatsumi et al.
    A, B : array_like, shape (n, n)
        The problem's matrices.
    step : float, optional
        The low affine-scaling step (default 0.9), or the step of 'sd' (default 0.1).
    weight : float, optional
        The weight of the cost against the barrier, in the units of the data.
    barrier : tuple of float, optional
        delta, gamma_l and gamma_h.
    high_step, sum_penalty : float, optional
        beta_h, for 'slas', and c_SD, for 'sd'.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy_chaos import dynamics
    >>> A, B = np.random.default_rng(0).integers(0, 9, (2, 5, 5))
    >>> matrices = dynamics.trajectory(dynamics.AssignmentMap("slas", A, B), 50, rng=0)
    >>> matrices.shape, np.allclose(matrices.sum(axis=1), 1)
    ((51, 5, 5), True)
    """

    def __init__(
        self,
        name: str,
        A: ArrayLike,
        B: ArrayLike,
        *,
        step: float | None = None,
        weight: float = 1.0,
        barrier: tuple[float, float, float] = (50.0, 0.05, 0.85),
        high_step: float = 1.2,
        sum_penalty: float = 100.0,
    ) -> None:
        name = checks.one_of(("slas", "las", "sd"))("generator", name)
        a, b = np.asarray(A, dtype=float), np.asarray(B, dtype=float)
        if a.shape != b.shape or a.ndim != 2 or not 2 <= len(a) == a.shape[1]:
            raise ValueError(
                f"`A` and `B` must be square, of one size, not {a.shape} and {b.shape}"
            )
        if not np.isfinite([a, b]).all():
            raise ValueError("`A` and `B` must be finite")
        quadratic = Quadratic(a[None], b[None], np.zeros_like(a))
        weight = checks.positive("weight", weight)
        self._orbit = AssignmentOrbit(quadratic, name, weight, barrier, high_step, sum_penalty)
        if step is None:
            step = _DESCENT_STEP if name == "sd" else _LOW_STEP
        self.step = (checks.positive if name == "sd" else checks.real(0, 1, "(]"))("step", step)

    def start(self, x0: ArrayLike | None, rng: np.random.Generator) -> Array:
        shape = self._orbit.quadratic.C.shape
        Y = rng.random(shape) if x0 is None else np.asarray(x0, dtype=float)
        if Y.shape != shape or not np.all(Y > 0):
            raise ValueError(f"`x0` must be a positive matrix of shape {shape}")
        return self._orbit.start(_birkhoff.balance(Y, _BALANCING_PASSES))

    def advance(self, state: Array, step: float) -> Array:
        return self._orbit.step(state, step)

    def point(self, state: Array) -> Array:
        return self._orbit.point(state)

    def tangent(self, change: Array) -> Array:
        if self._orbit.variant == "sd":
            return change
        return change - change.mean(axis=0) - change.mean(axis=1, keepdims=True) + change.mean()
