"""Figures of orbits and of convergence. They need matplotlib, from the ``plot`` extra.

Each function draws on `ax`, or on a new figure, and returns the axes.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from ._continuous.bounds import Simplex, read_domain
from ._continuous.function import UserFunction
from ._run.arrays import Array
from .dynamics import Diagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "annealing_diagram",
    "bifurcation_diagram",
    "convergence",
    "search_progress",
    "trajectory",
]

_CORNERS = np.array([[0, 0], [1, 0], [0.5, 3**0.5 / 2]])
_GRID = 90


def bifurcation_diagram(diagram: Diagram, variable: int = 0, *, ax: "Axes | None" = None) -> "Axes":
    """Draw where orbits settle against the step size.

    Parameters
    ----------
    diagram : Diagram
        From `scipy_chaos.dynamics.bifurcation`.
    variable : int, optional
        The coordinate to show.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from scipy_chaos import dynamics, plot
    >>> diagram = dynamics.bifurcation(dynamics.LogisticMap(), np.linspace(2.8, 4, 50))
    >>> ax = plot.bifurcation_diagram(diagram)
    """
    return _dots(diagram, variable, "step size", _axes(ax))


def annealing_diagram(diagram: Diagram, variable: int = 0, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the candidates of annealing runs as they cool, from left to right.

    Parameters
    ----------
    diagram : Diagram
        From `scipy_chaos.dynamics.annealing`.
    variable, ax
        As in `bifurcation_diagram`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from scipy_chaos import dynamics, plot
    >>> generator = dynamics.GradientMap("gradient", lambda x: np.sin(x[0]), [(0, 9)])
    >>> ax = plot.annealing_diagram(dynamics.annealing(generator, np.linspace(3, 0.1, 20)))
    """
    ax = _dots(diagram, variable, "temperature", _axes(ax))
    ax.xaxis.set_inverted(True)
    return ax


