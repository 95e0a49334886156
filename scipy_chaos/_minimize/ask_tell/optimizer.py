"""The class `ChaoticOptimizer`."""

import copy
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from ..._continuous.checkpoint.format import Entry
from ..._run import checks
from ..._run.arrays import Array
from ..._run.options import as_dict
from ..._run.rng import as_generator
from ..._run.status import Status
from ..catalogue import METHODS
from ..evaluations import Evaluations, check_inside, columns, read_evaluations
from ..setup import Setup
from .history import History
from .matching import match, within_bounds
from .store import Store

# Of a pickle. Format 2 adds the method, and is written only if that is not `auto`.
_FORMAT = 2


class ChaoticOptimizer:
    """The search of `minimize_chaotic`, for evaluations that happen somewhere else.

    `ask` it for points, evaluate them as you like, and `tell` it their values. If every batch is
    told in full before the next is asked for, the answer is that of `minimize_chaotic`.

    Parameters
    ----------
    bounds : sequence of (min, max), `~scipy.optimize.Bounds`, `Simplex` or None
        The domain. With `x0`, bounds may be infinite, or None.
    method : str, optional
        As in `minimize_chaotic`. A published method has one request out at a time, so `ask` has no
        new points until all of that request are told.
    x0, constraints, integrality, noisy, rng, target, tol, polish, options
        As in `minimize_chaotic`. The values of a ``NonlinearConstraint(None, lb, ub)`` are told
        with the objective's. Other constraints are called here, and must pickle if this does.
    maxfun : int, optional
        The most points that `ask` hands out. Points that you tell unasked do not count.
    batch_size : int, optional
        How many points you can evaluate at once. By default it follows from the number of
        variables and `maxfun`.
    jac : bool, optional
        Whether gradients will be told.
    checkpoint : str or path-like, optional
        A text file that records every point asked for and told. An optimizer made with the same
        arguments goes on from it. The file is locked only during a call.

    See Also
    --------
    minimize_chaotic

    Notes
    -----
    It can be pickled between any two calls. It starts no thread and holds no file open. A pickle or
    a checkpoint is opened by replaying the search. If that would take more than some seconds, a
    new search begins instead, which knows every point told and expects those that are out.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy_chaos import ChaoticOptimizer
    >>> optimizer = ChaoticOptimizer([(-5, 5)] * 2, maxfun=80, batch_size=4, rng=0)
    >>> while not optimizer.done:
    ...     X = optimizer.ask()
    ...     optimizer.tell(X, np.sum((X - [1, 2]) ** 2, axis=1))
    >>> optimizer.result.x.round(3)
    array([1., 2.])
    """

    __module__ = "scipy_chaos"  # pickles name the public path
    # None until it is needed, and during a change, so that an exception leaves nothing half done.
    _history: History | None

    def __init__(
        self,
        bounds: Any = None,
        *,
        method: str = "auto",
        x0: ArrayLike | None = None,
        constraints: Any = (),
        integrality: ArrayLike | None = None,
        maxfun: int | None = None,
        batch_size: int | None = None,
        noisy: bool | None = None,
        rng: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        jac: bool = False,
        target: float | None = None,
        tol: float | None = None,
        polish: bool = True,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        arguments: dict[str, Any] = {
            "bounds": copy.deepcopy(_listed(bounds)),
            "x0": copy.deepcopy(_listed(x0)),
            "integrality": copy.deepcopy(_listed(integrality)),
            "constraints": _listed(constraints),
            "maxfun": maxfun,
            "batch_size": batch_size,
            "noisy": noisy,
            "target": target,
            "tol": tol,
            "polish": checks.flag("polish", polish),
            "options": as_dict(options),
        }
        if "known" in arguments["options"]:
            raise ValueError("Give known points to `tell`, and not as the option `known`")
        if checkpoint is not None and not isinstance(checkpoint, str | bytes | os.PathLike):
            raise TypeError(f"`checkpoint` must be a path, not {checkpoint!r}")
        generator = as_generator(rng)
        state = {
            "format": _FORMAT,
            "method": checks.one_of(METHODS)("method", method),
            "arguments": arguments,
            "jac": checks.flag("jac", jac),
            "rng": None if rng is None else generator.bit_generator.state,
            "seed": secrets.randbits(128),
            "checkpoint": None if checkpoint is None else os.path.abspath(os.fsdecode(checkpoint)),
            "entries": [],
        }
        generator.random()  # so that another optimizer with the user's generator differs
        self.__setstate__(state)
        with self._open():  # a wrong checkpoint is refused at once
            pass

    def ask(self, k: int | None = None) -> Array:
        """Return new points to evaluate. It does not wait for those that are still out.

        Parameters
        ----------
        k : int, optional
            The most points wanted; by default `batch_size`.

        Returns
        -------
        ndarray, shape (m, n)
            The points as rows. There are none once the budget has been handed out, or while the
            last steps of a run wait for points that are out.
        """
        k = checks.optional(checks.count(0))("k", k)
        if k == 0:
            return self._rows([])
        with self._open() as history:
            self._history = None
            points, entries = history.ask(k)
            self._store.append(entries)
            self._history = history
        return self._rows(points)

    def tell(
        self,
        X: ArrayLike,
        values: ArrayLike,
        constraints: ArrayLike | None = None,
        jac: ArrayLike | None = None,
    ) -> None:
        """Report evaluations, in any order and at any time. An error leaves all as it was.

        Parameters
        ----------
        X : array_like, shape (n,) or (m, n)
            Where the objective was evaluated. A point is taken for a `pending` one if each of its
            numbers is within 0.5% of the variable's range, or within 5% and is that number
            rounded. Any other point is new knowledge, and does not count toward `maxfun`.
        values : float or array_like, shape (m,)
            The objective's values; NaN for a failure.
        constraints : array_like, shape (M,) or (m, M), optional
            The values of the simulated constraint, if there is one.
        jac : array_like, shape (n,) or (m, n), optional
            The gradients, if the optimizer was made with ``jac=True``.
        """
        told = read_evaluations(self._setup, X, values, constraints, jac, self._has_gradient)
        with self._open() as history:
            entries = self._entries(history, told, jac is not None)
            shows_size = self._check_simulated(history, told)
            self._history = None
            if shows_size:  # the search must be laid out for it, so it is made anew
                self._store.append(entries)
                return
            for entry in entries:
                history.tell(entry)
            self._store.append(entries)
            self._history = history

    @property
    def pending(self) -> Array:
        """The points that have been asked for and not told, as rows, oldest first."""
        with self._open() as history:
            return self._rows(list(history.session.pending.values()))

    @property
    def done(self) -> bool:
        """Whether the run is over.

        Points that are out may never come back, so it is also true from an `ask` that had no
        points until the next of them is told.
        """
        with self._open() as history:
            return history.status != Status.RUNNING

    @property
    def result(self) -> OptimizeResult:
        """The result so far, as from `minimize_chaotic`. Its ``status`` is -1 until `done`.

        It is also -1 while a published method waits for points that are out.

        Its ``evaluations`` are all that was told, as a dict of columns.
        """
        with self._open() as history:
            status, session = history.status, history.session
            # A published method that has no more points to give is only waiting for the others.
            stalled = status == Status.FINISHED and session.status == Status.RUNNING
            waits = stalled and self._method != "auto" and bool(session.pending)
            result = session.result(Status.RUNNING if waits else status)
            if waits:
                result.message += " It goes on once the points in `pending` are told."
        told = [entry for entry in self._store.entries if entry.call != "ask"]
        everything = Evaluations(
            self._rows([entry.x for entry in told]),
            np.array([entry.value for entry in told]),
            [entry.vector for entry in told],
        )
        n = self._setup.n
        result.evaluations = columns([everything], n, n * self._has_gradient)
        return result

    def __getstate__(self) -> dict[str, Any]:
        method = {"format": 1} if self._method == "auto" else {"format": 2, "method": self._method}
        return {
            **method,
            "arguments": self._arguments,
            "jac": self._has_gradient,
            "rng": self._rng,
            "seed": self._store.seed,
            "checkpoint": self._store.path,
            "entries": self._store.rows(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > _FORMAT:
            raise ValueError("This optimizer was pickled by a later release of scipy_chaos")
        self._arguments: dict[str, Any] = state["arguments"]
        self._has_gradient: bool = state["jac"]
        self._rng: dict[str, Any] | None = state["rng"]
        self._method: str = state.get("method", "auto")
        self._setup = Setup(METHODS[self._method], **self._arguments)
        self._store = Store(
            self._setup, self._has_gradient, state["checkpoint"], state["seed"], state["entries"]
        )
        self._history = None

    @contextmanager
    def _open(self) -> Iterator[History]:
        """Give the history, up to date with the checkpoint, which is locked meanwhile."""
        with self._store.locked() as changed:
            if changed:
                self._history = None
            if self._history is None:
                generator, entries = self._generator(), self._store.entries
                self._history = History(self._setup, self._has_gradient, generator, entries)
            yield self._history

    def _generator(self) -> np.random.Generator:
        if self._rng is None:
            return np.random.default_rng(self._store.seed)
        bits = getattr(np.random, self._rng["bit_generator"])()
        bits.state = self._rng
        return np.random.Generator(bits)

    def _entries(self, history: History, told: Evaluations, has_jac: bool) -> list[Entry]:
        """Return the entries for some evaluations, or raise ValueError."""
        box = self._setup.box
        tickets = match(box, history.session.likeliest_first(), told.X)
        entries = []
        for row, (ticket, x, value, vector) in enumerate(zip(tickets, *told)):
            if ticket is None:
                check_inside(self._setup, x, row)
            elif self._has_gradient and not has_jac and value < np.inf:
                raise ValueError("With `jac=True`, a point that was asked for needs its gradient")
            entries.append(history.entry(ticket, within_bounds(box, x), float(value), vector))
        return entries

    def _check_simulated(self, history: History, told: Evaluations) -> bool:
        """Check the number of a simulated constraint's values, and say if these are its first."""
        vector = next((vector for vector in told.vectors if vector is not None), None)
        if vector is None or not self._setup.simulated:
            return False
        size = len(vector) - self._setup.n * self._has_gradient
        if history.simulated not in (None, size):
            raise ValueError(
                f"`constraints` has {size} values for each point, "
                f"but {history.simulated} were told before"
            )
        return history.simulated is None

    def _rows(self, points: list[Array]) -> Array:
        return np.array(points).reshape(-1, self._setup.n)


def _listed(value: Any) -> Any:
    """An iterator can be read only once, and does not pickle."""
    return list(value) if isinstance(value, Iterator) else value
