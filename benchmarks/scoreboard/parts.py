"""The searches, starts and polishes that ``--without`` can leave out.

This is the only file of the scoreboard that reaches into the package, and it follows the working
tree. A test checks that leaving out each part changes a run.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

from scipy_chaos._fit import search as fit_search
from scipy_chaos._fit.finish import Finisher
from scipy_chaos._minimize import course
from scipy_chaos._minimize.auto import portfolio
from scipy_chaos._qap.local import graphs
from scipy_chaos._qap.search import polish, schedule, sparse
from scipy_chaos._tuning.proposals import Proposer

from .families import FAMILIES

FITS, TUNING = ("fits",), ("tuning",)
LAYOUT, GRAPHS = ("layout",), ("matching", "placement")
WITH_GRADIENTS = "gradients", "simplices"
AUTO = tuple(
    name for name in FAMILIES if name not in ("published", *FITS, *LAYOUT, *GRAPHS, *TUNING)
)


class Part(NamedTuple):
    """The families whose runs use a part, and a context in which the package lacks it."""

    families: tuple[str, ...]
    left_out: Callable[[], AbstractContextManager[Any]]


@contextmanager
def without(names: tuple[str, ...]) -> Iterator[None]:
    """Leave out some of the `PARTS`."""
    with ExitStack() as stack:
        for name in names:
            stack.enter_context(PARTS[name].left_out())
        yield


def _searches(*names: str, families: tuple[str, ...] = AUTO) -> Part:
    """Return the part that consists of some rows in the table of `auto`."""
    kept = tuple(search for search in portfolio.SEARCHES if search.steps.__name__ not in names)
    return _replaced(portfolio, "SEARCHES", kept, families)


def _without_start(name: str) -> AbstractContextManager[Any]:
    """A small problem needs some fresh start, so its sweeps go on if it has no random ones."""
    starts = tuple(start for start in schedule.STARTS if type(start).__name__ != name)
    only_opening = 0 if name == "RandomPermutation" else schedule._ONLY_OPENING
    return patch.multiple(schedule, STARTS=starts, _ONLY_OPENING=only_opening)


def _without_polish(left_out: polish.Polish) -> AbstractContextManager[Any]:
    style_for = schedule.style_for

    def style_without(relaxation: Any) -> Any:
        style = style_for(relaxation)
        return style._replace(polishes=tuple(kept for kept in style.polishes if kept != left_out))

    return patch.object(schedule, "style_for", style_without)


@contextmanager
def _without_graph_method(left_out: graphs.Method) -> Iterator[None]:
    """A large problem has nothing but graph methods, so one always stays."""
    methods_for = schedule.methods_for

    def methods_without(pair: Any) -> tuple[graphs.Method, ...]:
        methods = tuple(method for method in methods_for(pair) if method is not left_out)
        return methods or (graphs.propagate,)

    with (
        patch.object(schedule, "methods_for", methods_without),
        patch.object(sparse, "methods_for", methods_without),
    ):
        yield


def _replaced(owner: Any, name: str, replacement: Any, families: tuple[str, ...]) -> Part:
    return Part(families, partial(patch.object, owner, name, replacement))


PARTS = {
    # minimize_chaotic's default method
    "descent-from-x0": _searches("from_x0", families=("no-bounds", "gradients")),
    "trust-region": _searches("first_trust_region", "trust_region"),
    "first-trust-region": _searches("first_trust_region"),
    "trust-region-restarts": _searches("trust_region"),
    "first-quasi-newton": _searches("first_quasi_newton"),
    "quasi-newton-restarts": _searches("quasi_newton"),
    "cma-es": _searches("modelled_cma", "wide_cma"),
    "modelled-cma-es": _searches("modelled_cma"),
    "wide-cma-es": _searches("wide_cma"),
    "line-searches": _searches("brent_step"),
    "separable-line-searches": _searches("separable_brent_step"),
    "sweeps": _searches("sweeps", families=WITH_GRADIENTS),
    "hops": _searches("hops", families=("gradients", "no-bounds")),
    "response-surface": _searches("response_surface", families=("noise",)),
    "polish": _replaced(course.Course, "_may_polish", False, AUTO),
    # least_squares and curve_fit
    "variable-projection": _replaced(fit_search, "_MOST_SEPARABLE", 0, FITS),
    "compass-search": _replaced(Finisher, "cross_steps", lambda self, fit, limits: fit, FITS),
    # quadratic_assignment
    "assignment-sweep": Part(LAYOUT, partial(_without_start, "Sweep")),
    "random-permutation": Part(LAYOUT, partial(_without_start, "RandomPermutation")),
    "blend": Part(LAYOUT, partial(_without_start, "Blend")),
    "crossover": Part(LAYOUT, partial(_without_start, "Crossover")),
    "short-tabu": Part(LAYOUT, partial(_without_polish, polish.SHORT_TABU)),
    "long-tabu": Part(LAYOUT, partial(_without_polish, polish.LONG_TABU)),
    "hot-annealing": Part(LAYOUT, partial(_without_polish, polish.HOT_ANNEALING)),
    "belief-propagation": Part(GRAPHS, partial(_without_graph_method, graphs.propagate)),
    "beam-search": Part(GRAPHS, partial(_without_graph_method, graphs.beam_search)),
    "bisection": Part(("placement",), partial(_without_graph_method, graphs.bisect)),
    # ChaoticSearchCV
    "second-wave": _replaced(
        Proposer, "_second_wave", lambda self: self._source.uniform(1, self._space.dim), TUNING
    ),
}
