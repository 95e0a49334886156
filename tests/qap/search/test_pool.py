"""The elite pool."""

import numpy as np

from scipy_chaos._qap.search.pool import Pool


def test_pool_keeps_the_best_of_each_neighbourhood():
    pool, p = Pool(2, np.arange(20), 0), np.arange(20)
    near = np.r_[1, 0, 2:20]
    offers = [(p, 5), (near, 6), (near, 4), (p[::-1], 9), (np.roll(p, 1), 9.5), (np.roll(p, 2), 3)]
    assert [pool.offer(*offer) for offer in offers] == [0, None, 0, 1, None, 0]
    assert [elite.cost for elite in pool.elites] == [3, 4]
