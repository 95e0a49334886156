"""NetworkX graphs, and answers in terms of labels."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from scipy_chaos import quadratic_assignment
from tests.helpers import brute_force


def solve(A, B, method="cms-slas", **options):
    options = {"rng": np.random.default_rng(0), "maximize": True, **options}
    return quadratic_assignment(A, B, method, options)


def renamed(graph, names):
    """Return a copy with other labels, whose nodes come in the order of those."""
    copy = type(graph)()
    copy.add_nodes_from(sorted(names.values()))
    copy.add_edges_from((names[a], names[b], data) for a, b, data in graph.edges(data=True))
    return copy


@pytest.mark.parametrize("method", ["cms-slas", "faq"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_mapping_recovers_the_labels(kind, method):
    rng = np.random.default_rng(0)
    graph = nx.from_numpy_array(rng.integers(0, 9, (9, 9)), create_using=kind)
    names = {node: ("node", int(k)) for node, k in zip(graph, rng.permutation(9))}
    assert solve(graph, renamed(graph, names), method).mapping == names


def test_seeds_costs_and_padding_go_by_label():
    path, cycle = nx.path_graph("dcba"), nx.cycle_graph([5, 3, 1, 0, 2, 4])
    C = pd.DataFrame(0.0, list("abcd"), np.array([1, 0, 2, 3, 4, 5]))
    C.loc["c", 3] = -np.inf
    result = solve(path, cycle, pad=True, partial_match={"d": 5}, linear_cost=C)
    assert result.mapping == {"d": 5, "c": 4, "b": 2, "a": 0}
    matrices = nx.to_numpy_array(path), nx.to_numpy_array(cycle)
    assert result.fun == brute_force(*matrices, True, [(0, 0)], C.loc[list(path), list(cycle)])
    assert len(solve(cycle, path, pad=True).mapping) == 4


def test_dataframes_have_a_mapping_and_arrays_have_none():
    A = np.array([[0, 9, 1], [9, 0, 4], [1, 4, 0]])
    frame = pd.DataFrame(A, list("xyz"), list("xyz"))
    assert solve(frame, A[::-1, ::-1]).mapping == {"x": 2, "y": 1, "z": 0}
    assert "mapping" not in solve(A, A)


def test_graphs_without_nodes_and_wrong_seeds():
    assert solve(nx.Graph(), nx.Graph()).mapping == {}
    with pytest.raises(ValueError, match="'z', which is no node of `A`"):
        solve(nx.path_graph("abc"), nx.path_graph(3), partial_match=[("z", 0)])
