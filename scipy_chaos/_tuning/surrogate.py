"""A Gaussian process on ranks, which says where a better score is likely."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, stats
from scipy.special import ndtr, ndtri
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from .._run.arrays import Array

_MOST = 160  # points in the model, whose fit is cubic in them
_LENGTH, _NOISE = 0.6, 0.03  # the priors' centres: smooth, with little noise between folds
_JITTER = 1e-10  # keeps the covariance positive definite
_PRIOR_REACH = 4  # in deviations
_RETUNE = 1.25  # the growth of the data after which the scales are tuned again
_TUNING = {"maxfun": 15, "ftol": 1e-4}  # a rough fit ranks candidates as well as an exact one


class Surrogate:
    """Learns a length scale for each parameter; `owners` names each feature's parameter."""

    def __init__(self, owners: Array, rng: np.random.Generator) -> None:
        self._rng = rng
        # The logarithms of the variance, the length scales and the noise, with normal priors.
        self._spread_to = np.concatenate([[0], 1 + owners, [owners[-1] + 2]])
        self._prior = np.log([1.0, *np.full(owners[-1] + 1, _LENGTH), _NOISE])
        self._theta, self._tuned_at = self._prior, 0

    def fit(self, X: Array, scores: Array, errors: Array) -> None:
        """Fit to the ranks of `scores`, which no outlier or failure can distort.

        A score with a standard error counts for less, by the span of ranks that this covers.
        """
        count = len(scores)
        if count > _MOST:  # the best half of the model's room, and a sample of the rest
            order = np.argsort(-scores, kind="stable")
            rest = self._rng.choice(order[_MOST // 2 :], _MOST // 2, replace=False)
            keep = np.concatenate([order[: _MOST // 2], rest])
            X, scores, errors = X[keep], scores[keep], errors[keep]
        y = ndtri((stats.rankdata(scores) - 0.5) / len(scores))
        ordered, quantiles = np.sort(scores), np.sort(y)
        low, high = (ordered[:-1].searchsorted(scores + side * errors) for side in (-1, 1))
        doubts = _JITTER + ((quantiles[high] - quantiles[low]) / 2) ** 2
        kernel = ConstantKernel() * Matern(np.ones(X.shape[1]), nu=2.5) + WhiteKernel()
        if count >= _RETUNE * self._tuned_at:
            untuned = GaussianProcessRegressor(kernel, alpha=doubts, optimizer=None).fit(X, y)
            self._tune(untuned.log_marginal_likelihood)
            self._tuned_at = count
        kernel.theta = self._theta[self._spread_to]
        self._model = GaussianProcessRegressor(kernel, alpha=doubts, optimizer=None).fit(X, y)
        self._best = float(self._model.predict(X).max())

    def promise(self, X: Array) -> Array:
        """Return the expected improvement at each row."""
        mean, deviation = self._model.predict(X, return_std=True)
        z = (mean - self._best) / deviation
        return deviation * np.maximum(z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi), 1e-300)

    def likeness(self, X: Array, x: Array) -> Array:
        """Return the correlation of each row with the point `x`."""
        return self._model.kernel_.k1.k2(X, x[None])[:, 0]

    def _tune(self, likelihood: Callable[..., Any]) -> None:
        def loss(theta: Array) -> tuple[float, Array]:
            value, gradient = likelihood(theta[self._spread_to], eval_gradient=True)
            pull = theta - self._prior
            return pull @ pull / 2 - value, pull - np.bincount(self._spread_to, gradient)

        bounds = optimize.Bounds(self._prior - _PRIOR_REACH, self._prior + _PRIOR_REACH)
        self._theta = optimize.minimize(
            loss, self._theta, jac=True, bounds=bounds, options=_TUNING
        ).x
