"""Fixtures shared by the whole suite."""

import gc
import os

import pytest

from benchmarks import problems
from scipy_chaos import minimize_chaotic
from tests.helpers import METHODS

os.environ.setdefault("MPLBACKEND", "agg")  # keeps the docstring examples off the screen
# Workers inherit these. Each has a core, on which the idle threads of the others would spin.
for library in ("OPENBLAS", "OMP", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")


def pytest_collection_finish():
    gc.freeze()  # spares each collection of garbage a walk through all the modules and tests


def data_folder(name):
    folder = problems.data_folder(name)
    if not folder.is_dir():
        pytest.skip(f"The data are absent; set SCIPY_CHAOS_DATA to the folder that holds {name}/")
    return folder


@pytest.fixture(scope="session")
def qaplib():
    return data_folder("qaplib")


@pytest.fixture(scope="session")
def nist():
    return data_folder("nist")


@pytest.fixture(params=METHODS)
def solve(request):
    """Runs a test once for each method of `minimize_chaotic`.

    Without a budget, a published method stops early, unless the test is of its `own_patience`.
    """

    def call(fun, bounds=((-1.0, 2.0), (-2.0, 1.0)), own_patience=False, **keywords):
        limited = keywords.keys() & {"maxfun", "maxtime", "options"}
        if not (own_patience or limited or request.param == "auto"):
            keywords["options"] = {"patience": 12}
        return minimize_chaotic(fun, bounds, method=request.param, **{"rng": 0, **keywords})

    call.method = request.param
    return call
