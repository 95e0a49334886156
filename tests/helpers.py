"""Plain reference versions and spies that several test files use."""

import itertools

import numpy as np

METHODS = [
    *("auto", "coa", "coa2", "coa3", "chaotic-annealing", "hybrid-annealing"),
    *("cms-sd", "cms-as", "cms-las", "cms-sas", "cms-rsas", "cms-rslas"),
]
QAP_METHODS = ["cms-slas", "cms-las", "cms-sd", "sls"]


def bumpy(x):
    """A multimodal function whose global minimum, 0, is at 0.3 in every variable."""
    return np.sum((x - 0.3) ** 2 + 0.2 * (1 - np.cos(9 * (x - 0.3))), axis=0)


def bumpy_gradient(x):
    return 2 * (x - 0.3) + 1.8 * np.sin(9 * (x - 0.3))


class Spy:
    """Records every point that a function sees, and its value."""

    def __init__(self, fun):
        self.fun, self.points, self.values = fun, [], []

    def __call__(self, x, *args):
        value = self.fun(x, *args)
        self.points.append(np.array(x))
        self.values.append(value)
        return value


def qap_cost(A, B, col_ind, C=None):
    """The objective in Python's own arithmetic, where integers cannot overflow."""
    A, B = np.asarray(A).tolist(), np.asarray(B).tolist()
    pairs = [(i, int(k)) for i, k in enumerate(col_ind) if k >= 0]
    C = None if C is None else np.asarray(C).tolist()
    linear = 0 if C is None else sum(C[i][k] for i, k in pairs)
    return linear + sum(A[i][j] * B[k][m] for i, k in pairs for j, m in pairs)


def brute_force(A, B, maximize=False, seeds=(), C=None):
    """The optimal cost over all matchings that keep the seeds and fill the smaller side."""
    rows, columns = len(A), len(B)
    n = max(rows, columns)
    orders = np.array(list(itertools.permutations(range(n))), dtype=int)
    for i, k in seeds:
        orders = orders[orders[:, i] == k]
    orders = np.unique(np.where(orders < columns, orders, -1)[:, :rows], axis=0)
    return (max if maximize else min)(qap_cost(A, B, p, C) for p in orders)
