"""Checks the arguments that `minimize_chaotic` and `ChaoticOptimizer` share, and sets a run up."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._continuous.accounts import Accounts
from .._continuous.bounds import read_domain, read_starts
from .._continuous.checkpoint.format import Layout
from .._continuous.constraint_types import linear_equalities, read_constraints
from .._continuous.constraints import Constraints
from .._continuous.evaluator import Evaluator
from .._continuous.function import UserFunction
from .._continuous.polytope import cut
from .._run import checks
from .._run.run import Run
from ..dynamics._logistic import Source
from .catalogue import Entry
from .engine import Engine
from .method import Controls
from .stopping import DEFAULT_TOL


class Setup:
    """The problem apart from its objective. It has no state, so many runs can be made of it."""

    def __init__(
        self,
        entry: Entry,
        *,
        bounds: Any,
        x0: Any,
        constraints: Any,
        integrality: Any,
        maxfun: Any,
        target: Any,
        tol: Any,
        polish: bool,
        noisy: Any,
        batch_size: Any,
        options: Mapping[str, Any],
        simplex: Any = None,
        init: Any = None,
        vectorized: bool = False,
    ) -> None:
        self._method = entry.algorithm
        self.batch_size = checks.optional(checks.count(1))("batch_size", batch_size)
        if batch_size and "batch" in entry.options.offered() and options.get("preset") != "paper":
            options = {"batch": self.batch_size, **options}
        self.settings = settings = entry.options.resolve(options)
        self.box = domain = read_domain(bounds, simplex, integrality, x0, entry.algorithm is None)
        starts, n = read_starts(x0, init, domain), len(domain.lower)
        self.parts = read_constraints(constraints, n, vectorized)
        self.simulated = any(part.simulated for part in self.parts)
        if settings.penalty is None or entry.keeps_equalities:
            domain = cut(domain, *linear_equalities(self.parts, n))
        # A start may break linear equalities that the domain keeps.
        moved = [x if domain.contains(x) else domain.nearest(x) for x in starts]
        self.domain, self.n = domain, n
        self.maxfun = checks.budget(1)("maxfun", maxfun)
        self._target = checks.optional(checks.level)("target", target)
        self.controls = Controls(
            np.array(moved).reshape(-1, n) + 0.0,
            DEFAULT_TOL if tol is None else checks.non_negative("tol", tol),
            polish,
            checks.optional(checks.flag)("noisy", noisy),
        )
        if "penalty" in options and not self.parts:
            checks.warn("Options without effect: penalty (there are no constraints)")

    def evaluator(self, function: UserFunction, run: Run, **how: Any) -> Evaluator:
        """Return the accounts of a new run that calls `function`."""
        return Evaluator(function, self.domain, run, self._constraints(), **self._limits, **how)

    def accounts(self, has_gradient: bool, run: Run) -> Accounts:
        """Return the accounts of a new run that is told its values."""
        constraints = self._constraints()
        return Accounts(self.domain, run, constraints, has_gradient=has_gradient, **self._limits)

    def engine(self, accounts: Accounts, run: Run, generator: np.random.Generator) -> Engine:
        """Return the engine of a new run."""
        source = Source(generator, getattr(self.settings, "chaotic", True))
        return Engine(self._method, self.settings, accounts, run, source, self.controls)

    def _constraints(self) -> Constraints:
        return Constraints(self.parts, self.domain, list(self.controls.starts))

    @property
    def _limits(self) -> dict[str, Any]:
        return {"maxfun": self.maxfun, "target": self._target, "batch_size": self.batch_size}

    def describe(self, solver: str) -> dict[str, Any]:
        """Return what a checkpoint must agree on."""
        simulated = {"simulated": True} if self.simulated else {}
        return {"solver": solver, **self.box.describe(), **simulated}

    def layout(self, has_gradient: bool) -> Layout:
        """Return the columns of a checkpoint."""
        return Layout(self.n, "g", self.n * has_gradient, version=1 + self.simulated)
