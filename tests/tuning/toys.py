"""An estimator whose score is a known function of its parameters."""

import numpy as np
from sklearn.base import BaseEstimator

X = np.arange(24.0)[:, None]
Y = np.arange(24) % 2


class Toy(BaseEstimator):
    """Scores best at a = 0.7, b = 3 and c = 'right'; its fit fails where ``a > limit``."""

    fits = []  # noqa: RUF012

    def __init__(self, a=0.7, b=3, c="right", limit=np.inf):
        self.a, self.b, self.c, self.limit = a, b, c, limit

    def fit(self, X, y=None):
        Toy.fits.append((self.a, self.b, self.c, tuple(X[:, 0])))
        if self.a > self.limit:
            raise ArithmeticError("a is too large")
        self.fitted_ = True
        return self

    def score(self, X, y=None):
        return -((self.a - 0.7) ** 2) - (self.b - 3) ** 2 / 100 - (self.c != "right") / 10
