"""The speed-up of `auto` on an objective that sleeps for 20 ms, at n = 10.

Workers are processes on this machine: joblib's own, or those of a Dask cluster on loopback.
"""

from contextlib import contextmanager
from time import perf_counter, sleep

import joblib
import numpy as np

from scipy_chaos import minimize_chaotic

from .common import run_parts, seeds, table

MAXFUN = 3000


@contextmanager
def backend(name, workers):
    if name == "loky":
        yield
        return
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster), joblib.parallel_config(backend="dask"):
        yield


def solve(seed, workers, maxfun=MAXFUN):
    optimum = np.random.default_rng(seed).uniform(-3, 3, 10)

    def slow_rastrigin(x):
        sleep(0.02)
        return np.sum((x - optimum) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - optimum)))

    begin = perf_counter()
    result = minimize_chaotic(
        slow_rastrigin, [(-5.12, 5.12)] * 10, maxfun=maxfun, rng=seed, workers=workers
    )
    return perf_counter() - begin, result.fun


def speed_up(args):
    serial, rows = np.array([solve(seed, 1) for seed in seeds(args)]), []
    for name in ("loky", "dask"):
        for workers in (2, 8):
            with backend(name, workers):
                for _ in range(8):  # until every worker has started and imported the package
                    solve(0, workers, 100)
                runs = np.array([solve(seed, workers) for seed in seeds(args)])
            same = "yes" if np.array_equal(runs[:, 1], serial[:, 1]) else "no"
            rows.append([name, workers, f"{serial[:, 0].sum() / runs[:, 0].sum():.2f}", same])
    table(f"{MAXFUN} evaluations of 20 ms", ["backend", "workers", "speed-up", "same answer"], rows)


if __name__ == "__main__":
    run_parts(__doc__, [speed_up], 1)
