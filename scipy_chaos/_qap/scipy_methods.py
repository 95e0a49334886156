"""Hands a call to SciPy's `faq` or `2opt`, in containers that they read correctly."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.optimize
from scipy import sparse
from scipy.optimize import OptimizeResult

from .._run.options import as_dict
from .input.containers import as_array, is_frame
from .input.labels import align_square, align_to_nodes, among
from .input.layers import split_layers
from .input.validation import check_size, read_pairs


def solve_with_scipy(
    A: Any, B: Any, method: str, options: Mapping[str, Any] | None
) -> OptimizeResult:
    """Align labels, refuse masks and make sparse matrices dense; SciPy checks the rest."""
    if any(name not in split_layers(name, side) for name, side in (("A", A), ("B", B))):
        raise ValueError(f"The method {method!r} takes one matrix each as `A` and `B`, not layers")
    (A, rows), (B, columns) = align_square("A", A), align_square("B", B)
    A, B, options = _plain("A", A), _plain("B", B), as_dict(options)
    for name in options.keys() & {"partial_match", "partial_guess"}:
        options[name] = _plain(name, options[name])
    if is_frame(options.get("P0")):
        seeds = read_pairs("partial_match", options.get("partial_match"), (len(A), len(B)))
        free = [np.setdiff1d(np.arange(len(A)), held) for held in seeds.T]
        options["P0"] = align_to_nodes("P0", options["P0"], *map(among, (rows, columns), free))
    if "P0" in options:
        options["P0"] = _plain("P0", options["P0"])
    return scipy.optimize.quadratic_assignment(A, B, method=method, options=options)


def _plain(name: str, value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if sparse.issparse(value):
        check_size(name, value)
    array = as_array(name, value)
    if array.dtype.kind == "O" and not isinstance(value, np.ndarray):
        return np.array(array.tolist())  # pandas gives objects for its nullable dtypes
    return array
