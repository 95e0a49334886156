"""Takes NetworkX graphs as matrices, and gives answers in terms of the nodes' labels."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .containers import is_frame
from .labels import node_labels
from .validation import check_size

_PAIR_OPTIONS = "partial_match", "partial_guess"
_MATRIX_OPTIONS = "linear_cost", "P0"


class Nodes:
    """The labels of both sides' nodes, and both sides as matrices."""

    def __init__(self, A: Any, B: Any, options: dict[str, Any]) -> None:
        self._graphs = [_is_graph(side) for side in (A, B)]
        self._labels: list[Sequence[Hashable] | None] = []
        matrices = []
        for name, side in (("A", A), ("B", B)):
            if _is_graph(side):
                check_size(name, side)
                frames = any(is_frame(options.get(option)) for option in _MATRIX_OPTIONS)
                self._labels.append(list(side))
                matrices.append(_adjacency(side, as_frame=frames))
            else:
                labels = node_labels(side)
                self._labels.append(None if labels is None else labels.tolist())
                matrices.append(side)
        self.A, self.B = matrices
        self.options = options | {
            name: self._positions(name, options[name])
            for name in _PAIR_OPTIONS
            if any(self._graphs) and options.get(name) is not None
        }

    def describe(self, col_ind: Any) -> dict[str, Any]:
        """Return a result's further fields: `mapping`, if either side has labels."""
        rows, columns = self._labels
        if rows is None and columns is None:
            return {}
        pairs = [(i, int(k)) for i, k in enumerate(col_ind) if k >= 0]
        return {"mapping": {rows[i] if rows else i: columns[k] if columns else k for i, k in pairs}}

    def _positions(self, name: str, pairs: Any) -> Any:
        """Number pairs that name a graph's nodes by label; a dict is taken as its items."""
        pairs = list(pairs.items() if isinstance(pairs, dict) else pairs)
        if any(np.isscalar(pair) or len(pair) != 2 for pair in pairs):
            raise ValueError(f"`{name}` must be a list of pairs (node of `A`, node of `B`)")
        if not pairs:
            return None
        columns = []
        for owner, graph, labels, nodes in zip("AB", self._graphs, self._labels, zip(*pairs)):
            places = {label: k for k, label in enumerate(labels or ())}
            if graph and (missing := [node for node in nodes if node not in places]):
                raise ValueError(f"`{name}` names {missing[0]!r}, which is no node of `{owner}`")
            columns.append([places[node] for node in nodes] if graph else nodes)
        return np.transpose(columns)


def _is_graph(value: Any) -> bool:
    return all(hasattr(type(value), name) for name in ("is_directed", "is_multigraph", "nodes"))


def _adjacency(graph: Any, as_frame: bool) -> Any:
    """Return the edges' weights, which are 1 where they have none; parallel edges add up."""
    import networkx

    if not len(graph):
        return np.zeros((0, 0), int)
    matrix = networkx.to_scipy_sparse_array(graph)
    if not as_frame:
        return matrix
    import pandas  # a labelled option is aligned with these labels

    labels = pandas.Index(list(graph), tupleize_cols=False)
    return pandas.DataFrame(matrix.toarray(), labels, labels)
