"""Where pickles from version 0.1 look for `ChaoticSearchCV`."""

from .._tuning.estimator import ChaoticSearchCV

__all__ = ["ChaoticSearchCV"]
