"""A user's objective and gradient, with their return values checked. Picklable, for workers."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._run.arrays import Array
from .arguments import Arguments

_DIFFERENCE_SCHEMES = ("2-point", "3-point", "cs")


class UserFunction:
    """Calls ``fun(x, *args)`` and returns a float, with a vector if `fun` gives more.

    The vector has n places for the gradient, if there is any `jac`, and then the values of a
    `simulated` constraint. If the domain is `endless`, an overflow counts as a value of NaN.
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        args: Any = (),
        jac: Any = None,
        simulated: bool = False,
        endless: bool = False,
    ) -> None:
        if not callable(fun):
            raise TypeError(f"`fun` must be callable, not {fun!r}")
        self.joint_gradient, self._simulated = jac is True or jac is np.True_, simulated
        self.joint = self.joint_gradient or simulated
        self.has_gradient = self.joint_gradient or callable(jac)
        absent = (
            jac is None or jac is False or (isinstance(jac, str) and jac in _DIFFERENCE_SCHEMES)
        )
        if not (self.has_gradient or absent):
            raise TypeError(f"`jac` must be a callable, True or None, not {jac!r}")
        self._fun, self._jac = fun, jac
        self._excused = (OverflowError,) if endless else ()
        self._args = Arguments(fun, args)

    @property
    def settled(self) -> bool:
        """Whether it is known how `args` is to be passed."""
        return self._args.settled

    def __call__(self, x: Array) -> Any:
        try:
            if not self.joint:
                return self._args.apply(self._fun, x, _scalar)
            return self._args.apply(self._fun, x, partial(self._with_vector, x.shape))
        except self._excused:
            return (np.nan, self._failed(len(x))) if self.joint else np.nan

    def gradient(self, x: Array) -> Array:
        """Call a separate `jac`."""
        try:
            return self._args.apply(self._jac, x, lambda got: _numbers(got, x.shape, "`jac`"))
        except self._excused:
            return np.full(x.shape, np.nan)

    def columns(self, X: Array) -> list[Any]:
        """Evaluate the rows of `X` in one vectorized call, which receives them as columns."""

        def check(answer: Any) -> list[Any]:
            if not self.joint:
                return _numbers(answer, X.shape[:1], "A vectorized `fun`").tolist()
            values, vectors = self._split(X.T.shape, answer)
            return list(zip(_numbers(values, X.shape[:1], "A vectorized `fun`"), vectors.T))

        return self._args.apply(self._fun, X.T, check)

    def _failed(self, n: int) -> Array:
        return np.full(n * self.has_gradient + self._simulated, np.nan)

    def _with_vector(self, shape: tuple[int, ...], answer: Any) -> tuple[float, Array]:
        if isinstance(answer, float) and not answer < np.inf:  # a failure needs no more
            return answer, self._failed(shape[0])
        value, vector = self._split(shape, answer)
        return _scalar(value), vector

    def _split(self, shape: tuple[int, ...], answer: Any) -> tuple[Any, Array]:
        """Return the value and the vector, for a point or for columns of that shape."""
        names = ["value", *["gradient"] * self.joint_gradient, *["constraints"] * self._simulated]
        try:
            items = dict(zip(names, answer, strict=True))
        except (TypeError, ValueError):
            cause = "a simulated constraint" if self._simulated else "jac=True"
            raise ValueError(f"With {cause}, `fun` must return ({', '.join(names)})") from None
        if self.joint_gradient:
            vector = _numbers(items["gradient"], shape, "The gradient")
        else:
            vector = np.full((shape[0] * self.has_gradient, *shape[1:]), np.nan)
        if self._simulated:
            values = as_real(items["constraints"], "A simulated constraint")
            if len(shape) == 2 and values.shape[-1:] != shape[1:]:
                raise ValueError(
                    f"A vectorized constraint must give shape (M, {shape[1]}), not {values.shape}"
                )
            vector = np.concatenate([vector, values.reshape(-1, *shape[1:])])
        return items["value"], vector


def gradients_in(vectors: Sequence[Array | None], n: int) -> Array:
    """Return the gradients with which some points' vectors begin, and NaN for those without."""
    gradients = np.full((len(vectors), n), np.nan)
    for gradient, vector in zip(gradients, vectors):
        if vector is not None:
            gradient[:] = vector[:n]
    return gradients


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


def _scalar(answer: Any) -> float:
    return float(answer if isinstance(answer, float) else _numbers(answer, (), "`fun`"))


def _numbers(answer: Any, shape: tuple[int, ...], source: str) -> Array:
    """Copy `answer` to a float array of `shape`; axes of length 1 may differ."""
    wanted = f"an array of shape {shape}" if shape else "a scalar"
    array = as_real(answer, source, wanted)
    if array.shape != shape and array.squeeze().shape != tuple(k for k in shape if k != 1):
        raise ValueError(f"{source} must give {wanted}, not an array of shape {array.shape}")
    return array.reshape(shape)
