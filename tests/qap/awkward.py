"""Kinds of random matrices that strain float arithmetic, ties and symmetry."""

import numpy as np


def ties(rng, n):
    points = rng.integers(0, 3, (n, 2)) * 0.1
    return np.hypot(*(points[:, None] - points).T)


def twins(rng, n):
    kinds = rng.integers(0, 3, n)
    return rng.random((3, 3))[kinds][:, kinds]


def decades(rng, n):
    return 10 ** rng.uniform(-15, 15, (n, n)) * rng.choice([0, 1, 1, rng.choice([-1, 1])], (n, n))


def big_m(rng, n):
    huge = rng.choice([-1e18, 1e9, 1e18, 1e30, 1e150], 2)
    return np.where(
        rng.random((n, n)) < rng.choice([0.05, 0.7]), rng.choice(huge, (n, n)), ties(rng, n)
    )


def big_integers(rng, n):
    huge = [-(2**63), 2**62, 10**40][rng.integers(3)]
    return rng.integers(0, 4, (n, n)).astype(object) + huge * (rng.random((n, n)) < 0.1).astype(
        object
    )


def specks(rng, n):
    return np.where(rng.random((n, n)) < 0.6, 1.0, 1e-20 * rng.random((n, n)))


def graph(rng, n):
    return (rng.random((n, n)) < 0.15).astype(int)


def constant(rng, n):
    return np.full((n, n), rng.choice([0, 0.3]))


KINDS = [ties, twins, decades, big_m, big_integers, specks, graph, constant]
