"""Problems with very many minima, as functions that return a value and its gradient."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from .papers import Problem, concave_quadratic

# The lowest known energies by atoms: Wales and Doye, J. Phys. Chem. A 101 (1997).
CLUSTERS = {13: -44.326801, 19: -72.659782, 26: -108.315616, 38: -173.928427}


@cache
def instances(folder):
    """Return each instance's size and best known value, from ``best_known.csv``."""
    with Path(folder, "best_known.csv").open() as file:
        return {r["name"]: (int(r["n"]), float(r["best_known"])) for r in csv.DictReader(file)}


def _quadratic(hessian, linear=0.0, constant=0.0):
    def value_and_gradient(x):
        gradient = hessian @ x + linear
        return x @ (gradient + linear) / 2 + constant, gradient

    return value_and_gradient


def box_quadratic(folder, name, seed):
    """Read a BoxQP instance, to be minimized, with its variables shuffled and some turned round."""
    rng = np.random.default_rng([seed, 8])
    numbers = np.array(Path(folder, f"{name}.in").read_text().split(), dtype=float)
    n = int(numbers[0])
    order, flipped = rng.permutation(n), rng.integers(2, size=n)
    c, Q = -numbers[1 : n + 1][order], -numbers[n + 1 :].reshape(n, n)[np.ix_(order, order)]
    sign = 1 - 2 * flipped  # the file's variables are flipped + sign * x
    value, gradient = _quadratic(Q, c)(flipped)
    return _quadratic(Q * np.outer(sign, sign), sign * gradient, value)


def motzkin_straus(folder, name, seed):
    """Read and relabel a graph. On the simplex, a clique of k has the value ``1 / (2 k) - 1``."""
    n = instances(folder)[name][0]
    labels = np.random.default_rng([seed, 9]).permutation(n)
    i, j = labels[np.loadtxt(Path(folder, f"{name}.txt.gz"), dtype=int).T]
    hessian = -np.eye(n)
    hessian[i, j] = hessian[j, i] = -2
    return _quadratic(hessian)


def lennard_jones(x):
    """Return the energy of atoms at ``x.reshape(-1, 3)``, and its gradient."""
    places = x.reshape(-1, 3)
    squares = cdist(places, places, "sqeuclidean") + 1e-20
    np.fill_diagonal(squares, np.inf)
    inverse = 1 / squares
    sixth = inverse * inverse * inverse
    weights = (24 - 48 * sixth) * sixth * inverse
    gradient = weights.sum(axis=1)[:, None] * places - weights @ places
    return 2 * np.vdot(sixth, sixth - 1), gradient.ravel()


def random_cluster(atoms, seed):
    """Return places drawn uniformly from a cube, at a little below the density of the solid."""
    return 0.6 * atoms ** (1 / 3) * np.random.default_rng([seed, 10]).uniform(-1, 1, 3 * atoms)


def spin_glass(n, seed):
    """Return the energy of n spins with random couplings (Sherrington and Kirkpatrick, 1975).

    The box is -1 to 1. The energy is linear in each spin, so its minimum is at a corner.
    """
    couplings = np.triu(np.random.default_rng([seed, 12]).normal(size=(n, n)), 1)
    return _quadratic((couplings + couplings.T) / np.sqrt(n))


def sparse_quadratic(n, seed):
    """Return an indefinite quadratic for the unit box, with about ten entries in each row."""
    rng = np.random.default_rng([seed, 11])
    half = sparse.csr_array((rng.normal(size=5 * n), rng.integers(n, size=(2, 5 * n))), (n, n))
    return _quadratic(half + half.T, rng.normal(size=n))


# Each has its maker, its size, the bounds of a variable, and the lowest value that several runs
# of 20,000 gradients have found.
QUADRATICS = {
    "spin glass, 100": (spin_glass, 100, (-1, 1), -71.527734),
    "spin glass, 200": (spin_glass, 200, (-1, 1), -147.369420),
    "sparse, 100": (sparse_quadratic, 100, (0, 1), -100.416745),
    "sparse, 300": (sparse_quadratic, 300, (0, 1), -314.328597),
    "concave, 50": (concave_quadratic, 50, (0, 1), -45.367839),
    "concave, 150": (concave_quadratic, 150, (0, 1), -242.264553),
}


def generated_quadratic(name: str) -> Problem:
    """Return one of `QUADRATICS`, with its best known value as the minimum."""
    make, n, bounds, best_known = QUADRATICS[name]
    return Problem(make(n, 0), [bounds] * n, best_known)
