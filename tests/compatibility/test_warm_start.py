"""A search that version 0.2 stored can go on. Running this file records it."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from sklearn.dummy import DummyRegressor

from scipy_chaos import ChaoticSearchCV

STORED = Path(__file__).parent / "v0_2" / "search.pickle"
X, Y = np.arange(12.0)[:, None], np.arange(12.0) % 4


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_stored_search_goes_on():
    search = pickle.loads(STORED.read_bytes())
    kept = search.cv_results_["params"]
    assert search.set_params(n_iter=7).fit(X, Y).cv_results_["params"][:4] == kept
    assert search.best_params_ == {"constant": Y.mean()} and len(search.cv_results_["params"]) == 7


if __name__ == "__main__":
    space = {"constant": [0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0]}
    options = {"n_iter": 4, "cv": 3, "prune": True, "warm_start": True, "random_state": 0}
    made = ChaoticSearchCV(DummyRegressor(strategy="constant"), space, **options)
    STORED.write_bytes(pickle.dumps(made.fit(X, Y)))
