"""
Tune a pipeline
===============

The same call, with two class names. The space mixes distributions with a choice of steps.
Each dot is a candidate, and each line is the best so far. `ChaoticSearchCV` soon stops trying
poor candidates, while most random ones fall below the plot. In any one run, random search may
still hit a better one by luck; :doc:`../benchmarks` averages many runs.
"""

import matplotlib.pyplot as plt
from scipy.stats import loguniform, randint
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.model_selection import RandomizedSearchCV, train_test_split
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import Normalizer, StandardScaler
from sklearn.svm import SVC

from scipy_chaos import ChaoticSearchCV, plot

X, X_test, y, y_test = train_test_split(
    *load_digits(return_X_y=True), train_size=400, random_state=0
)
pipeline = Pipeline([("scale", None), ("reduce", PCA(random_state=0)), ("model", SVC())])
space = {
    "scale": [None, StandardScaler(), Normalizer()],
    "reduce__n_components": randint(2, 50),
    "model__C": loguniform(1e-2, 1e3),
    "model__gamma": loguniform(1e-5, 1e1),
}

searches = {}
for kind in (RandomizedSearchCV, ChaoticSearchCV):
    search = kind(pipeline, space, n_iter=40, cv=3, random_state=0)
    searches[kind.__name__] = search.fit(X, y)
    held_out = search.score(X_test, y_test)
    print(f"{kind.__name__}: cross-validated {search.best_score_:.3f}, held out {held_out:.3f}")

plot.search_progress(searches).set_ylim(0.8, 1)
plt.show()
