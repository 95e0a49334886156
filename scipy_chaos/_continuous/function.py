"""A user's objective and gradient, with their return values checked. Picklable, for workers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._run.arrays import Array
from .arguments import Arguments

_DIFFERENCE_SCHEMES = ("2-point", "3-point", "cs")


class UserFunction:
    """Calls ``fun(x, *args)`` and returns a float, with the gradient if `fun` gives one."""

    def __init__(self, fun: Callable[..., Any], args: Any = (), jac: Any = None) -> None:
        if not callable(fun):
            raise TypeError(f"`fun` must be callable, not {fun!r}")
        self.joint = jac is True or jac is np.True_
        self.has_gradient = self.joint or callable(jac)
        absent = (
            jac is None or jac is False or (isinstance(jac, str) and jac in _DIFFERENCE_SCHEMES)
        )
        if not (self.has_gradient or absent):
            raise TypeError(f"`jac` must be a callable, True or None, not {jac!r}")
        self._fun, self._jac = fun, jac
        self._args = Arguments(fun, args)

    @property
    def settled(self) -> bool:
        """Whether it is known how `args` is to be passed."""
        return self._args.settled

    def __call__(self, x: Array) -> Any:
        if not self.joint:
            return self._args.apply(self._fun, x, _scalar)
        return self._args.apply(self._fun, x, partial(_with_gradient, x.shape))

    def gradient(self, x: Array) -> Array:
        """Call a separate `jac`."""
        return self._args.apply(self._jac, x, lambda answer: _numbers(answer, x.shape, "`jac`"))

    def columns(self, X: Array) -> list[Any]:
        """Evaluate the rows of `X` in one vectorized call, which receives them as columns."""

        def check(answer: Any) -> list[Any]:
            if not self.joint:
                return _numbers(answer, X.shape[:1], "A vectorized `fun`").tolist()
            values, gradients = _pair(answer)
            values = _numbers(values, X.shape[:1], "A vectorized `fun`")
            return list(zip(values, _numbers(gradients, X.T.shape, "The gradient").T))

        return self._args.apply(self._fun, X.T, check)


def as_real(answer: Any, source: str, wanted: str = "numbers") -> Array:
    """Copy what `source` returned to a float array. A masked entry becomes NaN."""
    try:
        array = np.asarray(answer)
        if array.dtype.kind == "c" and not np.any(array.imag[~np.isnan(array.real)]):
            array = array.real
        if answer is None or array.dtype.kind not in "biufO":
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError):
        raise TypeError(f"{source} must give {wanted} of real type, not {answer!r}") from None
    if isinstance(answer, np.ma.MaskedArray):
        array[np.ma.getmaskarray(answer)] = np.nan
    return array


def _with_gradient(shape: tuple[int, ...], answer: Any) -> tuple[float, Array]:
    value, gradient = _pair(answer)
    return _scalar(value), _numbers(gradient, shape, "The gradient")


def _pair(answer: Any) -> tuple[Any, Any]:
    try:
        value, gradient = answer
    except (TypeError, ValueError):
        raise ValueError("With jac=True, `fun` must return (value, gradient)") from None
    return value, gradient


def _scalar(answer: Any) -> float:
    return float(answer if isinstance(answer, float) else _numbers(answer, (), "`fun`"))


def _numbers(answer: Any, shape: tuple[int, ...], source: str) -> Array:
    """Copy `answer` to a float array of `shape`; axes of length 1 may differ."""
    wanted = f"an array of shape {shape}" if shape else "a scalar"
    array = as_real(answer, source, wanted)
    if array.shape != shape and array.squeeze().shape != tuple(k for k in shape if k != 1):
        raise ValueError(f"{source} must give {wanted}, not an array of shape {array.shape}")
    return array.reshape(shape)
