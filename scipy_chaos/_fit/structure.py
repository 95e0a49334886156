"""Finds the parameters in which a model is jointly linear, and the terms that they multiply.

A term shows nothing where it has vanished, as a peak does far from the data. So every test is
made at several *probes*, which are points of very different kinds.
"""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from .._run.arrays import Array
from .differences import Limits
from .model import Model
from .projection import Projection, Structure

_STRIDE = 0.5  # the length of a test's step, as a share of the parameter
_MIDDLE = 0.4  # where its third point lies; at one half, an odd function would pass
# As shares of the residuals: a change that is clear, and one that is more than rounding.
_CLEAR, _ROUNDING = 1e-4, 1e-11
_STRAIGHT = 1e-6  # the share of a change by which a linear parameter may bend


class _Response(NamedTuple):
    """A clear and straight change of the residuals along one parameter, from a probe."""

    x: Array
    r: Array
    step: float
    change: Array


def find_structure(model: Model, probes: Array, limits: Limits) -> Structure:
    """Test the model at `probes`, moving no nonlinear parameter beyond `limits`."""
    n, R = probes.shape[1], model.rows(probes)
    sound = norm(R, axis=1) < np.inf
    probes, R = probes[sound], R[sound]
    responses: dict[int, _Response] = {}
    bent = np.zeros(n, bool)
    for x, r in zip(probes, R):
        for j in np.flatnonzero(~bent).tolist():
            bent[j], response = _respond(model, x, r, j, limits)
            if response is not None:
                responses.setdefault(j, response)
    straight = [j for j in responses if not bent[j]]
    # Of the factors in a * (1 + b * x), the one that scales everything has the larger effect.
    linear: list[int] = []
    for j in sorted(straight, key=lambda j: -_effect(j, responses[j])):
        if not linear or _is_independent(model, j, responses[j], linear, limits):
            linear.append(j)
    if not linear:
        return Structure.plain(n)
    linear.sort()
    size = np.min(norm(R, axis=1))
    amplitudes = [abs(responses[j].step) * size / norm(responses[j].change) for j in linear]
    depends = np.tile(~np.isin(np.arange(n), linear), (1 + len(linear), 1))
    structure = Structure(np.array(linear), np.array(amplitudes), depends)
    return structure._replace(depends=_dependence(Projection(model, structure), probes, limits))


def _respond(
    model: Model, x: Array, r: Array, j: int, limits: Limits
) -> tuple[bool, _Response | None]:
    """Say whether the residuals bend along parameter `j`, and return a clear, straight change."""
    step = _steps(x, _STRIDE * np.abs(x), limits)[j]
    for _ in range(2):
        X = np.array([x, x])
        X[:, j] += step, _MIDDLE * step
        change, middle = model.rows(X.clip(*limits)) - r
        size, level = norm(change), norm(r) + norm(change)
        if not norm(middle - _MIDDLE * change) <= _STRAIGHT * size + _ROUNDING * level:
            return True, None
        if size > _CLEAR * level:
            return False, _Response(x, r, step, change)
        # An amplitude of 1 is lost in data of 1e12.
        longer = _steps(x, abs(step) * level / size if size else np.abs(r).max(), limits)[j]
        if not abs(step) < abs(longer) / 2 < np.inf:
            break
        step = longer
    return False, None


def _steps(x: Array, lengths: Array | float, limits: Limits) -> Array:
    """Return steps of some lengths, away from zero unless there is far more room toward it."""
    outward = np.where(x < 0, -1, 1) * np.where(lengths, lengths, 1.0)
    ahead, back = (x + outward).clip(*limits) - x, (x - outward).clip(*limits) - x
    return np.where(np.abs(ahead) >= np.abs(back) / 2, ahead, back)


def _effect(j: int, response: _Response) -> float:
    size = norm(response.change) * abs(response.x[j] / response.step)
    return float(size / (norm(response.r) + size))


def _is_independent(
    model: Model, j: int, response: _Response, others: list[int], limits: Limits
) -> bool:
    """Say whether the effect of parameter `j` stays the same when `others` change."""
    x = response.x
    X = np.array([x, x])
    X[:, others] += _steps(x, _STRIDE * np.abs(x), limits)[others]
    X[1, j] += response.step
    before, after = model.rows(X.clip(*limits))
    error = norm(after - before - response.change)
    return bool(error <= _STRAIGHT * norm(response.change) + _ROUNDING * norm(before))


def _dependence(projection: Projection, probes: Array, limits: Limits) -> Array:
    """Return which parameters the offset and each column depend on. In doubt, they do."""
    everything, nonlinear = projection.structure.depends, projection.nonlinear
    depends, seen = np.zeros_like(everything), np.zeros(len(everything), bool)
    sizes = np.append(1, projection.structure.amplitudes)
    wanted, shown = np.ones(len(everything), bool), np.zeros(everything.shape[1], bool)
    for x, other in zip(probes, np.roll(probes, -1, axis=0)):
        (parts,) = projection.parts(x[None], None, wanted)
        alive = norm(parts, axis=1) * sizes > _CLEAR * norm(parts[0])
        tested = nonlinear if np.any(alive & ~seen) else nonlinear[~shown[nonlinear]]
        other = np.where(other == x, x + _steps(x, _STRIDE * np.abs(x), limits), other)
        X = np.tile(x, (len(tested), 1))
        X[np.arange(len(tested)), tested] = other[tested]
        for j, moved in zip(tested, projection.parts(X.clip(*limits), None, wanted)):
            level = norm(parts, axis=1) + norm(parts[0]) / sizes
            depends[:, j] |= norm(moved - parts, axis=1) > _ROUNDING * level
        seen |= alive
        shown |= depends.any(axis=0)
        if seen.all() and shown[nonlinear].all():
            break
    return depends | (everything & (~seen[:, None] | ~shown))
