"""Translates the keywords of SciPy's global optimizers, so that their calls run unchanged."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from .._run import checks
from .._run.options import as_dict

# Settings of SciPy's own algorithms, which mean nothing to ours.
_FOREIGN = {
    *("strategy", "popsize", "mutation", "recombination", "atol", "updating"),
    *("initial_temp", "restart_temp_ratio", "visit", "accept"),
    *("eps", "locally_biased", "vol_tol", "len_tol"),
    *("n", "iters", "sampling_method"),
}
_MAPPED = {"init", "func", "seed", "no_local_search", "f_min", "f_min_rtol", "minimizer_kwargs"}
_F_MIN_RTOL = 1e-4  # the default of both `direct` and `shgo`
# shgo takes these in `options`.
_SHGO_MAPPED = {"maxfev": "maxfun", "maxiter": "maxiter", "maxtime": "maxtime", "jac": "jac"}
_SHGO_FOREIGN = {
    *("maxev", "minhgrd", "symmetry", "hess", "hessp"),
    *("minimize_every_iter", "local_iter", "infty_constraints"),
}


@dataclass
class Call:
    """The arguments of `minimize_chaotic` that SciPy can spell another way."""

    fun: Any
    jac: Any
    constraints: Any
    maxfun: Any
    maxiter: Any
    maxtime: Any
    target: Any
    polish: Any
    rng: Any
    disp: Any
    options: Any
    init: Any = None

    def fill(self, name: str, alias: str, value: Any) -> None:
        """Set an argument from its alias, unless both were given."""
        if value is not None:
            if getattr(self, name) is not None:
                raise TypeError(f"minimize_chaotic() got both `{name}` and its alias `{alias}`")
            setattr(self, name, value)


def translate(call: Call, keywords: Mapping[str, Any], offered: Collection[str]) -> Call:
    """Map SciPy's `keywords` into `call`, with one warning for all that have no counterpart."""
    for name in keywords:
        if name not in _FOREIGN | _MAPPED:
            raise TypeError(f"minimize_chaotic() got an unexpected keyword argument {name!r}")
    ignored = [name for name in keywords if name in _FOREIGN]
    options = call.options = as_dict(call.options)
    call.fill("fun", "func", keywords.get("func"))
    call.fill("rng", "seed", keywords.get("seed"))
    if isinstance(keywords.get("init"), str):  # the name of a way to sample
        ignored.append("init")
    else:
        call.init = keywords.get("init")

    for alias, name in _SHGO_MAPPED.items():
        call.fill(name, f"options[{alias!r}]", options.pop(alias, None))
    call.disp = options.pop("disp", call.disp)
    for name in sorted(_SHGO_FOREIGN & options.keys()):
        ignored.append(f"options[{name!r}]")
        del options[name]

    for source, name in ((keywords, "f_min_rtol"), (options, "f_tol")):
        f_min, rtol = source.get("f_min"), source.get(name)
        if f_min is not None and f_min != -math.inf:
            f_min = checks.real()("f_min", f_min)
            rtol = _F_MIN_RTOL if rtol is None else checks.non_negative(name, rtol)
            call.fill("target", "f_min", f_min + rtol * (abs(f_min) or 1))
        elif rtol is not None:
            ignored.append(name)
    options.pop("f_min", None)
    options.pop("f_tol", None)

    for name, value in as_dict(keywords.get("minimizer_kwargs")).items():
        if name == "jac" and call.jac is None:
            call.jac = value
        elif name == "constraints" and not call.constraints:
            call.constraints = value
        else:
            ignored.append(f"minimizer_kwargs[{name!r}]")

    if callable(call.polish):  # differential_evolution takes a local solver here
        ignored.append("the callable given as polish")
        call.polish = True
    call.polish = checks.flag("polish", call.polish)
    if keywords.get("no_local_search"):
        call.polish = False
        if "gradient_search" in offered:
            options.setdefault("gradient_search", False)
    if ignored:
        checks.warn(f"These settings of SciPy's solvers are ignored: {', '.join(ignored)}")
    return call
