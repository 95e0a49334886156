"""`Workers.map` behaves as the built-in `map` does, on every backend."""

import errno
import pickle
import threading
import traceback
from functools import partial

import joblib
import numpy as np
import pytest

from scipy_chaos._run.parallel.failure import Failure
from scipy_chaos._run.parallel.workers import open_workers
from tests.run.parallel import toys

STREAMING = ["threading", "loky", "dask"]
ALL = [*STREAMING, "multiprocessing", "map", "eager map", "executor", "pool"]
everywhere = pytest.mark.parametrize("workers", ALL, indirect=True)
streaming = pytest.mark.parametrize("workers", STREAMING, indirect=True)
# joblib's multiprocessing backend forks, of which Python warns in a process with threads.
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@everywhere
def test_answers_come_in_order_and_each_is_reported_once(workers):
    with open_workers(workers) as pool:
        for size in (0, 1, 2, 7):
            expected, reported = [item**2 for item in range(size)], []
            assert list(pool.map(toys.square, range(size))) == expected
            answers = pool.map(
                toys.square, range(size), on_result=lambda *pair, to=reported: to.append(pair)
            )
            assert list(answers) == expected
            assert sorted(reported) == list(enumerate(expected))


@everywhere
def test_the_first_exception_comes_after_the_answers_before_it(workers):
    with open_workers(workers) as pool:
        for on_result in (None, lambda index, answer: None):
            answers = []
            with pytest.raises(ZeroDivisionError, match="item 5") as caught:
                for answer in pool.map(toys.fails_from_five, range(9), on_result=on_result):
                    answers.append(answer)
            assert answers == [0, -1, -2, -3, -4]
            assert "in fails_from_five" in "".join(traceback.format_exception(caught.value))
        with pytest.raises(toys.Diverged, match=r"^step 3: too steep$") as caught:
            list(pool.map(toys.diverges, [3, 4]))
        assert caught.value.step == 3


@everywhere
def test_items_run_under_the_callers_errstate(workers):
    with open_workers(workers) as pool:
        with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
            list(pool.map(toys.reciprocal, [1, 0]))
        with np.errstate(divide="ignore"):
            answers = pool.map(toys.reciprocal, [1, 0])
        assert list(answers) == [1, np.inf]


@everywhere
def test_a_batch_left_unfinished_does_not_disturb_the_next(workers):
    with open_workers(workers) as pool:
        for on_result in (None, lambda index, answer: None):
            assert next(pool.map(toys.square, range(3, 12), on_result=on_result)) == 9
            assert list(pool.map(toys.square, [1, 2, 3])) == [1, 4, 9]
            assert next(pool.map(toys.square, range(3, 12), on_result=on_result)) == 9


@streaming
def test_results_are_reported_as_they_finish_in_the_calling_thread(workers, tmp_path):
    reported = []

    def on_result(index, answer):
        reported.append((index, threading.get_ident()))
        if len(reported) == 1:
            (tmp_path / "signal").touch()

    with open_workers(workers) as pool:
        function = partial(toys.first_waits_for_signal, tmp_path)
        assert list(pool.map(function, range(2), on_result=on_result)) == [0, 1]
    assert reported == [(1, threading.get_ident()), (0, threading.get_ident())]


@pytest.mark.parametrize("workers", ["threading", "loky"], indirect=True)
def test_items_in_flight_at_a_failure_are_still_reported(workers, tmp_path):
    reported = {}
    function = partial(toys.second_fails_while_third_runs, tmp_path)
    with open_workers(workers) as pool, pytest.raises(ValueError, match="mine"):
        list(pool.map(function, range(6), on_result=reported.__setitem__))
    began = {int(path.name.split()[1]) for path in tmp_path.iterdir()}
    assert set(reported) == began - {1} >= {0, 2}


