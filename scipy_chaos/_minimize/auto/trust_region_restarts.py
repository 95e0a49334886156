"""Descents of the trust-region method: from the best point, and from new starts."""

from collections.abc import Callable
from itertools import count

import numpy as np

from ..._run.arrays import Array
from ..local.progress import Verdict
from ..method import Context
from .archive import Archive
from .batches import Batches
from .trust_region import TrustRegion

# Radii, in unit coordinates. A wide first region sees the trend beneath ripples.
_FIRST_RADIUS, _REFINING_RADIUS = 0.2, 0.02
_CONVERGED = 1e-5  # a region this small has shown a minimum
_MOVED = 1e-3  # the best point is refined again once another search has moved it this far
_CANDIDATES, _TRIED = 12, 4  # random starts, and those farthest from known minima, which are tried
_HOP_DECADES = -2, -0.6  # a hop's length
_HOP_RADIUS = 0.3  # the share of it that is the first radius


def trust_region_restarts(
    context: Context, archive: Archive, report: Callable[[], None]
) -> Batches:
    """Descend from the best point, then from new starts. `report` is called after each descent."""
    objective, refined = context.objective, context.best.u
    for run in count():
        if run == 0 or np.abs(context.best.u - refined).max() > _MOVED:
            centre, merit = context.best.u, context.best_merit
            radius = _REFINING_RADIUS if run else _FIRST_RADIUS
        else:
            U, radius = (
                _hops(context) if run % 2 == 0 else (_far_from_minima(context), _FIRST_RADIUS)
            )
            merits = yield U
            centre, merit = U[merits.argmin()], merits.min()
        if merit == np.inf:
            refined = context.best.u
            report()
            continue
        descent = TrustRegion(archive, centre, merit, radius)
        yield from descent.run(lambda: context.best_merit)
        verdict = Verdict.CONVERGED if descent.size < _CONVERGED else Verdict.UNFINISHED
        context.minima.add(objective.point(descent.centre, np.array([descent.merit])), verdict)
        refined = context.best.u
        report()


def _hops(context: Context) -> tuple[Array, float]:
    """Return points around the best one, where a funnel has its better minima, and a radius."""
    rng, best = context.source.rng, context.best.u
    reach = 10 ** rng.uniform(*_HOP_DECADES)
    Z = rng.standard_normal((_TRIED + len(best), len(best)))
    U = best + reach * Z / np.linalg.norm(Z, axis=1, keepdims=True)
    return U.clip(0, 1), _HOP_RADIUS * reach


def _far_from_minima(context: Context) -> Array:
    U, known = context.draw(_CANDIDATES), context.minima.places
    U = 0.5 + (1 - _FIRST_RADIUS) * (U - 0.5)
    distances = ((U[:, None] - known) ** 2).sum(axis=2).min(axis=1, initial=np.inf)
    return U[distances.argsort()[-_TRIED:]]
