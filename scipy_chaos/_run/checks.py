"""Validators for scalar arguments. Each takes a name and a value and returns the clean value."""

import math
import numbers
import sys
import warnings
from collections.abc import Callable, Collection
from types import FrameType
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

Check = Callable[[str, Any], Any]


def real(low: float = -math.inf, high: float = math.inf, ends: str = "()") -> Check:
    """Accept a number in an interval whose `ends` are written as in mathematics."""

    def check(name: str, value: Any) -> float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if not isinstance(value, numbers.Real):
            raise TypeError(f"`{name}` must be a real number, not {value!r}")
        number = float(value)
        above = number >= low if ends[0] == "[" else number > low
        below = number <= high if ends[1] == "]" else number < high
        if not (above and below):
            interval = f"{ends[0]}{low:g}, {high:g}{ends[1]}"
            raise ValueError(f"`{name}` must lie in {interval}, not {value!r}")
        return number

    return check


def count(low: int) -> Check:
    """Accept a whole number of at least `low`; ``1e4`` is one, as in SciPy's budgets."""

    def check(name: str, value: Any) -> int:
        if not isinstance(value, numbers.Real):
            raise TypeError(f"`{name}` must be an integer, not {value!r}")
        number = float(value)
        if not number.is_integer() or number < low:
            raise ValueError(f"`{name}` must be an integer of at least {low}, not {value!r}")
        return int(number)

    return check


def one_of(choices: Collection[str]) -> Check:
    """Accept one of some names, in any case."""

    def check(name: str, value: Any) -> str:
        if not isinstance(value, str) or value.lower() not in choices:
            valid = ", ".join(map(repr, choices))
            raise ValueError(f"Unknown {name} {value!r}; valid names are {valid}")
        return value.lower()

    return check


def optional(inner: Check) -> Check:
    """Accept None, or what `inner` accepts."""
    return lambda name, value: None if value is None else inner(name, value)


def budget(low: int) -> Check:
    """Accept a count, or None; infinity is None too."""
    check = optional(count(low))
    return lambda name, value: None if _is_infinite(value) else check(name, value)


def _is_infinite(value: Any) -> bool:
    return isinstance(value, numbers.Real) and value == math.inf


def flag(name: str, value: Any) -> bool:
    """Accept a truth value; None is false, as in SciPy."""
    if value is not None and not isinstance(value, numbers.Integral | np.bool_):
        raise TypeError(f"`{name}` must be True or False, not {value!r}")
    return bool(value)


def anything(name: str, value: Any) -> Any:
    """Leave the value to be checked where it is used."""
    return value


positive = real(0)
non_negative = real(0, ends="[)")
fraction = real(0, 1)
probability = real(0, 1, "[]")
duration = real(0, ends="[]")
level = real(ends="[]")


def warn(message: str, category: type[Warning] = OptimizeWarning) -> None:
    """Warn, blaming the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    depth = 1
    while frame and frame.f_globals.get("__name__", "").startswith("scipy_chaos."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)