@streaming
def test_ctrl_c_does_not_wait_for_other_processes_nor_spoil_the_next_run(workers, tmp_path):
    def interrupt(index, answer):
        if pool.shared_memory:
            (tmp_path / "signal").touch()
        raise KeyboardInterrupt

    function = partial(toys.first_waits_for_signal, tmp_path)
    with pytest.raises(KeyboardInterrupt), open_workers(workers) as pool:
        list(pool.map(function, range(2), on_result=interrupt))
    (tmp_path / "signal").touch()
    with open_workers(workers) as pool:
        assert list(pool.map(toys.square, [2, 3])) == [4, 9]


@pytest.mark.parametrize("workers", ["map", "eager map"], indirect=True)
def test_a_serial_map_evaluates_nothing_after_a_failure(workers):
    seen = []
    with open_workers(workers) as pool, pytest.raises(ZeroDivisionError):
        list(pool.map(lambda item: seen.append(item) or toys.fails_from_five(item), range(9)))
    assert seen == [0, 1, 2, 3, 4, 5]


def test_a_users_map_sees_plain_items_and_answers():
    def logging_map(function, items):
        log.update({item: function(item) for item in items})
        return [log[item] for item in items]

    log = {}
    with open_workers(logging_map) as pool:
        list(pool.map(toys.square, [2, 3]))
    assert log == {2: 4, 3: 9}


@pytest.mark.parametrize(
    ("results", "kind", "message"),
    [
        ([1], ValueError, "1 results for 2 items"),
        ([1, 2, 3], ValueError, "3 results for 2 items"),
        (None, TypeError, "must return an iterable"),
    ],
)
def test_a_faulty_map_is_named(results, kind, message):
    with open_workers(lambda function, items: results) as pool, pytest.raises(kind, match=message):
        list(zip(range(2), pool.map(toys.square, [1, 2])))


def test_stop_iteration_does_not_pass_for_the_end_of_a_batch():
    with open_workers(map) as pool, pytest.raises(RuntimeError, match="StopIteration"):
        list(pool.map(next, [iter([1]), iter([])]))


def test_an_errstate_handler_is_called_in_threads_and_is_no_obstacle_elsewhere():
    events = []
    with np.errstate(divide="call", call=lambda kind, flag: events.append(kind)):
        with open_workers(2, threads=True) as pool:
            list(pool.map(toys.reciprocal, [1, 0]))
        with open_workers(lambda f, items: map(pickle.loads(pickle.dumps(f)), items)) as pool:
            answers = pool.map(toys.reciprocal, [1, 0])
            with pytest.warns(RuntimeWarning, match="divide"):
                list(answers)
    assert events == ["divide by zero"]


class Unreadable(OSError):
    def __init__(self, path):
        super().__init__(errno.EIO, f"cannot read {path}")


@pytest.mark.parametrize(
    "error", [KeyError("k"), FileNotFoundError(2, "absent", "a.txt"), Unreadable("a.txt")]
)
def test_exceptions_travel_unchanged(error):
    arrived = pickle.loads(pickle.dumps(Failure(error))).error
    assert (type(arrived), str(arrived), arrived.args) == (type(error), str(error), error.args)
    assert getattr(arrived, "errno", None) == getattr(error, "errno", None)


@pytest.mark.parametrize(
    ("config", "threads", "shared"),
    [
        ({}, False, False),
        ({}, True, True),
        ({"prefer": "threads"}, False, True),
        ({"prefer": "processes"}, True, False),
        ({"require": "sharedmem"}, False, True),
        ({"backend": "loky"}, True, False),
    ],
)
def test_joblibs_configuration_chooses_the_backend(config, threads, shared):
    with joblib.parallel_config(**config), open_workers(2, threads) as pool:
        assert pool.shared_memory == shared


def test_a_users_map_may_handle_exceptions_itself():
    def forgiving_map(function, items):
        for item in items:
            try:
                yield function(item)
            except ZeroDivisionError:
                yield "none"

    with open_workers(forgiving_map) as pool:
        assert list(pool.map(lambda k: 6 // k, [2, 0, 3])) == [3, "none", 2]
