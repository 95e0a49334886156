"""Problems of the kinds that users bring to a global optimizer, written from first principles.

All coefficients are made up and all data are generated from fixed seeds. `TUNING` is for choosing
the optimizer's settings, and `VALIDATION` is for checking that a gain carries over to problems of
other kinds. Each is ordered by the number of variables.
"""

from . import chemistry, engineering, operations, physics, statistics
from .problem import RealProblem

__all__ = ["TUNING", "VALIDATION", "RealProblem"]

TUNING: dict[str, RealProblem] = {
    "pid": engineering.PID,
    "hypocentre": statistics.HYPOCENTRE,
    "kinetics": chemistry.KINETICS,
    "matching": engineering.MATCHING,
    "robot_arm": engineering.ROBOT_ARM,
    "portfolio": operations.PORTFOLIO,
    "coil": physics.COIL,
    "linkage": engineering.LINKAGE,
    "mixture": statistics.MIXTURE,
    "dispatch": operations.DISPATCH,
    "optical_filter": physics.OPTICAL_FILTER,
    "truss": engineering.TRUSS,
    "packing": operations.PACKING,
}

VALIDATION: dict[str, RealProblem] = {
    "orbit": statistics.ORBIT,
    "gaussian_process": statistics.GAUSSIAN_PROCESS,
    "dampers": engineering.DAMPERS,
    "lens": physics.LENS,
    "impedance": chemistry.IMPEDANCE,
    "gearbox": engineering.GEARBOX,
    "iir_filter": engineering.IIR_FILTER,
    "reaction_yield": chemistry.REACTION_YIELD,
    "antenna": physics.ANTENNA,
    "spin_pulse": physics.SPIN_PULSE,
    "depots": operations.DEPOTS,
    "wind_farm": operations.WIND_FARM,
    "experiment": statistics.EXPERIMENT,
}
