"""Describes each method's options, from their declarations."""

from collections.abc import Mapping

import scipy.optimize

from ._minimize.catalogue import METHODS as MINIMIZE
from ._qap.settings import METHODS as QAP
from ._qap.settings import SCIPY_METHODS
from ._run import checks
from ._run.options import OptionSet, Settings

_SOLVERS: dict[str, Mapping[str, OptionSet[Settings]]] = {
    "minimize_chaotic": {name: entry.options for name, entry in MINIMIZE.items()},
    "quadratic_assignment": QAP,
}


def show_options(
    solver: str | None = None, method: str | None = None, disp: bool = True
) -> str | None:
    """Show the options of a method, with their values in each preset.

    Parameters
    ----------
    solver : {'minimize_chaotic', 'quadratic_assignment'}, optional
        By default, both. 'minimize' is short for the first.
    method : str, optional
        By default, all the solver's methods.
    disp : bool, optional
        Whether to print the text, or return it.

    Returns
    -------
    str or None
        The text, if `disp` is false.

    Examples
    --------
    >>> from scipy_chaos import show_options
    >>> "radius : default 0.1" in show_options("minimize_chaotic", "coa2", disp=False)
    True
    """
    solvers = _SOLVERS
    if solver is not None:
        solver = checks.one_of((*_SOLVERS, "minimize"))("solver", solver)
        solver = "minimize_chaotic" if solver == "minimize" else solver
        solvers = {solver: _SOLVERS[solver]}
    if method is not None:
        names = [name for methods in solvers.values() for name in methods]
        names += SCIPY_METHODS * ("quadratic_assignment" in solvers)
        method = checks.one_of(dict.fromkeys(names))("method", method)
        if method in SCIPY_METHODS:
            return scipy.optimize.show_options("quadratic_assignment", method, disp)
    sections = []
    for solver, methods in solvers.items():
        for name, options in methods.items():
            if method in (None, name):
                title = f"{solver}, method {name!r}"
                sections.append(f"{title}\n{'-' * len(title)}\n{options.describe()}")
    text = "\n\n".join(sections)
    if not disp:
        return text
    print(text)
    return None
