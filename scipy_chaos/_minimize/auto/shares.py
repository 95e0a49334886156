"""Each search's share of the budget."""

import math

_SUCCESS_BONUS = 3  # a search that keeps improving has up to this many more times its weight
_MEMORY = 10  # times n + 2: the points over which a success is forgotten, and the most credit
_DEBT = 10  # times the most credit; a long local search is paid back, but not for ever


class Share:
    """A weight that rises while a search improves on the best point, and fades while it does not.

    The weight halves over the first `patience` points that bring nothing. `credit` is the
    number of points that the search may now spend, and `boost` multiplies the weight.
    """

    def __init__(self, weight: float, patience: float, dim: int, credit: float = 0.0) -> None:
        self._base, self._patience = weight, patience
        self._memory = _MEMORY * (dim + 2)
        self._success = self._fruitless = 0.0
        self.credit, self.boost = credit, 1.0

    @property
    def weight(self) -> float:
        """The present weight."""
        raised = self.boost * self._base * (1 + _SUCCESS_BONUS * self._success)
        return raised / (1 + self._fruitless / self._patience)

    def judge(self, points: int, improved: bool) -> None:
        """Note whether some points improved on the best."""
        if improved:
            self._success, self._fruitless = (1 + self._success) / 2, 0.0
        else:
            self._success *= math.exp(-points / self._memory)
            self._fruitless += points

    def spend(self, points: int) -> None:
        """Use up credit."""
        self.credit -= points

    def earn(self, points: float) -> None:
        """Add credit. Savings and debts are capped, so that shares follow the present weights."""
        self.credit = max(min(self.credit + points, self._memory), -_DEBT * self._memory)
