"""Standard constrained problems.

The g-series is from Liang et al., "Problem definitions and evaluation criteria for the
CEC 2006 special session", with equalities met exactly. The rest are the usual engineering
design problems.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import pi, sin, sqrt
from scipy.optimize import NonlinearConstraint

ERRORS = np.logspace(0, -6, 7)  # the errors that a run may reach


class Constrained(NamedTuple):
    """`below` must be at most zero, and `equal` zero. Functions take unpacked variables."""

    objective: Callable[..., float]
    bounds: list[tuple[float, float]]
    minimum: float
    below: Callable[..., list[float]] | None = None
    equal: Callable[..., list[float]] | None = None
    integrality: list[bool] | None = None

    def fun(self, x):
        return self.objective(*x)

    def constraints(self):
        pairs = (self.below, -np.inf), (self.equal, 0)
        return [NonlinearConstraint(lambda x, c=c: c(*x), low, 0) for c, low in pairs if c]

    def feasible(self, x):
        below = self.below(*x) if self.below else []
        equal = np.abs(self.equal(*x)) if self.equal else []
        return np.max([*below, *equal]) <= 1e-6


def _g01(a, b, c, d, e, f, g, h, i, j, k, m, _):
    return [
        *(2 * a + 2 * b + j + k - 10, 2 * a + 2 * c + j + m - 10, 2 * b + 2 * c + k + m - 10),
        *(j - 8 * a, k - 8 * b, m - 8 * c),
        *(j - 2 * d - e, k - 2 * f - g, m - 2 * h - i),
    ]


def _g04(a, b, c, d, e):
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c**2
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    return [u - 92, -u, v - 110, 90 - v, w - 25, 20 - w]


def _g05(a, b, c, d):
    return [
        1000 * (sin(-c - 0.25) + sin(-d - 0.25)) + 894.8 - a,
        1000 * (sin(c - 0.25) + sin(c - d - 0.25)) + 894.8 - b,
        1000 * (sin(d - 0.25) + sin(d - c - 0.25)) + 1294.8,
    ]


def _g07_objective(a, b, *rest):
    squares = (
        np.array([1, 4, 1, 2, 5, 7, 2, 1]) @ (np.array(rest) - [10, 5, 3, 1, 0, 11, 10, 7]) ** 2
    )
    return a**2 + b**2 + a * b - 14 * a - 16 * b + squares + 45


def _g07(a, b, c, d, e, f, g, h, i, j):
    return [
        4 * a + 5 * b - 3 * g + 9 * h - 105,
        10 * a - 8 * b - 17 * g + 2 * h,
        -8 * a + 2 * b + 5 * i - 2 * j - 12,
        3 * (a - 2) ** 2 + 4 * (b - 3) ** 2 + 2 * c**2 - 7 * d - 120,
        5 * a**2 + 8 * b + (c - 6) ** 2 - 2 * d - 40,
        a**2 + 2 * (b - 2) ** 2 - 2 * a * b + 14 * e - 6 * f,
        (a - 8) ** 2 / 2 + 2 * (b - 4) ** 2 + 3 * e**2 - f - 30,
        -3 * a + 6 * b + 12 * (i - 8) ** 2 - 7 * j,
    ]


def _g09_objective(a, b, c, d, e, f, g):
    head = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2
    return head + 10 * e**6 + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g


def _g09(a, b, c, d, e, f, g):
    return [
        2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e - 127,
        7 * a + 3 * b + 10 * c**2 + d - e - 282,
        23 * a + b**2 + 6 * f**2 - 8 * g - 196,
        4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g,
    ]


def _g10(a, b, c, d, e, f, g, h):
    return [
        *((d + f) / 400 - 1, (e + g - d) / 400 - 1, (h - e) / 100 - 1),
        -a * f + 833.33252 * d + 100 * a - 83333.333,
        -b * g + 1250 * e + b * d - 1250 * d,
        -c * h + 1250000 + c * e - 2500 * e,
    ]


def _vessel_cost(shell, head, r, length):
    s, h = shell / 16, head / 16
    return 0.6224 * s * r * length + 1.7781 * h * r**2 + 3.1661 * s**2 * length + 19.84 * s**2 * r


def _vessel(shell, head, r, length):
    volume = pi * r**2 * length + 4 / 3 * pi * r**3
    return [0.0193 * r - shell / 16, 0.00954 * r - head / 16, 1296000 - volume]


def _reducer_weight(b, m, z, l1, l2, d1, d2):
    gears = 0.7854 * b * m**2 * (3.3333 * z**2 + 14.9334 * z - 43.0934)
    shafts = 7.4777 * (d1**3 + d2**3) + 0.7854 * (l1 * d1**2 + l2 * d2**2)
    return gears - 1.508 * b * (d1**2 + d2**2) + shafts


def _reducer(b, m, z, l1, l2, d1, d2):
    ratios = [
        *(27 / (b * m**2 * z), 397.5 / (b * m**2 * z**2)),
        *(1.93 * l1**3 / (m * z * d1**4), 1.93 * l2**3 / (m * z * d2**4)),
        sqrt((745 * l1 / (m * z)) ** 2 + 16.9e6) / (110 * d1**3),
        sqrt((745 * l2 / (m * z)) ** 2 + 157.5e6) / (85 * d2**3),
        *(m * z / 40, 5 * m / b, b / (12 * m), (1.5 * d1 + 1.9) / l1, (1.1 * d2 + 1.9) / l2),
    ]
    return np.array(ratios) - 1


def _spring(d, D, coils):
    return [
        1 - D**3 * coils / (71785 * d**4),
        (4 * D**2 - d * D) / (12566 * (D * d**3 - d**4)) + 1 / (5108 * d**2) - 1,
        1 - 140.45 * d / (D**2 * coils),
        (D + d) / 1.5 - 1,
    ]


CONSTRAINED = {
    "g01": Constrained(
        lambda *x: 5 * sum(v - v**2 for v in x[:4]) - sum(x[4:]),
        [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)],
        -15.0,
        _g01,
    ),
    "g04": Constrained(
        lambda a, b, c, d, e: 5.3578547 * c**2 + 0.8356891 * a * e + 37.293239 * a - 40792.141,
        [(78, 102), (33, 45)] + [(27, 45)] * 3,
        -30665.538671783,
        _g04,
    ),
    "g05": Constrained(
        lambda a, b, c, d: 3 * a + 1e-6 * a**3 + 2 * b + 2e-6 / 3 * b**3,
        [(0, 1200)] * 2 + [(-0.55, 0.55)] * 2,
        5126.4981096,
        lambda a, b, c, d: [c - d - 0.55, d - c - 0.55],
        _g05,
    ),
    "g06": Constrained(
        lambda a, b: (a - 10) ** 3 + (b - 20) ** 3,
        [(13, 100), (0, 100)],
        -6961.81387558,
        lambda a, b: [100 - (a - 5) ** 2 - (b - 5) ** 2, (a - 6) ** 2 + (b - 5) ** 2 - 82.81],
    ),
    "g07": Constrained(_g07_objective, [(-10, 10)] * 10, 24.30620907, _g07),
    "g08": Constrained(
        lambda a, b: -(sin(2 * pi * a) ** 3) * sin(2 * pi * b) / (a**3 * (a + b)),
        [(1e-6, 10)] * 2,
        -0.09582504,
        lambda a, b: [a**2 - b + 1, 1 - a + (b - 4) ** 2],
    ),
    "g09": Constrained(_g09_objective, [(-10, 10)] * 7, 680.63005737, _g09),
    "g10": Constrained(
        lambda *x: sum(x[:3]),
        [(100, 10000)] + [(1000, 10000)] * 2 + [(10, 1000)] * 5,
        7049.24802053,
        _g10,
    ),
    "g11": Constrained(
        lambda a, b: a**2 + (b - 1) ** 2, [(-1, 1)] * 2, 0.75, equal=lambda a, b: [b - a**2]
    ),
    "g13": Constrained(
        lambda *x: np.exp(np.prod(x)),
        [(-2.3, 2.3)] * 2 + [(-3.2, 3.2)] * 3,
        0.05394985,
        equal=lambda a, b, c, d, e: [
            a**2 + b**2 + c**2 + d**2 + e**2 - 10,
            b * c - 5 * d * e,
            a**3 + b**3 + 1,
        ],
    ),
    "pressure vessel": Constrained(
        _vessel_cost,
        [(1, 99)] * 2 + [(10, 200)] * 2,
        6059.71433505,
        _vessel,
        integrality=[True, True, False, False],
    ),
    "speed reducer": Constrained(
        _reducer_weight,
        [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
        2994.47106615,
        _reducer,
        integrality=[False, False, True, False, False, False, False],
    ),
    "spring": Constrained(
        lambda d, D, coils: (coils + 2) * D * d**2,
        [(0.05, 2), (0.25, 1.3), (2, 15)],
        0.01266523,
        _spring,
    ),
}


def _g02_objective(*x):
    squares, weights = np.cos(x) ** 2, np.arange(1, len(x) + 1)
    return -abs(squares @ squares - 2 * squares.prod()) / sqrt(weights @ np.square(x))


def _welded_beam(h, length, t, b):
    radius = sqrt(length**2 + (h + t) ** 2) / 2
    inertia = 2 * sqrt(2) * h * length * (length**2 / 12 + (h + t) ** 2 / 4)
    direct, twist = 6000 / (sqrt(2) * h * length), 6000 * (14 + length / 2) * radius / inertia
    buckling = 4.013 * 30e6 * t * b**3 / 6 / 196 * (1 - t / 28 * sqrt(30 / 48))
    return [
        sqrt(direct**2 + direct * twist * length / radius + twist**2) - 13600,
        504000 / (b * t**2) - 30000,
        h - b,
        0.10471 * h**2 + 0.04811 * t * b * (14 + length) - 5,
        0.125 - h,
        2.1952 / (t**3 * b) - 0.25,
        6000 - buckling,
    ]


def _truss(a, b):
    area = sqrt(2) * a**2 + 2 * a * b
    return [2 * (sqrt(2) * a + b) / area - 2, 2 * b / area - 2, 2 / (a + sqrt(2) * b) - 2]


def _smooth():
    """Return smooth problems whose minima are known in closed form."""
    rng = np.random.default_rng(12)
    centre, outside, costs = rng.uniform(-2, 2, 8), rng.uniform(-4, 4, 8), rng.normal(size=6)
    axes = np.linalg.qr(rng.normal(size=(6, 6)))[0] * np.geomspace(0.5, 5, 6)
    shape, loads = axes @ axes.T, np.array([61, 37, 19, 7, 1])
    corner, normals = rng.uniform(-2, 2, 12), rng.normal(size=(8, 12))
    slack = np.repeat([0, 2], 4)  # four constraints meet at the corner, and four are idle
    return {
        "ball": Constrained(
            lambda *x: np.sum((x - outside) ** 2),
            [(-5, 5)] * 8,
            (np.linalg.norm(outside - centre) - 2) ** 2,
            lambda *x: [np.sum((x - centre) ** 2) - 4],
        ),
        "ellipsoid": Constrained(
            lambda *x: costs @ x,
            [(-3, 5)] * 6,
            -sqrt(costs @ np.linalg.solve(shape, costs)),
            lambda *x: [x @ shape @ x - 1],
        ),
        "eigenvector": Constrained(
            lambda *x: x @ shape @ x, [(-1, 2)] * 6, 0.25, equal=lambda *x: [np.dot(x, x) - 1]
        ),
        "entropy": Constrained(
            lambda *x: (np.log(x) + costs) @ x,
            [(1e-4, 1)] * 6,
            -np.log(np.exp(-costs).sum()),
            equal=lambda *x: [sum(x) - 1],
        ),
        "reciprocals": Constrained(
            lambda *x: sum(x),
            [(0.1, 20)] * 5,
            np.sum(loads**0.25) ** (4 / 3),
            lambda *x: [loads @ np.power(x, -3.0) - 1],
        ),
        "corner": Constrained(
            lambda *x: np.sum(np.cosh(x - corner) - 1) - np.sum(normals[:4] @ (x - corner)),
            [(-4, 4)] * 12,
            0.0,
            lambda *x: normals @ (x - corner) + np.sum((x - corner) ** 2) / 4 - slack,
        ),
    }


_G_SERIES = {name: problem for name, problem in CONSTRAINED.items() if name.startswith("g")} | {
    "g02": Constrained(
        _g02_objective,
        [(1e-6, 10)] * 20,
        -0.80361910,
        lambda *x: [0.75 - np.prod(x), sum(x) - 150],
    ),
    "g03": Constrained(
        lambda *x: -1e5 * np.prod(x), [(0, 1)] * 10, -1.0, equal=lambda *x: [np.dot(x, x) - 1]
    ),
    "g12": Constrained(
        lambda *x: np.sum(np.subtract(x, 5) ** 2) / 100 - 1,
        [(0, 9)] * 3,  # cut from 10, which would put the minimum at the centre
        -1.0,
        lambda *x: [np.sum((x - np.clip(np.round(x), 1, 9)) ** 2) - 0.0625],
    ),
}

# Problems without integers: g01 to g13, the designs, and smooth problems made for this benchmark.
CONTINUOUS = {
    **dict(sorted(_G_SERIES.items())),
    "pressure vessel": CONSTRAINED["pressure vessel"]._replace(
        minimum=5885.33277362, integrality=None
    ),
    "speed reducer": CONSTRAINED["speed reducer"]._replace(integrality=None),
    "spring": CONSTRAINED["spring"],
    "three-bar truss": Constrained(
        lambda a, b: 100 * (2 * sqrt(2) * a + b), [(1e-6, 1)] * 2, 263.89584338, _truss
    ),
    "welded beam": Constrained(
        lambda h, length, t, b: 1.10471 * h**2 * length + 0.04811 * t * b * (14 + length),
        [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
        1.72485231,
        _welded_beam,
    ),
    **_smooth(),
}
