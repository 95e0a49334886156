"""
Fit a model with many local minima
==================================

The squared error of a sum of two sines has a local minimum at almost every pair of
frequencies, so SciPy's fit depends on its first guess. The same call here needs none.
"""

import matplotlib.pyplot as plt
import numpy as np
import scipy.optimize

from scipy_chaos import curve_fit

rng = np.random.default_rng(0)
t = np.sort(rng.uniform(0, 6, 90))


def model(t, a1, w1, phase1, a2, w2, phase2):
    return a1 * np.sin(w1 * t + phase1) + a2 * np.sin(w2 * t + phase2)


data = model(t, 1.5, 3.1, 0.4, 0.8, 11.7, 2.0) + rng.normal(0, 0.15, len(t))
bounds = 0, [3, 20, 2 * np.pi] * 2
local, _ = scipy.optimize.curve_fit(model, t, data, bounds=bounds, maxfev=10_000)
best, covariance = curve_fit(model, t, data, bounds=bounds, rng=0)
for i in (1, 4):
    print(f"frequency: {best[i]:.2f} +- {np.sqrt(covariance[i, i]):.2f}")

_, ax = plt.subplots(figsize=(8, 3.6), layout="constrained")
fine = np.linspace(0, 6, 500)
ax.plot(t, data, "k.", label="data")
ax.plot(fine, model(fine, *best), label="scipy_chaos.curve_fit")
ax.plot(fine, model(fine, *local), alpha=0.6, label="scipy.optimize.curve_fit")
ax.set(xlabel="t", ylim=(-2.6, 3.3))
ax.legend(ncols=3, loc="upper center")
plt.show()
