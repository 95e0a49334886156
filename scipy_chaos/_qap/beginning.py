"""Where the user asks the search to begin: `P0`, `partial_guess` and `shuffle_input`."""

from typing import NamedTuple

import numpy as np

from .._run.arrays import Array
from ..dynamics._birkhoff import balance
from .inputs import read_pairs, read_start_matrix
from .instance import Instance
from .problem import best_assignment
from .settings import QAPSettings


class Beginning(NamedTuple):
    """A first matching of the free nodes, and the first orbit's matrix unless it is random."""

    matching: Array
    matrix: Array | None
    informed: bool  # whether the matching carries the user's knowledge


def begin(instance: Instance, settings: QAPSettings, rng: np.random.Generator) -> Beginning:
    """Read the options. With `shuffle_input` this reorders the instance's free columns."""
    n = len(instance.free_rows)
    P0 = read_start_matrix(instance.align_free("P0", settings.P0), n)
    order = rng.permutation(n) if settings.shuffle_input else np.arange(n)
    instance.free_columns = instance.free_columns[order]
    guess = instance.free_pairs(read_pairs("partial_guess", settings.partial_guess, instance.shape))
    if not n or (isinstance(P0, str) and not len(guess)):
        matrix = np.full((n, n), 1 / n) if n and P0 == "barycenter" else None
        return Beginning(np.arange(n), matrix, False)
    Y = np.full((n, n), 1 / n) if isinstance(P0, str) else P0[:, order]
    Y[guess[:, 0], :] = Y[:, guess[:, 1]] = 0
    Y[guess[:, 0], guess[:, 1]] = 1
    # Affine scaling never moves an entry that is zero.
    return Beginning(best_assignment(Y), balance(Y + 0.05 / n), True)
