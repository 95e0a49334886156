"""A stored `ChaoticOptimizer` opens, whatever the search now asks for. Running this records one."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import NonlinearConstraint

from scipy_chaos import ChaoticOptimizer

FOLDER = Path(__file__).parent / "optimizer_1"
ARGUMENTS = {
    "bounds": [(-1, 2), (0, 5)],
    "integrality": [0, 1],
    "constraints": NonlinearConstraint(None, 0, np.inf),
    "maxfun": 30,
    "batch_size": 4,
    "rng": 0,
}


def tell(optimizer, X):
    optimizer.tell(X, np.sum((X - 0.3) ** 2, axis=1), constraints=X - [0.5, 1])


@pytest.mark.parametrize("way", ["pickle", "checkpoint"])
def test_no_point_is_lost(way, tmp_path):
    exact = dict.fromkeys(["x0", "x1", "value", "c0", "c1"], lambda text: float(text or "nan"))
    lines = pd.read_csv(FOLDER / "optimizer.csv", comment="#", converters=exact)
    told = lines[lines.call != "ask"].drop(columns=["run", "index", "call"]).to_numpy()
    answered = lines["index"].isin([-1, *lines["index"][lines.call == "fun"]])
    out = lines[~answered][["x0", "x1"]].to_numpy()
    if way == "pickle":
        optimizer = pickle.loads((FOLDER / "optimizer.pickle").read_bytes())
    else:
        path = shutil.copy(FOLDER / "optimizer.csv", tmp_path)
        optimizer = ChaoticOptimizer(**ARGUMENTS, checkpoint=path)
    assert_array_equal(pd.DataFrame(optimizer.result.evaluations), told)
    assert_array_equal(optimizer.pending, out)
    assert (len(told), len(out), optimizer.result.nfev) == (11, 3, 9)
    assert optimizer.result.fun == told[(told[:, 3:] >= 0).all(axis=1), 2].min()

    tell(optimizer, optimizer.ask())
    tell(optimizer, out)
    while not optimizer.done:
        tell(optimizer, optimizer.ask())
    assert (optimizer.result.nfev, len(optimizer.pending)) == (30, 0)
    assert_array_equal(pd.DataFrame(optimizer.result.evaluations)[: len(told)], told)


def test_a_pickle_with_a_method_goes_on_with_that_method():
    optimizer = pickle.loads((FOLDER.with_name("optimizer_2") / "optimizer.pickle").read_bytes())
    told = optimizer.result.evaluations["fun"]
    assert len(told) and len(optimizer.pending)
    while not optimizer.done:
        tell(optimizer, optimizer.pending if len(optimizer.pending) else optimizer.ask())
    assert optimizer.result.nfev == 30 and "xl" not in optimizer.result  # `auto` would list minima
    assert_array_equal(optimizer.result.evaluations["fun"][: len(told)], told)


def record_with_method():
    optimizer = ChaoticOptimizer(**ARGUMENTS, method="coa2")
    tell(optimizer, optimizer.ask())
    optimizer.ask()
    return optimizer


def record(checkpoint):
    """Return an optimizer with a failure, unasked and rounded points, and some that are out."""
    optimizer = ChaoticOptimizer(**ARGUMENTS, checkpoint=checkpoint)
    X = optimizer.ask()
    optimizer.tell(X[0], np.nan)
    tell(optimizer, np.array([[1.9, 5], [1.5, 1]]))
    tell(optimizer, X[:0:-1])
    tell(optimizer, optimizer.ask(6)[1:].round(4))
    optimizer.ask(2)
    return optimizer


if __name__ == "__main__":
    FOLDER.mkdir()
    record(FOLDER / "optimizer.csv")
    (FOLDER / "optimizer.pickle").write_bytes(pickle.dumps(record(None), protocol=4))
