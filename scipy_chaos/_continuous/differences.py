"""Finite differences that stay inside the domain."""

from collections.abc import Callable, Generator
from typing import Any, TypeVar

import numpy as np

from .._run.arrays import Array
from .domain import Box

T = TypeVar("T")

BLOCK = 2**20  # numbers in one batch of points, so that memory stays O(n) at large n
# A third balances rounding against truncation if features are as wide as the box. Most are finer.
_CENTRAL_POWER = 0.42


def run_through(steps: Generator[Array, Any, T], evaluate: Callable[[Array], Any]) -> T:
    """Send a generator the answer to each batch that it yields, and return its result."""
    answer = None
    while True:
        try:
            batch = steps.send(answer)
        except StopIteration as end:
            return end.value
        answer = evaluate(batch)


def ask(U: Array) -> Generator[Array, Any, Any]:
    """Yield points, and return whatever `run_through` sends back."""
    return (yield U)


def differentiate(
    evaluate: Callable[[Array], Array], domain: Box, u: Array, base: Array | None, **how: Any
) -> tuple[Array, Array]:
    """Return the `differences` of a function that can be called at once."""
    return run_through(differences(ask, domain, u, base, **how), evaluate)


def differences(
    evaluate: Callable[[Array], Generator[Array, Any, Array]],
    domain: Box,
    u: Array,
    base: Array | None,
    *,
    central: bool = False,
    integers: bool = False,
    least: float = 0.0,
) -> Generator[Array, Any, tuple[Array, Array]]:
    """Return the outputs of `evaluate` at `u`, and their derivatives along the domain.

    `evaluate` maps points to rows of outputs. Unless its `base` row at `u` is known, `u`
    joins the first batch. The derivatives have one row per coordinate; those that are not
    finite are zero. Integer variables step by one unit if `integers`, and otherwise stay.
    No step is shorter than `least`, as noise requires.
    """
    moving, basic, coupling = domain.axes(u)
    size = np.maximum(step_sizes(domain, central, u), least)[moving]
    if domain.has_integers:
        whole = domain.integers  # such a domain is a plain box, so every coordinate moves
        size = np.where(whole, domain.cell, size)
        if not integers:
            moving, coupling, size = moving[~whole], coupling[~whole], size[~whole]
    size = np.minimum(size, np.inf if domain.open else 0.5)
    up, down = room(domain, u, moving, basic, coupling)
    steps = np.where(up >= np.minimum(size, down), np.minimum(size, up), -np.minimum(size, down))
    if central:
        # The second step goes the other way, or halfway where there is no room for that.
        second = np.where(np.minimum(up, down) >= size, -steps, steps / 2)
        steps = np.concatenate([steps, second])

    outputs = []
    block = max(BLOCK // len(u), 1)
    for start in range(0, max(len(steps), base is None), block):
        step = steps[start : start + block]
        axis = np.arange(start, start + len(step)) % max(len(moving), 1)
        first = int(base is None)
        U = np.empty((first + len(step), len(u)))
        U[:] = u
        U[np.arange(first, len(U)), moving[axis]] += step
        if len(basic):
            U[first:, basic] += step[:, None] * coupling[axis]
        found = yield from evaluate(U)
        base = found[0] if base is None else base
        outputs.append(found[first:])

    assert base is not None
    derivatives = np.zeros((len(u), len(base)))
    if len(steps):
        slopes = (np.concatenate(outputs) - base) / steps[:, None]
        if central:  # extrapolate the two slopes to a step of zero
            (a, b), (slope_a, slope_b) = np.split(steps[:, None], 2), np.split(slopes, 2)
            slopes = (b * slope_a - a * slope_b) / (b - a)
        derivatives[moving] = np.where(np.isfinite(slopes), slopes, 0.0)
    return base, domain.tangent(derivatives.T).T


def step_sizes(domain: Box, central: bool, u: Array) -> Array:
    """Return the step of each continuous variable's differences, in unit coordinates."""
    return domain.resolution ** (_CENTRAL_POWER if central else 0.5) * np.maximum(1, np.abs(u))


def room(
    domain: Box, u: Array, moving: Array, basic: Array, coupling: Array
) -> tuple[Array, Array]:
    """Return how far one can go up, and down, each of the axes from `Box.axes`."""
    above, below = domain.ceiling - u, u - domain.floor
    up, down = above[moving], below[moving]
    if len(basic):
        rate = np.abs(coupling)
        rise, fall = (
            np.where(rate > 1e-12, gap / rate, np.inf) for gap in (above[basic], below[basic])
        )
        up = np.minimum(up, np.where(coupling > 0, rise, fall).min(axis=1))
        down = np.minimum(down, np.where(coupling > 0, fall, rise).min(axis=1))
    return up, down
