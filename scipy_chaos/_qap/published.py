"""The paper's preset: algorithms CMS and SLS of Tatsumi et al., section 5, in the data's units."""

import numpy as np

from .._run.arrays import Array
from .._run.run import Run
from .._run.status import Status, Stop
from ..dynamics import _birkhoff
from ..dynamics._assignment import AssignmentOrbit, Quadratic
from ..dynamics._start_rule import StartRule
from .descent import descend
from .incumbent import Incumbent
from .instance import Instance
from .meter import Meter
from .problem import best_assignment, reduce
from .relaxation import Relaxation
from .runtime import load_kernels
from .settings import QAPSettings
from .table import Table


def _quadratic(instance: Instance) -> Quadratic:
    """Return the cost over the free nodes, in the units of the data."""
    A, B, C = (X.astype(float, order="C") for X in instance.padded())
    if not float(np.abs(A).max()) * float(np.abs(B).max()) < 1e250:
        raise ValueError("The paper's preset works in the units of `A` and `B`, which overflow")
    return Quadratic(*instance.without_seeds(A, instance.sign * B, instance.sign * C))


def search(
    instance: Instance,
    Y: Array | None,
    settings: QAPSettings,
    rng: np.random.Generator,
    run: Run,
    incumbent: Incumbent,
) -> Status:
    """Run steps 0 to 5 of CMS, or the one local search of SLS."""
    quadratic, rule, n = _quadratic(instance), StartRule(settings), len(instance.free_rows)
    problem = reduce(instance) if settings.polish else None
    if problem is not None:
        run.deadline += load_kernels(problem.F.dtype)
    meter, steepest = Meter(run.deadline), settings.generator == "sd"

    def local_search(start: Array) -> None:
        inside = start
        if steepest:
            inside = _birkhoff.balance(_birkhoff.project(start) + 1e-3 / n)
        p = best_assignment(descend(quadratic.gradient, inside, quadratic.bound(), settings, meter))
        if problem is not None:
            table = Table(Relaxation(problem), rng, meter)
            table.load(problem.orient(p))
            table.tabu(1e3 * n**2, n)
            p = problem.orient(table.best)
        rule.started(start, settings.weight * quadratic.value(np.eye(n)[p]))
        incumbent.offer(p)
        incumbent.iterate()
        run.check_iterations()

    def check_time() -> None:
        if meter.expired:
            raise Stop(Status.MAXTIME)

    Y = _birkhoff.balance(rng.random((n, n)), 100) if Y is None else Y
    local_search(Y)
    check_time()
    if settings.generator != "sls":
        constants = settings.weight, settings.barrier, settings.high_step, settings.sum_penalty
        orbit = AssignmentOrbit(quadratic, settings.generator, *constants)
        state = orbit.start(Y)
        rule.observe(Y, orbit.energy(Y))
        for _ in range(settings.steps):
            state = orbit.step(state, settings.descent_step if steepest else settings.step)
            Y = orbit.point(state)
            if (start := rule.observe(Y, orbit.energy(Y))) is not None:
                local_search(start)
            check_time()
        local_search(Y)
    return Status.FINISHED
