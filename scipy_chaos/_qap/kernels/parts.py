"""Cuts the problem of rearranging a few facilities out of the whole."""

import numpy as np

from ..._run.arrays import Array
from .compile import kernel


@kernel
def cut_part(whole: tuple[Array, Array, Array], p: Array, members: Array, part: Array) -> None:
    """Fill `part`, which is zero, with the members' layers of F, then of G, and then their C.

    The links to the other facilities, which stay where `p` has them, become linear costs.
    """
    F, G, C = whole
    layers, size = len(F), len(members)
    inside, distances = np.zeros(len(p), np.bool_), np.zeros(part.shape[2], part.dtype)
    linear = part[2 * layers]
    for i in range(size):
        inside[members[i]] = True
        for j in range(size):
            linear[i, j] = C[members[i], p[members[j]]]
            for t in range(layers):
                part[t, i, j] = F[t, members[i], members[j]]
                part[layers + t, i, j] = G[t, p[members[i]], p[members[j]]]
    for t in range(layers):
        for k in range(len(p)):
            if inside[k]:
                continue
            for j in range(size):
                distances[j] = G[t, p[k], p[members[j]]]
            for i in range(size):
                flow = F[t, k, members[i]]
                for j in range(len(distances) if flow else 0):
                    linear[i, j] += flow * distances[j]
