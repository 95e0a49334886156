"""The sharing of time among starts and polishes."""

import numpy as np

from scipy_chaos._qap.search.bandit import Bandit


def test_time_follows_the_gains_but_no_choice_starves():
    bandit, rng = Bandit("abc"), np.random.default_rng(0)
    for choice in "abc" * 50:
        bandit.credit(choice, gain=float(choice == "b"), effort=1)
    drawn = bandit.draw("abc", 100, rng)
    assert drawn.count("b") > 85 and "a" in drawn and "c" in drawn
    assert sorted(bandit.draw("ac", 2, rng)) == ["a", "c"]
