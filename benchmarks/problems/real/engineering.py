"""Problems from control, electronics, structures and machine design."""

import cmath
import math

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.signal import lfilter

from .problem import RealProblem

# The plant has a lag of 2 s, a lightly damped resonance at 1.5 rad/s, a delay of 1.2 s and unit
# gain. Polynomials are in ascending powers of the delay by one sample.
SAMPLE_TIME = 0.2
PLANT_POLES = np.exp(SAMPLE_TIME * np.array([-0.5, -0.15 + 1.5j, -0.15 - 1.5j]))
PLANT_DENOMINATOR = np.poly(PLANT_POLES).real
PLANT_NUMERATOR = np.append(np.zeros(6), PLANT_DENOMINATOR.sum())
RESPONSE_TIMES = SAMPLE_TIME * np.arange(300)
UNIT_STEP = np.ones(300)


def tracking_error(x: np.ndarray) -> np.ndarray:
    """Return the error of the closed loop after a unit step of the set point."""
    proportional, integral, derivative, filter_time = x.tolist()
    pole = filter_time / (filter_time + SAMPLE_TIME)
    # The three terms of the controller are put over a common denominator.
    denominator = np.array([1.0, -1 - pole, pole])
    numerator = (
        proportional * denominator
        + integral * SAMPLE_TIME * np.array([1.0, -pole, 0.0])
        + derivative / (filter_time + SAMPLE_TIME) * np.array([1.0, -2.0, 1.0])
    )
    open_loop = np.convolve(denominator, PLANT_DENOMINATOR)
    closed_loop = np.convolve(numerator, PLANT_NUMERATOR)
    closed_loop[: open_loop.size] += open_loop
    return lfilter(open_loop, closed_loop, UNIT_STEP)


def pid(x: np.ndarray) -> float:
    """Tune a PID controller for a resonant plant with a delay. Most settings are unstable.

    The variables are the proportional gain, the integral gain in 1/s, the derivative gain in s and
    the time constant of the derivative's filter in s. The value is the logarithm of the integral
    of time times absolute error over 60 s.
    """
    return math.log(SAMPLE_TIME * (RESPONSE_TIMES @ np.abs(tracking_error(x))))


PID = RealProblem(
    pid, [(0.0, 5.0), (0.0, 2.0), (0.0, 5.0), (0.01, 5.0)], best_known=2.385929532, ordinary=4.27867
)


# The load is an antenna that resonates near 100 MHz.
RADIO_I_OMEGA = 2j * np.pi * np.linspace(80e6, 120e6, 21)
LOAD_IMPEDANCE = 12.0 + RADIO_I_OMEGA * 60e-9 + 1 / (RADIO_I_OMEGA * 38e-12)


def matching(x: np.ndarray) -> float:
    """Match an antenna to a 50 ohm line from 80 to 120 MHz with a ladder of three sections.

    The variables are a series inductance in nH and a shunt capacitance in pF for each section,
    starting at the antenna. The value is the largest magnitude of the reflection coefficient.
    """
    seen = LOAD_IMPEDANCE
    for inductance, capacitance in x.reshape(3, 2).tolist():
        seen = seen + RADIO_I_OMEGA * (inductance * 1e-9)
        seen = 1 / (1 / seen + RADIO_I_OMEGA * (capacitance * 1e-12))
    return float(np.abs((seen - 50) / (seen + 50)).max())


MATCHING = RealProblem(
    matching, [(1.0, 500.0), (1.0, 500.0)] * 3, best_known=0.2573116308, ordinary=0.998382
)


UNIT_DELAYS = np.exp(-1j * np.outer([0, 1, 2], np.linspace(0.0, np.pi, 48)))
WANTED_GAIN = np.interp(
    np.linspace(0.0, 1.0, 48),
    [0.0, 0.12, 0.2, 0.3, 0.38, 0.55, 0.62, 0.75, 0.82, 1.0],
    [0.1, 0.1, 1.0, 1.0, 0.0, 0.0, 0.6, 0.6, 0.2, 0.2],
)


def iir_filter(x: np.ndarray) -> float:
    """Design a recursive filter of order four whose gain has two pass bands of unequal height.

    The variables are the radii of two pairs of zeros and two pairs of poles, their four angles in
    radians per sample, and an overall gain. The value is the root-mean-square error of the gain.
    """
    radii, angles = x[:4], x[4:8]
    quadratics = np.array([np.ones(4), -2 * radii * np.cos(angles), radii**2])
    sizes = np.abs(quadratics.T @ UNIT_DELAYS)
    error = x[8] * sizes[0] * sizes[1] / (sizes[2] * sizes[3]) - WANTED_GAIN
    return math.sqrt(error @ error / error.size)


IIR_FILTER = RealProblem(
    iir_filter,
    [(0.0, 1.0)] * 2 + [(0.0, 0.99)] * 2 + [(0.0, math.pi)] * 4 + [(0.0, 1.0)],
    best_known=0.1402034488,
    ordinary=0.307847,
)


