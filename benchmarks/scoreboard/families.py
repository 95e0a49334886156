"""The table of the scoreboard: which problems make up each family, and how often each is run.

The tuning and the validation problems of a family differ in kind, and not only in their seeds.
"""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any, NamedTuple

from ..problems import constrained, curves, everyday, nist, real, textbook
from . import runs


class Case(NamedTuple):
    """A function of `runs` with a problem's arguments, and any folder of data that it reads."""

    run: Callable[..., runs.Outcome]
    arguments: tuple[Any, ...]
    data: str | None = None

    @property
    def name(self) -> str:
        return f"{self.run.__name__}({', '.join(map(str, self.arguments))})"

    @property
    def compiled(self) -> bool:
        """Whether the run needs Numba's kernels."""
        return self.run in runs.ASSIGNMENTS


class Family(NamedTuple):
    """Each case is run on so many `instances`, and those of `quick` on `quick_instances`."""

    tuning: list[Case]
    validation: list[Case]
    instances: int
    quick: list[Case]
    quick_instances: int = 1


def cases(
    run: Callable[..., runs.Outcome], *choices: Iterable[Any], data: str | None = None
) -> list[Case]:
    """Return a case for each combination of the choices for the arguments."""
    return [Case(run, arguments, data) for arguments in product(*choices)]


# Each of BBOB's five groups is split between the two halves. Functions that are variants of each
# other stay together: the ellipsoids 2 and 10, the Rosenbrocks 8 and 9, the Rastrigins 3, 4 and
# 15, Schaffer's 17 and 18, and Gallagher's 21 and 22.
BBOB_TUNING = 1, 3, 4, 6, 7, 11, 12, 15, 16, 20, 23, 24
BBOB_VALIDATION = 2, 5, 8, 9, 10, 13, 14, 17, 18, 19, 21, 22
BBOB_ALL = sorted(BBOB_TUNING + BBOB_VALIDATION)
# Models and local searches fail on these, so they show the populations at work.
BBOB_RUGGED = 6, 7, 13, 14, 15, 16, 17, 18, 19, 23

# A textbook function goes to the same half in every size.
TEXTBOOK_KINDS = sorted({name.split("-")[0] for name in textbook.TEXTBOOK})
TEXTBOOK_TUNING = [n for n in textbook.TEXTBOOK if n.split("-")[0] in TEXTBOOK_KINDS[::2]]
TEXTBOOK_VALIDATION = [name for name in textbook.TEXTBOOK if name not in TEXTBOOK_TUNING]

G_SERIES = [name for name in constrained.CONTINUOUS if name[1:].isdigit()]
DESIGNS = [name for name in constrained.CONTINUOUS if name not in G_SERIES]

PUBLISHED_METHODS = (
    *("coa", "coa2", "coa3", "chaotic-annealing", "hybrid-annealing"),
    *("cms-sd", "cms-as", "cms-las", "cms-sas", "cms-rsas", "cms-rslas"),
)


def on_bbob(
    run: Callable[..., runs.Outcome],
    *choices: Iterable[Any],
    instances: int,
    quick: list[Case],
    quick_instances: int = 1,
) -> Family:
    """Return a family whose run takes a BBOB function, and then one of each of the `choices`."""
    tuning, validation = cases(run, BBOB_TUNING, *choices), cases(run, BBOB_VALIDATION, *choices)
    return Family(tuning, validation, instances, quick, quick_instances)


def stored_layouts(collection: str, names: str) -> list[Case]:
    return cases(runs.stored_layout, [collection], names.split(), data=collection)


