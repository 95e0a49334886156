"""Takes NetworkX graphs as matrices, and gives answers in terms of the nodes' labels."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .containers import is_frame, is_graph
from .labels import Labelled, node_labels
from .layers import split_layers
from .validation import MAX_SPARSE_SIZE, check_size

_PAIR_OPTIONS = "partial_match", "partial_guess"
_MATRIX_OPTIONS = "linear_cost", "P0"


class Nodes:
    """The labels of both sides' nodes, and both sides as matrices."""

    def __init__(self, A: Any, B: Any, options: dict[str, Any]) -> None:
        self._graphs: list[bool] = []
        self._labels: list[Sequence[Hashable] | None] = []
        labelled = any(is_frame(options.get(option)) for option in _MATRIX_OPTIONS)
        self.A, self.B = self._read("A", A, labelled), self._read("B", B, labelled)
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

    def _read(self, side: str, value: Any, labelled: bool) -> Any:
        """Note a side's labels, and return it with matrices in place of graphs."""
        layers = split_layers(side, value)
        graphs = [layer for layer in layers.values() if is_graph(layer)]
        self._graphs.append(bool(graphs))
        if not graphs:
            known = [labels for labels in map(node_labels, layers.values()) if labels is not None]
            self._labels.append(known[0].tolist() if known else None)
            return value
        if len(graphs) < len(layers):
            raise ValueError(f"The layers of `{side}` must be all graphs or all matrices")
        check_size(side, max(graphs, key=len), MAX_SPARSE_SIZE)
        nodes = list(dict.fromkeys(node for graph in graphs for node in graph))
        self._labels.append(nodes)
        matrices = [_adjacency(graph, nodes) for graph in graphs]
        if labelled:
            matrices = [Labelled(matrix, nodes) for matrix in matrices]
        return matrices[0] if side in layers else matrices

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


def _adjacency(graph: Any, nodes: list[Hashable]) -> Any:
    """Return the edges' weights, which are 1 where they have none; parallel edges add up."""
    import networkx

    if not len(graph):
        return sparse.coo_array((len(nodes), len(nodes)), dtype=int)
    own = networkx.to_scipy_sparse_array(graph, format="coo")
    places = {node: k for k, node in enumerate(nodes)}
    moved = np.array([places[node] for node in graph])
    return sparse.csr_array((own.data, (moved[own.row], moved[own.col])), (len(nodes),) * 2)