# The bridge has modes at 12 and 29 rad/s, of 5 and 3 tonnes, each with a damping ratio of 0.5%.
BRIDGE_I_OMEGA = 1j * np.linspace(8.0, 36.0, 225)
BRIDGE_STIFFNESS = 1 / sum(
    1 / (mass * (BRIDGE_I_OMEGA**2 + 0.01 * frequency * BRIDGE_I_OMEGA + frequency**2))
    for mass, frequency in [(5000.0, 12.0), (3000.0, 29.0)]
)
DAMPER_INERTIAS = np.outer([40.0, 70.0, 110.0], BRIDGE_I_OMEGA**2)


def dampers(x: np.ndarray) -> float:
    """Tune three mass dampers of 40, 70 and 110 kg on a footbridge with two modes.

    The variables are three stiffnesses in N/m and three damping coefficients in N s/m. The value
    is the highest acceleration over all frequencies, in m/s^2 for a force of 1 kN.
    """
    mounts = x[:3, None] + x[3:, None] * BRIDGE_I_OMEGA
    added_stiffness = (mounts * DAMPER_INERTIAS / (mounts + DAMPER_INERTIAS)).sum(axis=0)
    return float(1000 * np.abs(BRIDGE_I_OMEGA**2 / (BRIDGE_STIFFNESS + added_stiffness)).max())


DAMPERS = RealProblem(
    dampers, [(1e3, 2e5)] * 3 + [(10.0, 5e3)] * 3, best_known=2.007931751, ordinary=6.78997
)


# Points of the plane are complex numbers, in m.
LINK_LENGTHS = np.array([0.5, 0.45, 0.4, 0.35, 0.3, 0.25, 0.2])
GRIP_TARGET = 1.25 + 0.75j
OBSTACLE_CENTRES = np.array([[0.75 + 0.4j], [1.25 + 0.2j], [0.6 + 1.0j], [1.45 + 1.15j]])
OBSTACLE_RADII = np.array([[0.27], [0.22], [0.25], [0.2]])


def robot_arm(x: np.ndarray) -> float:
    """Pose a planar arm of seven links so that it grips a target from above, among obstacles.

    The variables are the joint angles in radians. The value adds the miss in m, a charge for the
    gripper's tilt and a small charge for bending the joints.
    """
    directions = np.exp(1j * x.cumsum())
    miss = abs(directions @ LINK_LENGTHS - GRIP_TARGET)
    tilt = abs(directions[-1] + 1j)
    return float(miss + 0.3 * tilt**2 + 0.02 * (x @ x))


def robot_arm_constraints(x: np.ndarray) -> np.ndarray:
    """Return how deep, in m, each link cuts into each circular obstacle."""
    directions = np.exp(1j * x.cumsum())
    links = LINK_LENGTHS * directions
    # In its own frame, a link runs from the origin along the real axis.
    centres = (OBSTACLE_CENTRES - (links.cumsum() - links)) / directions
    nearest = np.minimum(np.maximum(centres.real, 0.0), LINK_LENGTHS)
    return (OBSTACLE_RADII - np.abs(centres - nearest)).ravel()


ROBOT_ARM = RealProblem(
    robot_arm,
    [(-math.pi, math.pi)] + [(-2.2, 2.2)] * 6,
    best_known=0.06840166073,
    ordinary=1.30438,
    constraints=robot_arm_constraints,
)


CRANK_TURNS = np.exp(2j * np.pi * np.arange(12) / 12)
# The foot moves along the ground for seven steps of the crank and then swings back above it.
FOOT_PATH = np.array([-30.0, -20, -10, 0, 10, 20, 30, 31, 18, 0, -18, -31]) + 1j * np.array(
    [0.0, 0, 0, 0, 0, 0, 0, 7, 15, 18, 15, 7]
)


def linkage(x: np.ndarray) -> float:
    """Design a four-bar linkage whose coupler point follows the path of a walking foot.

    The variables are the lengths of the crank, coupler, rocker and frame and the coupler point's
    offsets along and across the coupler, all in mm, and the angles of the frame and of the crank's
    start in radians. The value is the root-mean-square miss in mm after the best translation. It
    is NaN if the linkage cannot be assembled at one of the crank's positions.
    """
    crank, coupler, rocker, frame, along, across, frame_angle, start = x.tolist()
    pin = cmath.rect(crank, start) * CRANK_TURNS
    diagonal = frame - pin
    span = np.abs(diagonal)
    if span.max() >= coupler + rocker or span.min() <= abs(coupler - rocker):
        return math.nan
    cosine = (coupler**2 - rocker**2 + span**2) / (2 * coupler * span)
    heading = diagonal / span * (cosine + 1j * np.sqrt(np.abs(1 - cosine**2)))
    miss = (pin + complex(along, across) * heading) * cmath.rect(1.0, frame_angle) - FOOT_PATH
    miss -= miss.sum() / miss.size
    return math.sqrt(np.vdot(miss, miss).real / miss.size)


