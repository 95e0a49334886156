"""How the walk learns its length. On a cluster, a fault here takes 50,000 gradients to show."""

from types import SimpleNamespace

import numpy as np

from scipy_chaos._continuous.bounds import read_domain
from scipy_chaos._minimize.auto.hops import Hops


def test_descents_that_fall_back_inexactly_lengthen_the_hops():
    """A stray atom barely feels the others, so each descent leaves it in another place."""
    rng, domain = np.random.default_rng(0), read_domain([(0, 1)] * 3)
    hops = Hops(SimpleNamespace(domain=domain, options=SimpleNamespace(first_step=None)))

    def length_after(rises):
        for rise in rises:
            ends = (SimpleNamespace(u=rng.random(3), fun=fun, usable=True) for fun in (0, rise))
            hops._learn(*ends)
        return hops._length

    assert length_after([2, 0, 3, 1, 0, 2]) < length_after(rng.uniform(0.005, 0.02, 50))
