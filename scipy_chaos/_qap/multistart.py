"""The default preset: chaotic starts, polished, and recombined in an elite pool."""

import math
from dataclasses import replace
from threading import Event
from time import perf_counter, time

import numpy as np

from .._run.arrays import Array
from .._run.parallel.blas import single_threaded
from .._run.parallel.workers import open_workers
from .._run.run import Run
from .._run.status import Status
from .beginning import Beginning
from .incumbent import Incumbent
from .instance import Instance
from .operators import LONG_TABU, Performer, Task
from .problem import Problem, best_assignment, reduce
from .proof import Proof
from .relaxation import Relaxation
from .runtime import load_kernels
from .schedule import Schedule
from .settings import QAPSettings
from .starts import slowest_rounding

_ENUMERATE = 6  # up to this size, trying every permutation is quicker than a search
_QUICKLY_EXACT = 50  # up to this size, an exact linear assignment takes milliseconds
_AGREEMENT = 6  # this many fresh starts with the best cost end a run on the default budget


def default_work(n: int) -> float:
    """Return the default budget of work."""
    return float(np.clip(3.6e5 * n**1.7, 6e7, 2.5e10))


def search(
    instance: Instance,
    beginning: Beginning,
    settings: QAPSettings,
    rng: np.random.Generator,
    run: Run,
    incumbent: Incumbent,
) -> Status:
    """Search until a budget is spent or the best cost is proven optimal."""
    problem, proof, lowest = reduce(instance), Proof(instance, run), math.inf

    def offer(p: Array, cost: float) -> None:
        nonlocal lowest
        if problem.narrowed or cost < lowest + problem.slack:
            incumbent.offer(problem.orient(p), problem.gain)
        lowest = min(lowest, cost)

    if (status := _solve_directly(problem, settings, incumbent, proof)) is not None:
        incumbent.iterate()
        return status
    run.deadline += load_kernels(problem.F.dtype)
    relaxation, schedule = Relaxation(problem), Schedule(problem, settings, rng)
    budget = default_work(problem.n) if settings.maxtime is None else math.inf
    tasks = _from_beginning(schedule.plan(), beginning, problem, settings)
    cancel, agreeing = Event(), 0
    # Heavy flows hold starts in place, so that they may all agree on a poor answer.
    enough = math.inf if any(map(len, relaxation.heavy)) else _AGREEMENT
    with single_threaded(), open_workers(settings.workers, threads=True) as workers:
        local = workers is None or workers.shared_memory
        if workers and not local:  # each process compiles for itself, and that is not charged
            begin = perf_counter()
            list(workers.map(load_kernels, [problem.F.dtype] * workers.count))
            run.deadline += perf_counter() - begin
        # Scoring a result takes time at large n, and so does the shortest task.
        deadline = time() + run.deadline - perf_counter() - 5e-8 * problem.n**2
        last_call = deadline - slowest_rounding(problem.n)
        perform = Performer(relaxation, settings.for_workers(), deadline, cancel if local else None)
        try:
            while True:
                outcomes = workers.map(perform, tasks) if workers else map(perform, tasks)
                for task, outcome in zip(tasks, outcomes):
                    if outcome is None:
                        continue
                    agreeing *= outcome.cost >= lowest - problem.slack
                    offer(outcome.p, outcome.cost)
                    agreeing += not task.parents and outcome.cost <= lowest + problem.slack
                    schedule.learn(task, outcome)
                    run.convergence = min(1.0, schedule.work / budget)
                    incumbent.iterate()
                    at_floor = outcome.cost <= problem.floor
                    if at_floor and (problem.exact or proof.holds(incumbent.matching)):
                        return Status.OPTIMAL
                    run.check_iterations()
                    if schedule.work >= (budget / 5 if agreeing >= enough else budget):
                        return Status.FINISHED
                    if workers is None and time() >= last_call:
                        break
                if time() >= last_call:
                    return Status.MAXTIME
                if lowest <= perform.relaxation.problem.floor:  # met, but only within rounding
                    bottomless = Relaxation(replace(problem, floor=-math.inf))
                    perform = replace(perform, relaxation=bottomless)
                tasks = schedule.plan()
        finally:
            cancel.set()


def _solve_directly(
    problem: Problem, settings: QAPSettings, incumbent: Incumbent, proof: Proof
) -> Status | None:
    """Solve a tiny or linear problem without a search; return None for any other."""
    n, linear = problem.n, not (problem.F.any() and problem.G.any())
    if n <= _ENUMERATE and (settings.polish or linear):
        incumbent.adopt(proof.exact.enumerate(incumbent.matching))
        return Status.OPTIMAL
    if not linear:
        return None
    rounded = None if problem.exact or n <= _QUICKLY_EXACT else proof.solve_in_floats()
    if rounded is not None:
        incumbent.offer(rounded, problem.gain)
    if rounded is None or problem.narrowed:  # narrowing resolves what a huge term rounds away
        incumbent.offer(problem.orient(best_assignment(-problem.C[:, :n])), problem.gain)
    if problem.exact or rounded is not None or proof.holds(incumbent.matching):
        return Status.OPTIMAL
    if proof.linear_optimum is not None and proof.holds(proof.linear_optimum):
        incumbent.adopt(proof.linear_optimum)
        return Status.OPTIMAL
    return Status.FINISHED


def _from_beginning(
    tasks: list[Task], beginning: Beginning, problem: Problem, settings: QAPSettings
) -> list[Task]:
    """Start the first tasks from the user's guess or matrix."""
    if beginning.matrix is not None:
        matrix = beginning.matrix.T.copy() if problem.transposed else beginning.matrix
        tasks[0] = replace(tasks[0], matrix=matrix)
    if beginning.informed and settings.polish:
        parents = (problem.orient(beginning.matching),)
        tasks[1] = tasks[0]
        tasks[0] = replace(tasks[0], start="guess", polish=LONG_TABU, parents=parents, matrix=None)
    return tasks
