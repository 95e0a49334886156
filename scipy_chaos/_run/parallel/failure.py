"""An exception as a value, which can wait for its turn and travel between processes."""

import pickle
import traceback
from typing import Any


class RemoteTraceback(Exception):
    """The cause of an exception from another process; its text is the traceback there."""


class Failure:
    """Stands in for the answer to an item whose evaluation raised."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        error = self.error
        text = "\n" + "".join(traceback.format_exception(error))
        if _arrives_whole(error):
            return _with_traceback, (error, text)
        # Pickle calls the class with `args`, which fails or garbles the message if the
        # constructor takes anything else. An attribute may also be a lock or an open file.
        args = tuple(map(_portable, error.args))
        state = {name: _portable(value) for name, value in vars(error).items()}
        return _rebuilt, (type(error), args, state, text)


def _with_traceback(error: BaseException, text: str) -> Failure:
    error.__cause__ = RemoteTraceback(text)
    return Failure(error)


def _rebuilt(
    kind: type[BaseException], args: tuple[Any, ...], state: dict[str, Any], text: str
) -> Failure:
    error = kind.__new__(kind)
    builtin: Any = next(base for base in kind.__mro__ if base.__module__ == "builtins")
    if issubclass(builtin, OSError):  # its constructor is what sets `errno`
        builtin.__init__(error, *args)
    error.args = args
    vars(error).update(state)
    return _with_traceback(error, text)


def _arrives_whole(error: BaseException) -> bool:
    try:
        copy = _round_trip(error)
        return type(copy) is type(error) and str(copy) == str(error)
    except Exception:
        return False


def _portable(value: Any) -> Any:
    try:
        _round_trip(value)
    except Exception:
        return repr(value)
    return value


def _round_trip(value: Any) -> Any:
    """Copy `value` through cloudpickle, as loky and Dask do."""
    from joblib import wrap_non_picklable_objects

    return pickle.loads(pickle.dumps(wrap_non_picklable_objects([value], keep_wrapper=False)))[0]