def trajectory(
    points: ArrayLike,
    fun: Callable[..., Any] | None = None,
    bounds: Any = None,
    args: Any = (),
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw an orbit over a function's contours: in the plane, or on a triangle for a simplex.

    Parameters
    ----------
    points : array_like, shape (m, 2) or (m, 3)
        From `scipy_chaos.dynamics.trajectory`. Three columns must have a constant sum.
    fun : callable, optional
        The function, ``fun(x, *args) -> float``, whose contours to draw.
    bounds : sequence of (min, max), Bounds or Simplex, optional
        The region to show; by default the one that the points span.
    args : tuple, optional
        Further arguments of `fun`.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from scipy_chaos import Simplex, dynamics, plot
    >>> fun = lambda x: -x @ x
    >>> points = dynamics.trajectory(dynamics.GradientMap("rslas", fun, Simplex(3)), 200)
    >>> ax = plot.trajectory(points, fun)
    """
    X = np.asarray(points, dtype=float)
    if X.ndim != 2 or X.shape[1] not in (2, 3) or not len(X):
        raise ValueError(f"`points` must have shape (m, 2) or (m, 3), not {X.shape}")
    if bounds is None:
        bounds = Simplex(3, X[0].sum()) if X.shape[1] == 3 else np.transpose([X.min(0), X.max(0)])
    domain = read_domain(bounds)
    triangle = isinstance(bounds, Simplex) and bounds.n == 3
    if X.shape[1] != len(domain.lower) or (X.shape[1] == 3 and not triangle):
        raise ValueError("Only two variables on a box, or three on a Simplex, can be drawn")
    if triangle and not np.allclose(X.sum(axis=1), bounds.total):
        raise ValueError("`points` with three columns must lie on a simplex")
    ax = _axes(ax)
    U = np.stack(np.meshgrid(*[np.linspace(0, 1, _GRID + 1)] * 2), axis=-1).reshape(-1, 2)
    if triangle:
        U = U[U.sum(axis=1) <= 1 + 1e-9]
        grid = bounds.total * np.column_stack([U, np.maximum(1 - U.sum(axis=1), 0)])
        to_plane = _CORNERS / bounds.total
        _frame_triangle(ax)
    else:
        grid, to_plane = (
            np.minimum(domain.lower + U * (domain.upper - domain.lower), domain.upper),
            np.eye(2),
        )
        ax.set(xlabel="$x_0$", ylabel="$x_1$")
    if fun is not None and domain.freedom == 2:
        function = UserFunction(fun, args)
        _contours(ax, U, grid @ to_plane, np.array([function(x) for x in grid.copy()]))
    path = X @ to_plane
    ax.plot(*path.T, color="C3", linewidth=0.4, alpha=0.4)
    ax.plot(*path.T, ".", color="C3", markersize=3)
    ax.plot(*path[0], "o", color="white", markeredgecolor="black", label="start")
    return ax


def convergence(
    results: OptimizeResult | Sequence[OptimizeResult] | Mapping[str, OptimizeResult],
    *,
    optimum: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the best value so far against evaluations, or against iterations for a QAP.

    Parameters
    ----------
    results : OptimizeResult, or a sequence or a dict of them
        From this package's solvers. A dict's keys label the curves.
    optimum : float, optional
        If given, the distance to it is drawn, on a logarithmic axis.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from scipy.optimize import rosen
    >>> from scipy_chaos import minimize_chaotic, plot
    >>> box = [(-2, 2)] * 3
    >>> runs = {m: minimize_chaotic(rosen, box, method=m, maxfun=500) for m in ("auto", "coa2")}
    >>> ax = plot.convergence(runs, optimum=0)
    """
    named = _named(results, isinstance(results, OptimizeResult))
    if any("history" not in result for _, result in named):
        raise ValueError("Only results of scipy_chaos's own methods have a `history` to draw")
    ax = _axes(ax)
    for label, result in named:
        effort, value = result.history.T
        effort = np.append(effort, result.get("nfev", result.nit))
        value = np.append(value, value[-1] if len(value) else np.nan)
        ax.step(
            effort, value if optimum is None else abs(value - optimum), where="post", label=label
        )
        ax.set_xlabel("evaluations" if "nfev" in result else "iterations")
    ax.set_ylabel("best value" if optimum is None else "distance to the optimal value")
    if optimum is not None:
        ax.set_yscale("log")
    return _with_legend(ax, named)


def search_progress(
    searches: Any, *, metric: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw each candidate's score, and the best so far, against the number of candidates.

    Parameters
    ----------
    searches : fitted search, or a sequence or a dict of them
        `~scipy_chaos.ChaoticSearchCV`, or any search with ``cv_results_``. A dict's keys
        label the curves.
    metric : str, optional
        Which of several metrics to draw; by default the one that ``refit`` names.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> from scipy_chaos import ChaoticSearchCV, plot
    >>> search = ChaoticSearchCV(KNeighborsClassifier(), {"n_neighbors": range(1, 60)}, n_iter=8)
    >>> ax = plot.search_progress(search.fit(*load_iris(return_X_y=True)))
    """
    named, curves = _named(searches, hasattr(searches, "fit")), []
    for _, search in named:
        if not hasattr(search, "cv_results_"):
            raise ValueError("The search has no `cv_results_`: call its `fit` first")
        name = metric or (search.refit if search.multimetric_ else "score")
        if f"mean_test_{name}" not in search.cv_results_:
            raise ValueError(f"`metric` must name one of the search's metrics, not {name!r}")
        curves.append(search.cv_results_[f"mean_test_{name}"])
    ax = _axes(ax)
    for (label, _), scores in zip(named, curves):
        counts = np.arange(1, len(scores) + 1)
        (line,) = ax.step(counts, np.fmax.accumulate(scores), where="post", label=label)
        ax.scatter(counts, scores, s=8, color=line.get_color(), alpha=0.4)
    ax.set(xlabel="candidates", ylabel="cross-validated score")
    return _with_legend(ax, named)


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("scipy_chaos.plot needs matplotlib, from the `plot` extra") from error
    return pyplot.subplots(layout="constrained")[1]


def _named(items: Any, single: bool) -> list[tuple[str | None, Any]]:
    if single:
        return [(None, items)]
    return list(items.items()) if isinstance(items, Mapping) else [(None, item) for item in items]


def _with_legend(ax: "Axes", named: list[tuple[str | None, Any]]) -> "Axes":
    if any(label for label, _ in named):
        ax.legend()
    return ax


def _dots(diagram: Diagram, variable: int, label: str, ax: "Axes") -> "Axes":
    x = diagram.x.reshape(*diagram.x.shape[:2], -1)[:, :, variable]
    size = float(np.clip(250 / np.sqrt(x.size), 1.2, 4))
    steps = np.repeat(diagram.step, x.shape[1])
    ax.plot(steps, x.ravel(), ".", markersize=size, markeredgewidth=0, rasterized=True)
    ax.set(xlabel=label, ylabel=f"$x_{{{variable}}}$")
    return ax


def _frame_triangle(ax: "Axes") -> None:
    ax.fill(*_CORNERS.T, fill=False, linewidth=0.8)
    for i, corner in enumerate(_CORNERS):
        x, y = corner + 0.1 * (corner - _CORNERS.mean(axis=0))
        ax.text(x, y, f"$x_{i}$", ha="center", va="center")
    ax.set(aspect="equal", xlim=(-0.1, 1.1), ylim=(-0.08, 0.97))
    ax.set_axis_off()


def _contours(ax: "Axes", U: Array, places: Array, values: Array) -> None:
    """Fill contours at quantiles, which show the basins however steep the walls are."""
    from matplotlib.tri import Triangulation

    finite = np.isfinite(values)
    levels: Any = (
        np.unique(np.quantile(values[finite], np.linspace(0, 1, 14))) if finite.any() else []
    )
    if len(levels) > 1:
        triangles = Triangulation(*U.T).triangles
        mesh = Triangulation(places[:, 0], places[:, 1], triangles, ~finite[triangles].all(axis=1))
        shades = [str(shade) for shade in np.linspace(0.35, 0.97, len(levels) - 1)]
        ax.tricontourf(mesh, np.where(finite, values, levels[0]), levels=levels, colors=shades)
