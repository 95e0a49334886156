"""Runs a generator and measures its orbit."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._continuous.differences import ask, run_through
from .._run import checks
from .._run.arrays import Array
from .._run.rng import as_generator
from ._annealing import Annealer
from ._inner_state import InnerState
from ._maps import ChaoticMap, GradientMap

_SEPARATION = 1e-8


class Diagram(NamedTuple):
    """Points of orbits against the step size: ``x[i, k]`` is the k-th point at ``step[i]``.

    Examples
    --------
    >>> from scipy_chaos import dynamics
    >>> step, x = dynamics.bifurcation(dynamics.LogisticMap(), [2.0, 2.5], keep=3, rng=0)
    >>> x.shape
    (2, 3, 1)
    """

    step: Array
    x: Array


def trajectory(
    generator: ChaoticMap, steps: int = 1000, *, x0: ArrayLike | None = None, rng: Any = None
) -> Array:
    """Return the points of an orbit.

    Parameters
    ----------
    generator : ChaoticMap
        A `LogisticMap`, `GradientMap` or `AssignmentMap`.
    steps : int, optional
        How many steps to take.
    x0 : array_like, optional
        The first point; random by default.
    rng : int, Generator, RandomState or SeedSequence, optional
        The source of that random point.

    Returns
    -------
    ndarray, shape (steps + 1, ...)
        The points, in the problem's own coordinates.

    Examples
    --------
    >>> from scipy_chaos import Simplex, dynamics
    >>> generator = dynamics.GradientMap("rslas", lambda x: -x @ x, Simplex(3))
    >>> dynamics.trajectory(generator, 100, rng=0).shape
    (101, 3)
    """
    states = _orbit(_checked(generator), generator.start(x0, as_generator(rng)), generator.step)
    return np.array(
        [generator.point(s) for s in islice(states, checks.count(0)("steps", steps) + 1)]
    )


def lyapunov_exponent(
    generator: ChaoticMap,
    steps: int = 2000,
    *,
    transient: int = 100,
    x0: ArrayLike | None = None,
    rng: Any = None,
) -> float:
    """Estimate the largest Lyapunov exponent, per step. A positive one means chaos.

    A second orbit follows at a distance of 1e-8 in the map's state, and is pulled back to
    that distance after every step (Benettin's method).

    Parameters
    ----------
    generator, x0, rng
        As in `trajectory`.
    steps : int, optional
        The steps to average over.
    transient : int, optional
        The steps to discard first.

    Returns
    -------
    float
        The mean natural logarithm of the growth of the distance.

    Examples
    --------
    >>> from scipy_chaos import dynamics
    >>> round(dynamics.lyapunov_exponent(dynamics.LogisticMap(), rng=0), 2)  # ln 2
    0.69
    """
    steps, transient = checks.count(1)("steps", steps), checks.count(0)("transient", transient)
    random = as_generator(rng)
    states = _orbit(_checked(generator), generator.start(x0, random), generator.step)
    state, offset, growths = next(states), np.zeros(1), []
    for following in islice(states, transient + steps):
        if not offset.any():
            offset = generator.tangent(random.normal(size=state.shape))
        # Rounding would swallow a fixed distance beside an inner state that has grown large.
        distance = _SEPARATION * max(1.0, float(np.abs(state).max()))
        neighbour = state + offset * (distance / np.linalg.norm(offset))
        offset = generator.tangent(generator.advance(neighbour, generator.step) - following)
        growths.append(math.log(max(float(np.linalg.norm(offset)) / distance, _SEPARATION)))
        state = following
    return float(np.mean(growths[transient:]))


def scattered_index(points: ArrayLike, radius: float) -> int:
    """Count the points at least `radius` from all those counted before them.

    This is the measure of spread in section 5.6 of Tatsumi et al.

    Parameters
    ----------
    points : array_like, shape (m, ...)
        A sequence of points, such as a `trajectory`.
    radius : float
        A Euclidean distance.

    Returns
    -------
    int
        The number of points counted.

    Examples
    --------
    >>> from scipy_chaos import dynamics
    >>> dynamics.scattered_index([0.0, 0.4, 1.0, 1.2, 3.0], radius=0.5)
    3
    """
    radius, left = checks.positive("radius", radius), np.array(points, dtype=float, ndmin=1)
    if not np.isfinite(left).all():
        raise ValueError("`points` must be finite")
    count = 0
    while len(left):
        left = left[np.linalg.norm((left - left[0]).reshape(len(left), -1), axis=1) >= radius]
        count += 1
    return count


def bifurcation(
    generator: ChaoticMap,
    step_sizes: ArrayLike,
    *,
    keep: int = 100,
    transient: int = 200,
    runs: int = 1,
    x0: ArrayLike | None = None,
    rng: Any = None,
) -> Diagram:
    """Return where orbits settle, for each of several step sizes.

    Parameters
    ----------
    generator, x0, rng
        As in `trajectory`. Without `x0`, each orbit has a random start of its own.
    step_sizes : array_like
        The values to try in place of ``generator.step``.
    keep, transient : int, optional
        The points to keep of each orbit, and those to discard before them.
    runs : int, optional
        Orbits for each step size. Several show attractors that coexist.

    Returns
    -------
    Diagram
        For `scipy_chaos.plot.bifurcation_diagram`.

    Examples
    --------
    >>> from scipy_chaos import dynamics
    >>> diagram = dynamics.bifurcation(dynamics.LogisticMap(), [2.5, 3.2, 3.5], rng=0)
    >>> [dynamics.scattered_index(x, 1e-6) for x in diagram.x]  # the period doubles
    [1, 2, 4]
    """
    keep, transient = checks.count(1)("keep", keep), checks.count(0)("transient", transient)
    sizes, random = _sizes("step_sizes", step_sizes), as_generator(rng)

    def settled(size: float) -> list[Array]:
        states = _orbit(_checked(generator), generator.start(x0, random), size)
        return [generator.point(state) for state in islice(states, transient, transient + keep)]

    repeats = range(checks.count(1)("runs", runs))
    return Diagram(sizes, np.array([[x for _ in repeats for x in settled(size)] for size in sizes]))


def annealing(
    generator: GradientMap,
    temperatures: ArrayLike,
    *,
    threshold: float = math.inf,
    max_rejections: int = 10,
    max_steps: int = 20,
    runs: int = 1,
    x0: ArrayLike | None = None,
    rng: Any = None,
) -> Diagram:
    """Anneal as published, and return the candidate held at the end of each temperature.

    Parameters
    ----------
    generator : GradientMap
        One of 'gradient', 'replicator' and 'inertial'.
    temperatures : array_like
        The sampling times, in the order of cooling.
    threshold : float, optional
        T of hybrid annealing: the largest rise that is accepted. By default, any.
    max_rejections, max_steps : int, optional
        C1 and C2: more rejections in a row, or more steps, end a temperature.
    runs : int, optional
        The number of independent runs.
    x0, rng
        As in `trajectory`.

    Returns
    -------
    Diagram
        ``x[i, k]`` is run k's candidate; for `scipy_chaos.plot.annealing_diagram`.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy_chaos import dynamics
    >>> wells = lambda x: (x[0] ** 2 - 1) ** 2 + x[0] / 2
    >>> generator = dynamics.GradientMap("gradient", wells, [(-2, 2)])
    >>> cooling = np.linspace(1, 0.01, 50)
    >>> dynamics.annealing(generator, cooling, threshold=0.1, rng=0).x[-1].round(2)
    array([[-1.06]])
    """
    inner = getattr(generator, "_generator", None)
    if not isinstance(inner, InnerState):
        raise ValueError("Annealing needs a GradientMap of 'gradient', 'replicator' or 'inertial'")
    sizes, random = _sizes("temperatures", temperatures), as_generator(rng)
    threshold = checks.level("threshold", threshold)
    limits = (
        checks.count(0)("max_rejections", max_rejections),
        checks.count(0)("max_steps", max_steps),
    )
    held = np.empty((len(sizes), checks.count(1)("runs", runs), len(inner.domain.lower)))
    annealer = Annealer(inner, ask, *limits)
    for run in range(held.shape[1]):
        start = inner.point(generator.start(x0, random))
        run_through(annealer.begin(start), generator._evaluate)
        for level, temperature in enumerate(sizes):
            with np.errstate(all="ignore"):
                run_through(annealer.hold(temperature, threshold), generator._evaluate)
            held[level, run] = inner.domain.decode(annealer.point)
    return Diagram(sizes, held)


def _orbit(generator: ChaoticMap, state: Array, step: float) -> Iterator[Array]:
    while True:
        yield state
        state = generator.advance(state, step)
        if not np.isfinite(state).all():
            raise ValueError(f"The map's state overflows at the step size {step:g}")


def _checked(generator: Any) -> ChaoticMap:
    if not isinstance(generator, ChaoticMap):
        raise TypeError(
            f"`generator` must be a LogisticMap, GradientMap or AssignmentMap, not {generator!r}"
        )
    return generator


def _sizes(name: str, values: ArrayLike) -> Array:
    sizes = np.array(values, dtype=float, ndmin=1)
    if sizes.ndim != 1 or not len(sizes) or not np.all((sizes >= 0) & (sizes < np.inf)):
        raise ValueError(f"`{name}` must be a sequence of non-negative, finite numbers")
    return sizes