LINKAGE = RealProblem(
    linkage,
    [(5.0, 50.0)] + [(10.0, 120.0)] * 3 + [(-120.0, 120.0)] * 2 + [(-math.pi, math.pi)] * 2,
    best_known=2.647954372,
    ordinary=12.9966,
)


# Nodes 0 and 1 are fixed to a wall, nodes 2 and 4 carry the deck, and nodes 3 and 5 lie above them.
BARS = np.array([(0, 2), (2, 4), (1, 3), (3, 5), (2, 3), (4, 5), (1, 2), (0, 3), (3, 4), (2, 5)])
INCIDENCE = np.eye(6)[BARS[:, 1]] - np.eye(6)[BARS[:, 0]]
# The loads are in N, horizontal and then vertical for each free node in turn.
TRUSS_LOADS = np.array([0.0, -60e3, 0.0, 0.0, 0.0, -30e3, 25e3, -15e3])
YOUNGS_MODULUS, ALLOWED_STRESS, STEEL_DENSITY = 210e9, 160e6, 7850.0


def bar_vectors(heights: np.ndarray) -> np.ndarray:
    """Return the vector in m along each bar of the truss, given the upper nodes' heights."""
    wall, middle, tip = heights.tolist()
    return INCIDENCE @ np.array([(0, 0), (0, wall), (3, 0), (3, middle), (6, 0), (6, tip)])


def bar_stresses(
    incidence: np.ndarray, vectors: np.ndarray, areas: np.ndarray, loads: np.ndarray
) -> np.ndarray:
    """Return the tensile stresses in Pa by the stiffness method.

    The incidence matrix has a row for each bar and a column for each free node.
    """
    lengths = np.linalg.norm(vectors, axis=1)
    # This matrix maps the displacements of the nodes to the strains of the bars.
    strains = incidence[:, :, None] * (vectors / lengths[:, None] ** 2)[:, None, :]
    strains = strains.reshape(lengths.size, -1)
    stiffness = (strains.T * (YOUNGS_MODULUS * areas * lengths)) @ strains
    _, displacements, _ = dposv(stiffness, loads)
    return YOUNGS_MODULUS * (strains @ displacements)


def truss(x: np.ndarray) -> float:
    """Size and shape a steel cantilever truss, 6 m long, for the least mass in kg.

    The variables are the sections of ten round bars in cm^2 and the heights of three nodes in m.
    """
    return float(STEEL_DENSITY * 1e-4 * (x[:10] @ np.hypot(*bar_vectors(x[10:]).T)))


def truss_constraints(x: np.ndarray) -> np.ndarray:
    """Keep each bar below the allowed stress in tension, and also below Euler's in compression."""
    areas, vectors = 1e-4 * x[:10], bar_vectors(x[10:])
    stresses = bar_stresses(INCIDENCE[:, 2:], vectors, areas, TRUSS_LOADS)
    buckling = np.pi / 4 * YOUNGS_MODULUS * areas / (vectors**2).sum(axis=1)
    compression = -stresses / np.minimum(buckling, ALLOWED_STRESS)
    return np.concatenate((stresses / ALLOWED_STRESS, compression)) - 1


TRUSS = RealProblem(
    truss,
    [(0.5, 60.0)] * 10 + [(0.5, 4.0)] * 3,
    best_known=151.4551769,
    ordinary=604.67,
    constraints=truss_constraints,
)


GEAR_MODULES = np.array([1.5, 2.0, 3.0])
WANTED_RATIO = 37.3
INPUT_TORQUE = 20e3  # This is in N mm.
ALLOWED_BENDING = 200.0  # This is in MPa.


def gearbox(x: np.ndarray) -> float:
    """Design a light gearbox of three stages that reduces speed by a factor of 37.3.

    The variables are the teeth of three pinions, the teeth of three wheels and three face widths
    in mm. The value is the gears' mass in kg, plus 2 for each percent of error in the ratio.
    """
    pinions, wheels, widths = x.reshape(3, 3)
    volume = np.pi / 4 * (GEAR_MODULES**2 * (pinions**2 + wheels**2)) @ widths
    error = abs((wheels / pinions).prod() / WANTED_RATIO - 1)
    return float(STEEL_DENSITY * 1e-9 * volume + 200 * error)


def gearbox_constraints(x: np.ndarray) -> np.ndarray:
    """Keep the bending stress in each pinion's teeth, by Lewis's formula, below the allowed one."""
    pinions, wheels, widths = x.reshape(3, 3)
    ratios = wheels / pinions
    torques = INPUT_TORQUE * ratios.cumprod() / ratios
    form_factors = 0.484 - 2.87 / pinions
    stresses = 2 * torques / (GEAR_MODULES**2 * pinions * widths * form_factors)
    return stresses / ALLOWED_BENDING - 1


# An enumeration of the teeth, with the least feasible widths, confirms the best value.
GEARBOX = RealProblem(
    gearbox,
    [(14, 30)] * 3 + [(30, 120)] * 3 + [(10.0, 80.0)] * 3,
    best_known=11.35004688,
    ordinary=29.0127,
    constraints=gearbox_constraints,
    integrality=[True] * 6 + [False] * 3,
)
