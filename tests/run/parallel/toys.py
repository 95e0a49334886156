"""Functions for workers to run. They live in a module, so that plain pickle can send them."""

import threading
import time

import numpy as np

PATIENCE = 60  # seconds after which a wait counts as a hang


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "what was awaited never happened"
        time.sleep(0.005)


class Diverged(Exception):
    """Pickle cannot rebuild it: the constructor does not take `args`, and it holds a lock."""

    def __init__(self, step, reason):
        super().__init__(f"step {step}: {reason}")
        self.step, self.lock = step, threading.Lock()


def square(item):
    return item * item


def fails_from_five(item):
    if item >= 5:
        raise ZeroDivisionError(f"item {item}")
    return -item


def diverges(item):
    raise Diverged(item, "too steep")


def reciprocal(item):
    return np.float64(1) / item


def first_waits_for_signal(folder, item):
    if item == 0:
        wait_until((folder / "signal").exists)
    return item


def second_fails_while_third_runs(folder, item):
    """On two workers, item 1 fails only once item 2 has begun."""
    (folder / f"began {item}").touch()
    if item == 0:  # joblib loses a slot if an item ends before it has sent the next
        wait_until((folder / "began 1").exists)
    if item == 1:
        wait_until((folder / "began 2").exists)
        raise ValueError("mine")
    return item


class Model:
    """Uses an array of 1.6 MB as scratch space."""

    def __init__(self):
        self.scratch = np.zeros(200_000)

    def loss(self, x):
        return scribble(x, self.scratch)


def scribble(x, scratch):
    scratch[:] = x[0]
    return float((scratch[-1] - 0.3) ** 2 + (x[1] - 0.6) ** 2)
