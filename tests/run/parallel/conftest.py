"""A cluster on loopback, and a way to choose any backend by name."""

import multiprocessing
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import joblib
import pytest

from tests.run.parallel.toys import PATIENCE


@pytest.fixture(scope="package")
def cluster():
    """Two worker processes of one thread each."""
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    local = distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings)
    client = distributed.Client(local, set_as_default=False)
    # Some time after a worker is lost, the cluster retires its name if it is absent just then.
    with pytest.importorskip("dask").config.set({"distributed.deploy.lost-worker-timeout": "1h"}):
        yield client
    with warnings.catch_warnings(action="ignore"):  # Dask's sockets warn as a cluster closes
        client.close()
        local.close()


@pytest.fixture(scope="package")
def process_pool():
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        yield pool


@pytest.fixture
def workers(request):
    """The `workers` argument for two workers of the kind named, with joblib set to match."""
    name = request.param
    with ExitStack() as stack:
        if name == "map":
            yield map
        elif name == "eager map":
            yield lambda function, items: [function(item) for item in items]
        elif name == "executor":
            yield stack.enter_context(ThreadPoolExecutor(2)).map
        elif name == "pool":
            yield request.getfixturevalue("process_pool").map
        else:
            options = {}
            if name == "dask":
                options["client"] = request.getfixturevalue("cluster")
                options["client"].wait_for_workers(2, timeout=PATIENCE)
            stack.enter_context(joblib.parallel_config(backend=name, **options))
            yield 2
