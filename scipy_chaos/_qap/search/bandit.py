"""Adaptive operator selection: shares time among choices by what each has lately gained."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

# Each choice is credited with this many trials at the average gain. More guard against early
# luck, and make learning slower.
_PRIOR_TRIALS = 4
_FIRST_AVERAGE = 0.3  # the average gain that is assumed before any trial
_GREED = 2.5  # shares go with this power of the gain per effort; a higher one backs the leader more
_EVEN_SHARE = 0.12  # this part of the time is shared evenly, so that a late bloomer is noticed
_MEMORY = 0.993  # each trial fades the older ones by this factor; less adapts sooner, with noise

T = TypeVar("T")


class Bandit(Generic[T]):
    """Draws among choices by probability matching."""

    def __init__(self, choices: Sequence[T]) -> None:
        self._choices = list(choices)
        self._gains, self._trials = np.zeros((2, len(choices)))

    def draw(self, allowed: Sequence[T], count: int, rng: np.random.Generator) -> list[T]:
        """Return `count` choices. Evenly spaced draws give each its share among them."""
        known = [self._choices.index(choice) for choice in allowed]
        average = (self._gains.sum() + _FIRST_AVERAGE) / (self._trials.sum() + 1)
        gains = self._gains[known] + _PRIOR_TRIALS * average
        rates = (gains / (self._trials[known] + _PRIOR_TRIALS)) ** _GREED
        shares = (1 - _EVEN_SHARE) * rates / rates.sum() + _EVEN_SHARE / len(known)
        picks = np.searchsorted(np.cumsum(shares[:-1]), (np.arange(count) + rng.random()) / count)
        return [allowed[i] for i in rng.permutation(picks)]

    def credit(self, choice: T, gain: float, effort: float) -> None:
        """Note one trial, unless it was of something that is not among the choices."""
        if choice in self._choices:
            index = self._choices.index(choice)
            self._gains *= _MEMORY
            self._trials *= _MEMORY
            self._gains[index] += gain
            self._trials[index] += effort
