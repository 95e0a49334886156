"""
Align two networks by their labels
==================================

Two records of one social network name its members differently, and the second has lost
some ties. The result's ``mapping`` says who is who.
"""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

from scipy_chaos import quadratic_assignment

rng = np.random.default_rng(0)
first = nx.les_miserables_graph()
aliases = {name: f"#{k}" for name, k in zip(first, rng.permutation(len(first)))}
second = nx.Graph()
second.add_nodes_from(sorted(aliases.values()))
for a, b, data in first.edges(data=True):
    if rng.random() < 0.95:
        second.add_edge(aliases[a], aliases[b], **data)

mapping = quadratic_assignment(first, second, options={"maximize": True, "rng": 0}).mapping
for name in ("Valjean", "Javert", "Cosette"):
    print(f"{name} is {mapping[name]}; in truth, {aliases[name]}")

# Members with exactly the same ties cannot be told apart.
colours = ["C0" if mapping[name] == aliases[name] else "C1" for name in first]
_, ax = plt.subplots(figsize=(6, 4.5), layout="constrained")
nx.draw(first, nx.spring_layout(first, seed=0), ax, node_color=colours, node_size=40, width=0.3)
ax.set_title("Identified (blue), or exchanged with a look-alike (orange)")
plt.show()
