"""Tells a sequence of matrices, whose costs are summed, from one matrix."""

from typing import Any, NamedTuple

import numpy as np

from .containers import is_graph


class Layer(NamedTuple):
    """Two matrices whose products make one term of the cost."""

    A: Any
    B: Any


def split_layers(name: str, value: Any) -> dict[str, Any]:
    """Return one side's matrices, each under the name that an error should give it."""
    if not (isinstance(value, list | tuple) and value and _is_matrix(value[0])):
        return {name: value}
    return {f"{name}[{t}]": layer for t, layer in enumerate(value)}


def _is_matrix(value: Any) -> bool:
    if isinstance(value, np.matrix) and len(value) == 1:  # a row of a matrix is a matrix too
        return False
    if isinstance(value, list | tuple):
        return bool(value) and (isinstance(value[0], list | tuple) or np.ndim(value[0]) == 1)
    return getattr(value, "ndim", None) == 2 or is_graph(value)
