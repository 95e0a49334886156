"""The nonlinear regressions of NIST's Statistical Reference Datasets, read from a data folder."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy import arctan, cos, exp, pi, sin

_DATA_BEGIN = 60  # lines before the observations


def _gauss(x, a, b, c, d, e, f, g, h):
    return a * exp(-b * x) + c * exp(-((x - d) ** 2) / e**2) + f * exp(-((x - g) ** 2) / h**2)


def _lanczos(x, a, b, c, d, e, f):
    return a * exp(-b * x) + c * exp(-d * x) + e * exp(-f * x)


def _cubics(x, a, b, c, d, e, f, g):
    return (a + x * (b + x * (c + x * d))) / (1 + x * (e + x * (f + x * g)))


def _saturation(x, a, b):
    return a * (1 - exp(-b * x))


def _chwirut(x, a, b, c):
    return exp(-a * x) / (b + c * x)


def _enso(x, a, b, c, d, e, f, g, h, i):
    cycles = (12, b, c), (d, e, f), (g, h, i)
    return a + sum(p * cos(2 * pi * x / t) + q * sin(2 * pi * x / t) for t, p, q in cycles)


MODELS = {
    "Bennett5": lambda x, a, b, c: a * (b + x) ** (-1 / c),
    "BoxBOD": _saturation,
    "Chwirut1": _chwirut,
    "Chwirut2": _chwirut,
    "DanWood": lambda x, a, b: a * x**b,
    "ENSO": _enso,
    "Eckerle4": lambda x, a, b, c: a / b * exp(-0.5 * ((x - c) / b) ** 2),
    **dict.fromkeys(("Gauss1", "Gauss2", "Gauss3"), _gauss),
    "Hahn1": _cubics,
    "Kirby2": lambda x, a, b, c, d, e: (a + x * (b + x * c)) / (1 + x * (d + x * e)),
    **dict.fromkeys(("Lanczos1", "Lanczos2", "Lanczos3"), _lanczos),
    "MGH09": lambda x, a, b, c, d: a * (x**2 + x * b) / (x**2 + x * c + d),
    "MGH10": lambda x, a, b, c: a * exp(b / (x + c)),
    "MGH17": lambda x, a, b, c, d, e: a + b * exp(-x * d) + c * exp(-x * e),
    "Misra1a": _saturation,
    "Misra1b": lambda x, a, b: a * (1 - (1 + b * x / 2) ** -2),
    "Misra1c": lambda x, a, b: a * (1 - (1 + 2 * b * x) ** -0.5),
    "Misra1d": lambda x, a, b: a * b * x / (1 + b * x),
    "Nelson": lambda x, a, b, c: a - b * x[0] * exp(-c * x[1]),  # for the logarithm of y
    "Rat42": lambda x, a, b, c: a / (1 + exp(b - c * x)),
    "Rat43": lambda x, a, b, c, d: a / (1 + exp(b - c * x)) ** (1 / d),
    "Roszman1": lambda x, a, b, c, d: a - b * x - arctan(c / (x - d)) / pi,
    "Thurber": _cubics,
}


class Regression(NamedTuple):
    """A model with its data, NIST's first start, and the certified answer."""

    model: Callable
    x: np.ndarray
    y: np.ndarray
    start: np.ndarray
    certified: np.ndarray
    deviations: np.ndarray
    sum_of_squares: float

    def residuals(self, parameters):
        with np.errstate(all="ignore"):
            return self.model(self.x, *parameters) - self.y

    def loss(self, parameters):
        with np.errstate(all="ignore"):
            return float(np.sum(self.residuals(parameters) ** 2))

    @property
    def target(self):
        """The sum of squares at which the problem counts as solved."""
        return self.sum_of_squares * (1 + 1e-4) + 1e-12

    def box(self, kind, seed):
        """Return bounds from 0 to about ten times the answer, or of six decades around it."""
        k = np.random.default_rng([seed, 5]).uniform(0.5, 2, len(self.certified))
        ends = (0 * k, 10 * k) if kind == "narrow" else (1 / (1000 * k), 1000 * k)
        return np.sort(np.column_stack(ends) * self.certified[:, None], axis=1) + 0.0


@cache
def regression(folder: str | Path, name: str) -> Regression:
    """Read one of the problems in `MODELS`."""
    lines = Path(folder, f"{name}.dat").read_text().splitlines()
    head = "\n".join(lines[:_DATA_BEGIN])
    rows = re.findall(r"^\s*b\d+\s*=((?:\s+[-+.\dEe]+){4})\s*$", head, re.MULTILINE)
    start, _, certified, deviations = np.array([row.split() for row in rows], float).T
    y, *x = np.loadtxt(lines[_DATA_BEGIN:]).T
    total = float(re.search(r"Residual Sum of Squares:\s*(\S+)", head)[1])
    y = np.log(y) if name == "Nelson" else y
    return Regression(MODELS[name], np.squeeze(x), y, start, certified, deviations, total)
