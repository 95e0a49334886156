"""The methods by name, each with its options."""

import math
from typing import Any, NamedTuple

from .._run.options import OptionSet
from .auto.settings import AutoSettings
from .method import Method, MethodSettings
from .published.annealing import Annealing, AnnealingSettings
from .published.carrier_wave import CarrierWave, OpenCount, WaveSettings
from .published.multistart import Multistart, MultistartSettings


class Entry(NamedTuple):
    """A method's algorithm and options."""

    algorithm: type[Method] | None  # None stands for the portfolio of `auto`
    options: OptionSet[MethodSettings]
    keeps_equalities: bool = False  # in the paper's preset too, where others use the penalty


def _affine(generator: str, **paper: Any) -> Entry:
    fixed: dict[str, Any] = {"generator": generator}
    if generator in ("as", "las"):
        fixed["high_step"] = 0.0
    return Entry(Multistart, OptionSet(MultistartSettings, fixed, {"patience": 200}, paper), True)


_TWO_SIDED = {"turn": False, "centred": False}
_ACCEPT_ALL = {"threshold": math.inf, "max_rejections": math.inf}
_NO_BARRIER = {"generator": "sd", "high_step": 0.0, "barrier": 0.0, "steer": False, "sweep": 1.0}

METHODS = {
    "auto": Entry(None, OptionSet(AutoSettings, default={"patience": 10}, paper=None)),
    "coa": Entry(
        CarrierWave,
        OptionSet(
            WaveSettings,
            {"two_sided": False, "success_factor": 1.0, "together": False},
            paper={
                "radius": 0.01,
                "shrink": 1.0,
                "first_wave": OpenCount(500),
                "failures": 5000,
                "initial_gap": 1e-4,
            },
        ),
    ),
    "coa2": Entry(CarrierWave, OptionSet(WaveSettings, {**_TWO_SIDED, "together": False})),
    "coa3": Entry(CarrierWave, OptionSet(WaveSettings, {**_TWO_SIDED, "third_wave": True})),
    "chaotic-annealing": Entry(Annealing, OptionSet(AnnealingSettings, _ACCEPT_ALL)),
    "hybrid-annealing": Entry(Annealing, OptionSet(AnnealingSettings)),
    "cms-sd": Entry(
        Multistart,
        OptionSet(MultistartSettings, _NO_BARRIER, {"step": 10.0, "patience": 200}, {"step": 0.1}),
    ),
    "cms-as": _affine("as"),
    "cms-las": _affine("las"),
    "cms-sas": _affine("sas", high_step=10.0),
    "cms-rsas": _affine("rsas"),
    "cms-rslas": _affine("rslas"),
}