FAMILIES = {
    "bbob-small": on_bbob(
        runs.bbob_function,
        [5, 10],
        [50],
        instances=4,
        quick=cases(runs.bbob_function, BBOB_ALL, [3, 5], [25]),
    ),
    "bbob-middling": on_bbob(
        runs.bbob_function,
        [5, 10],
        [300],
        instances=2,
        quick=cases(runs.bbob_function, BBOB_RUGGED, [4], [250]),
        quick_instances=2,
    ),
    "bbob-long": on_bbob(
        runs.bbob_function,
        [5, 10],
        [2000],
        instances=4,
        quick=cases(runs.bbob_function, BBOB_RUGGED, [5], [1500]),
        quick_instances=3,
    ),
    "batches": on_bbob(
        runs.batches,
        [5],
        [8, 32],
        [50],
        instances=4,
        quick=cases(runs.batches, BBOB_VALIDATION, [4], [8], [25]),
        quick_instances=2,
    ),
    "many-variables": on_bbob(
        runs.bbob_function,
        [40],
        [400],
        instances=4,
        quick=cases(runs.bbob_function, [6, 7, 14, 15, 17, 18], [32], [200]),
        quick_instances=4,
    ),
    "textbook": Family(
        tuning=cases(runs.textbook, TEXTBOOK_TUNING, ["auto"], [60, 500]),
        validation=cases(runs.textbook, TEXTBOOK_VALIDATION, ["auto"], [60, 500]),
        instances=2,
        quick=cases(runs.textbook, textbook.SMOOTH, ["auto"], [20]),
        quick_instances=2,
    ),
    "real-small": Family(
        tuning=cases(runs.real_problem, real.TUNING, [60]),
        validation=cases(runs.real_problem, real.VALIDATION, [60]),
        instances=4,
        quick=cases(runs.real_problem, real.VALIDATION, [30]),
    ),
    "real-long": Family(
        tuning=cases(runs.real_problem, real.TUNING, [1000]),
        validation=cases(runs.real_problem, real.VALIDATION, [1000]),
        instances=4,
        quick=[],
    ),
    "constraints": Family(
        tuning=cases(runs.constraints, G_SERIES, [15, 60]),
        validation=cases(runs.constraints, DESIGNS, [15, 60]),
        instances=2,
        quick=cases(runs.constraints, DESIGNS, [12]),
        quick_instances=2,
    ),
    "integers": on_bbob(
        runs.integers,
        [50, 200],
        instances=2,
        quick=cases(runs.integers, BBOB_VALIDATION, [30]),
    ),
    "noise": Family(
        tuning=cases(runs.noise, ["sphere", "cone", "rastrigin"], [1e-2, 1], [100, 600]),
        validation=cases(runs.noise, ["ellipsoid", "rosenbrock", "ackley"], [1e-2, 1], [100, 600]),
        instances=4,
        quick=cases(runs.noise, ["sphere", "cone", "ellipsoid", "ackley"], [1e-2, 1], [60]),
        quick_instances=2,
    ),
    "gradients": Family(
        tuning=[
            *cases(runs.boxqp, ["spar070-025-1", "spar080-050-1"], [300], data="boxqp"),
            *cases(runs.boxqp, ["spar090-050-2", "spar090-075-1"], [300], data="boxqp"),
            *cases(runs.quadratic, ["sparse, 100", "sparse, 300"], [500]),
        ],
        validation=[
            *cases(runs.quadratic, ["spin glass, 100", "spin glass, 200"], [500]),
            *cases(runs.quadratic, ["concave, 50", "concave, 150"], [500]),
            *cases(runs.cluster, [13, 19, 26], [3000]),
        ],
        instances=8,
        quick=cases(runs.quadratic, ["spin glass, 100", "spin glass, 200", "sparse, 300"], [400]),
        quick_instances=8,
    ),
    "simplices": Family(
        tuning=[
            *cases(runs.on_simplex, ["rastrigin", "ackley"], [4, 10], [400]),
            *cases(runs.clique, ["C125.9", "brock200_2", "keller4"], [2000], data="cliques"),
        ],
        validation=[
            *cases(runs.on_simplex, ["griewank", "levy"], [4, 10], [400]),
            *cases(runs.on_simplex, ["portfolio"], [10, 25], [100]),
        ],
        instances=4,
        quick=cases(runs.on_simplex, ["ackley", "griewank", "levy"], [4], [50]),
        quick_instances=4,
    ),
    "no-bounds": on_bbob(
        runs.without_bounds,
        [5],
        [100, 600],
        instances=2,
        quick=cases(runs.without_bounds, BBOB_VALIDATION, [3], [50]),
    ),
    "no-budget": on_bbob(
        runs.without_budget,
        [2, 5],
        instances=2,
        quick=cases(runs.without_budget, [3, 7, 13, 17, 21], [2]),
    ),
    "published": Family(
        tuning=cases(
            runs.textbook, ["rastrigin-4", "shekel-5", "colville"], PUBLISHED_METHODS, [500]
        ),
        validation=cases(
            runs.textbook, ["levy-5", "hartmann-6", "eggholder"], PUBLISHED_METHODS, [500]
        ),
        instances=4,
        quick=cases(runs.textbook, ["levy-5", "hartmann-6"], PUBLISHED_METHODS, [100]),
        quick_instances=2,
    ),
    "fits": Family(
        tuning=[
            *cases(runs.everyday_fit, everyday.TUNING, [2, 3]),
            *cases(runs.nist_fit, nist.MODELS, data="nist"),
        ],
        validation=[
            *cases(runs.everyday_fit, everyday.UNSEEN, [2, 3]),
            *cases(runs.bounded_fit, curves.CURVES),
        ],
        instances=2,
        quick=cases(runs.everyday_fit, everyday.UNSEEN, [1]),
    ),
    "layout": Family(
        tuning=[
            *stored_layouts("qaplib", "chr20a chr22b chr25a els19 tai20b tai30b tai60b tai80b"),
            *stored_layouts("qaplib", "tai30a tai40a tai50a lipa50a"),
            *cases(runs.generated_layout, ["random"], [30, 50]),
            *cases(runs.generated_layout, ["tree"], [20, 25]),
            *cases(runs.generated_layout, ["clusters"], [25, 60]),
        ],
        validation=[
            *stored_layouts("qaplib", "bur26a kra30a ste36a tho40 sko49 sko64 sko81 wil50"),
            *stored_layouts("taillard-e", "tai45e01 tai45e02 tai75e01 tai75e02"),
            *stored_layouts("drezner", "dre42"),
            *cases(runs.generated_layout, ["grid"], [40, 60]),
        ],
        instances=6,
        quick=[
            *cases(runs.generated_layout, ["random"], [30, 50]),
            *cases(runs.generated_layout, ["tree"], [25]),
            *cases(runs.generated_layout, ["grid", "clusters"], [60]),
        ],
        quick_instances=4,
    ),
    "matching": Family(
        tuning=cases(runs.random_graphs, [150], [6, 12], [0.8, 0.9]),
        validation=[
            *cases(runs.lattice, ["torus, 20 x 25", "hexagonal", "Delaunay"]),
            *cases(runs.real_networks, ["voles-100"], ["voles-80"], data="networks"),
        ],
        instances=2,
        quick=cases(runs.random_graphs, [100], [8], [0.9]),
        quick_instances=3,
    ),
    "placement": Family(
        tuning=cases(
            runs.place, ["stencil on a machine", "cube on a machine", "stencil on a torus"]
        ),
        validation=cases(
            runs.place, ["Delaunay on a machine", "Delaunay on a line", "Delaunay on a grid"]
        ),
        instances=3,
        quick=cases(runs.place, ["stencil on a machine", "Delaunay on a line"]),
    ),
    "tuning": Family(
        tuning=cases(runs.tuning, ["SVC, digits", "SVR, Friedman", "elastic net, generated"], [25]),
        validation=cases(
            runs.tuning, ["tree, generated", "forest, Friedman", "pipeline, generated"], [25]
        ),
        instances=5,
        quick=cases(runs.tuning, ["elastic net, generated", "tree, generated"], [15]),
        quick_instances=2,
    ),
}
