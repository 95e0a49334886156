"""The covariance of fitted parameters, by the conventions of SciPy's `curve_fit`."""

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult

from .._run.arrays import Array
from .._run.checks import warn


def covariance(fit: OptimizeResult, absolute_sigma: bool, pseudo_inverse: bool) -> Array:
    """Return the inverse of ``J' J``, scaled by the residual variance unless `absolute_sigma`.

    A singular matrix gives inf and a warning, as with SciPy's 'lm', or its `pseudo_inverse`.
    """
    n = len(fit.x)
    J = fit.jac.toarray() if sparse.issparse(fit.jac) else fit.jac
    if J is not None and np.isfinite(J).all() and (absolute_sigma or len(J) > n):
        # Equal columns keep the parameters' units from passing for singularity.
        norms = np.linalg.norm(J, axis=0)
        norms[norms == 0] = 1
        _, values, vectors = np.linalg.svd(J / norms, full_matrices=False)
        kept = values > np.finfo(float).eps * max(J.shape) * values[0]
        if pseudo_inverse or kept.sum() == n:
            root = vectors[kept] / values[kept, None] / norms
            return root.T @ root * (1 if absolute_sigma else 2 * fit.cost / (len(J) - n))
    warn("Covariance of the parameters could not be estimated")
    return np.full((n, n), np.inf)
