"""Problems from optics, electromagnetism and quantum control."""

import math

import numpy as np

from .problem import RealProblem

GLASS_INDEX = 1.52
LAYER_INDICES = np.tile([2.35, 1.46], 6)
WAVELENGTHS = np.linspace(420.0, 696.0, 24)
WANTED_REFLECTANCE = np.where((WAVELENGTHS > 510) & (WAVELENGTHS < 580), 1.0, 0.0)


def reflectance(
    thicknesses: np.ndarray, indices: np.ndarray, wavelengths: np.ndarray
) -> np.ndarray:
    """Return the reflectance at normal incidence of layers listed from the glass to the air."""
    phase = (2 * np.pi * indices * thicknesses)[:, None, None] / wavelengths
    diagonals = np.cos(phase).astype(complex)
    off_diagonals = np.sin(phase) * np.array([1j / indices, 1j * indices]).T[:, :, None]
    # Each layer's transfer matrix acts on the electric and the magnetic field.
    fields = np.array([[1.0], [GLASS_INDEX]])
    for diagonal, off_diagonal in zip(diagonals, off_diagonals):
        fields = diagonal * fields + off_diagonal * fields[::-1]
    electric, magnetic = fields
    return np.abs((electric - magnetic) / (electric + magnetic)) ** 2


def optical_filter(x: np.ndarray) -> float:
    """Design a coating that reflects green light and passes the rest of the visible band.

    The variables are the thicknesses in nm of 12 layers, alternately of titania and silica. The
    value is the root-mean-square error of the reflectance.
    """
    error = reflectance(x, LAYER_INDICES, WAVELENGTHS) - WANTED_REFLECTANCE
    return math.sqrt(error @ error / error.size)


OPTICAL_FILTER = RealProblem(
    optical_filter, [(0.0, 200.0)] * 12, best_known=0.1074036089, ordinary=0.28708
)


LENS_INDICES = (1.62, 1.0, 1.70, 1.0, 1.62, 1.0)
FOCAL_LENGTH = 100.0
# Each ray is given by its height in mm at the first vertex and its slope in radians.
LENS_RAYS = (
    [(height, 0.0) for height in (5.0, 9.0, 12.0)]
    + [(height, 0.12) for height in (-12.0, -6.0, 3.0, 9.0)]
    + [(height, 0.22) for height in (-12.0, -7.0, -2.0, 3.0, 7.0)]
)


def trace_ray(height: float, slope: float, surfaces: list[tuple[float, float, float]]) -> float:
    """Return a meridional ray's height on the image plane, or inf if the ray is lost.

    A surface is given by its curvature, the refractive index behind it and the distance from it
    to the next surface.
    """
    # The offset is the perpendicular distance from the current vertex to the ray.
    offset = height * math.cos(slope)
    index = 1.0
    for curvature, next_index, distance in surfaces:
        sine_in = offset * curvature + math.sin(slope)
        sine_out = sine_in * index / next_index
        if abs(sine_in) >= 1 or abs(sine_out) >= 1:
            return math.inf
        angle_in, angle_out = math.asin(sine_in), math.asin(sine_out)
        next_slope = slope - angle_in + angle_out
        if abs(next_slope) >= math.pi / 2:
            return math.inf
        offset *= math.cos(next_slope) + math.cos(angle_out)
        offset /= math.cos(slope) + math.cos(angle_in)
        offset += distance * math.sin(next_slope)
        slope, index = next_slope, next_index
    return offset / math.cos(slope)


def lens(x: np.ndarray) -> float:
    """Design a triplet of 100 mm focal length whose image lies 80 mm behind the last surface.

    The variables are six curvatures in 1/mm and two air gaps in mm. The value is the
    root-mean-square distance in mm of the rays from their ideal image points. It is infinite if a
    ray misses a surface or is totally reflected.
    """
    *curvatures, first_gap, second_gap = x.tolist()
    distances = (5.0, first_gap, 2.0, second_gap, 5.0, 80.0)
    surfaces = list(zip(curvatures, LENS_INDICES, distances))
    total = 0.0
    for height, slope in LENS_RAYS:
        total += (trace_ray(height, slope, surfaces) - FOCAL_LENGTH * math.tan(slope)) ** 2
    return math.sqrt(total / len(LENS_RAYS))


