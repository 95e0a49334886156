"""The form of a search: a generator that yields points, and is sent what they showed.

It never calls the objective, so whoever runs it decides when and where the points are evaluated.
"""

from collections.abc import Generator
from typing import NamedTuple, TypeVar

from .._run.arrays import Array

T = TypeVar("T")


class Query(NamedTuple):
    """Points of which a search needs more than values. Otherwise it yields just their array."""

    X: Array
    gradients: bool = False  # the user's, if there is a `jac`
    fresh: bool = False  # new evaluations, even of points that are known, as noise requires


class Told(NamedTuple):
    """The answer to a batch. All of it is in the user's coordinates."""

    X: Array  # where the points really were
    rows: Array  # for each, the value and then the constraints' residuals
    merits: Array  # inf for a point without a value, and NaN for one that is still out
    gradients: Array | None  # if there is a `jac`, and the search has asked for them


Steps = Generator[Array | Query, Told, T]


def as_query(request: Array | Query) -> Query:
    """Return what a search has yielded, in its longer form."""
    return request if isinstance(request, Query) else Query(request)


def counted(steps: Steps[T]) -> Steps[tuple[T, int]]:
    """Run a search, and return its result with the number of points that it has yielded."""
    count = 0
    try:
        request = next(steps)
        while True:
            count += len(as_query(request).X)
            request = steps.send((yield request))
    except StopIteration as end:
        return end.value, count