LENS = RealProblem(
    lens, [(-0.05, 0.05)] * 6 + [(1.0, 20.0)] * 2, best_known=0.004488504635, ordinary=2.11984
)


COIL_AXIS = np.linspace(0.0, 0.5, 26)
COIL_TURNS = np.array([10.0, 20.0, 30.0, 50.0])


def axial_field(positions: np.ndarray, radii: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """Return the field over mu_0 I along the axis, with a column for each mirrored loop pair."""
    near = radii**2 + (axis[:, None] - positions) ** 2
    far = radii**2 + (axis[:, None] + positions) ** 2
    return radii**2 / 2 * (near**-1.5 + far**-1.5)


def coil(x: np.ndarray) -> float:
    """Place four mirrored pairs of coils in series so that the field is uniform over 1 m of axis.

    The variables are the four distances from the middle and the four radii, in m. The pairs differ
    in their numbers of turns. The value is the field's range as a percentage of its mean.
    """
    field = axial_field(x[:4], x[4:], COIL_AXIS) @ COIL_TURNS
    return float(100 * (field.max() - field.min()) * field.size / field.sum())


COIL = RealProblem(
    coil, [(0.0, 0.7)] * 4 + [(0.05, 0.25)] * 4, best_known=0.1121003774, ordinary=26.4454
)


SIDE_LOBE_SINES = np.linspace(0.08, 1.0, 140)


def antenna(x: np.ndarray) -> float:
    """Space a symmetric line of 20 equally fed antennas so that its side lobes are low.

    The variables are the ten gaps from the middle outwards, in wavelengths. The value is the
    highest level more than 4.6 degrees from broadside, in dB relative to the main beam.
    """
    # The first gap straddles the middle of the array.
    positions = x.cumsum() - x[0] / 2
    pattern = np.cos(2 * np.pi * positions[:, None] * SIDE_LOBE_SINES).sum(axis=0)
    return 20 * math.log10(np.abs(pattern).max() / x.size)


ANTENNA = RealProblem(antenna, [(0.25, 1.5)] * 10, best_known=-20.91609405, ordinary=-12.7783)


# Detunings are in units of the Rabi frequency. A segment turns a resonant spin by 90 degrees.
DETUNINGS = np.linspace(-1.2, 1.2, 17)
NUTATION_RATES = np.hypot(1.0, DETUNINGS)
SEGMENT_COSINE = np.cos(NUTATION_RATES * np.pi / 4)
SEGMENT_SINE = np.sin(NUTATION_RATES * np.pi / 4) / NUTATION_RATES
SEGMENT_DIAGONAL = SEGMENT_COSINE + np.outer([-1j, 1j], DETUNINGS * SEGMENT_SINE)


def uninverted_population(phases: np.ndarray) -> np.ndarray:
    """Return, for each detuning, the probability that the segments leave a spin as it was."""
    couplings = np.exp(phases[:, None, None] * np.array([[-1j], [1j]])) * (-1j * SEGMENT_SINE)
    state = np.array([[1.0], [0.0]])
    for coupling in couplings:
        state = SEGMENT_DIAGONAL * state + coupling * state[::-1]
    return np.abs(state[0]) ** 2


def spin_pulse(x: np.ndarray) -> float:
    """Design a composite pulse of 12 equal segments that inverts spins over a wide band.

    The variables are the phases in radians of all segments but the first, which is the reference.
    The value is the mean probability that a spin is not inverted.
    """
    return float(uninverted_population(np.concatenate(([0.0], x))).sum() / DETUNINGS.size)


SPIN_PULSE = RealProblem(
    spin_pulse, [(-math.pi, math.pi)] * 11, best_known=0.001910839238, ordinary=0.210409
)
