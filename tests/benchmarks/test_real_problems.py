"""The real problems reach their recorded values and agree with independent physics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.stats import norm

from benchmarks.problems.real import (
    TUNING,
    VALIDATION,
    chemistry,
    engineering,
    physics,
    statistics,
)

PROBLEMS = TUNING | VALIDATION

# fmt: off
BEST_POINTS = {
    "pid": [0.3232, 0.353372, 0, 0.0984336],
    "hypocentre": [-27.1676, 41.1721, 13.2689, -6.88643],
    "kinetics": [5.95759, 2.48324, 0.404215, 0.157164, 0.0505838],
    "matching": [20.330661, 172.91512, 24.80215, 227.04454, 42.317463, 61.99442],
    "robot_arm": [
        1.1991791, 0.25781484, -0.50053789, -0.86314269, -0.52773035, -0.46993648, -0.60836165
    ],
    "portfolio": [0, 5, 11, 19, 1, 0.132423, 0.865891, 0.968382],
    "coil": [
        0.37978566, 0.074650496, 0.23950339, 0.56372044, 0.18455033, 0.23035347, 0.25, 0.24837278
    ],
    "linkage": [9.75349, 23.5816, 17.3281, 31.1628, -27.7029, -37.1491, -2.86302, -0.589141],
    "mixture": [
        1.78297, 5.12058, 11.6495, 6.5938, 0.499523, 1.72442, 1.25736, 0.20391, 0.261982, 0.647025,
        0.400543
    ],
    "dispatch": [20, 30, 25, 40, 91, 45, 113, 188, 202, 291, 319],
    "optical_filter": [
        198.92, 29.0309, 178.64, 136.883, 141.09, 141.713, 145.022, 141.697, 142.069, 146.803,
        149.2, 200
    ],
    "truss": [
        22.23439127503, 16.77156327383, 5.821872249845, 1.733029556037, 0.5, 0.7964402086555,
        5.413084915009, 0.5, 4.82446328248, 0.5, 4, 1.925783564939, 0.5
    ],
    "packing": [
        1, 0.81197066, 0.8424027, 0, 0, 0.43275729, 0, 0.011477747, 1, 0.39069111, 0.62301005, 1,
        0.57872046, 0.39069111, 0, 1, 0.42112316, 0, 0.31150503, 0.71637865
    ],
    "orbit": [23.6724, 0.495019, 1.10036],
    "gaussian_process": [0.97188, 2.26135, 0.70261, 16.837, 0.116581],
    "dampers": [30235.93, 65872.75, 14994.05, 141.2704, 424.4088, 317.453],
    "lens": [0.0311711, 0.00454643, -0.0151736, 0.030888, 0.0131915, -0.0217962, 11.259, 7.49776],
    "impedance": [
        12.0052, 220.77, 0.000299874, 0.800027, 44.6813, 3.81044e-06, 0.903028, 35.6187
    ],
    "gearbox": [14, 14, 14, 64, 41, 39, 22.75701203, 58.51803093, 76.16632597],
    "iir_filter": [
        0.182849, 1, 0.866531, 0.89852, 7.82636e-09, 1.58106, 2.01288, 0.822639, 0.297876
    ],
    "reaction_yield": [
        348.17, 365.077, 365.918, 362.07, 356.997, 5.08374, 3.1647, 2.99383, 3.96387, 5.83016
    ],
    "antenna": [
        0.37390286, 0.60296991, 0.50877232, 0.52653493, 0.62406996, 0.51337517, 0.76513139,
        0.7256335, 0.98267007, 0.76439169
    ],
    "spin_pulse": [
        0.403561, -1.69871, -1.50457, 1.16017, 1.73636, 1.89523, 2.52343, 0.957909, 0.678859,
        -2.3694, 1.66905
    ],
    "depots": [
        283.48386, 35.616284, 42.207165, 173.66589, 253.65932, 121.97431, 21.126173, 25.95479,
        140.12196, 55.428979, 73.294333, 71.443943, 190.93156, 31.998255
    ],
    "wind_farm": [
        336.065, 133.823, 700, 295.689, 341.311, 412.204, 0, 450, 0, 0, 0, 249.763, 700, 0
    ],
    "experiment": [
        -1, 1, -1, 1, 1, 1.17415e-08, 0.57735, -0.57735, -1, -5.94319e-09, -1, -1, 1, 1, 0.29277,
        -1, -0.48795, -0.48795, 0.29277, 1
    ],
}
# fmt: on


def test_the_halves_are_equal_in_size_and_disjoint():
    assert len(TUNING) == len(VALIDATION) == 13
    assert len(PROBLEMS) == 26


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_best_point_is_feasible_and_gives_the_best_known_value(name):
    problem = PROBLEMS[name]
    x = np.array(BEST_POINTS[name], dtype=float)
    lower, upper = np.transpose(problem.bounds)
    assert np.all((lower <= x) & (x <= upper))
    if problem.constraints is not None:
        assert problem.constraints(x).max() <= 0
    if problem.integrality is not None:
        assert np.all(x[problem.integrality] % 1 == 0)
    assert problem.ordinary > problem.best_known
    tolerance = 1e-6 * (problem.ordinary - problem.best_known)
    assert problem.fun(x) == pytest.approx(problem.best_known, rel=0, abs=tolerance)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PROBLEMS)
def test_evaluation_is_quiet_inside_the_box_and_on_its_faces(name):
    problem = PROBLEMS[name]
    lower, upper = np.transpose(problem.bounds).astype(float)
    fractions = np.random.default_rng(0).uniform(-0.3, 1.3, (50, lower.size)).clip(0, 1)
    for x in [lower, upper, *(lower + fractions * (upper - lower))]:
        assert isinstance(problem.fun(x), float)
        if problem.constraints is not None:
            assert np.isfinite(problem.constraints(x)).all()


def test_quarter_wave_layers_have_the_textbook_reflectance():
    indices = np.array([2.35, 1.46])
    admittance = 1.46**2 / 2.35**2 * physics.GLASS_INDEX
    found = physics.reflectance(550 / 4 / indices, indices, np.array([550.0]))
    assert_allclose(found, ((1 - admittance) / (1 + admittance)) ** 2)


def test_a_paraxial_ray_meets_the_axis_at_the_lensmakers_focus():
    focal_length = 1 / ((1.5 - 1) * (0.02 + 0.01))
    surfaces = [(0.02, 1.5, 0.0), (-0.01, 1.0, focal_length)]
    assert abs(physics.trace_ray(0.01, 0.0, surfaces)) < 1e-8


def test_a_helmholtz_pair_has_the_textbook_field():
    field = physics.axial_field(np.array([0.1]), np.array([0.2]), np.array([0.0]))
    assert_allclose(field, 0.8**1.5 / 0.2)


def test_a_pulse_of_constant_phase_follows_rabis_formula():
    rates = np.hypot(1, physics.DETUNINGS)
    inverted = (np.sin(rates * 3 * np.pi / 4) / rates) ** 2
    assert_allclose(physics.uninverted_population(np.full(3, 0.7)), 1 - inverted)


def test_the_stress_in_a_single_bar_is_force_over_area():
    # The bar lies on a line, so its free end has one degree of freedom.
    stress = engineering.bar_stresses(
        np.array([[1.0]]), np.array([[2.0]]), np.array([1e-4]), np.array([5e3])
    )
    assert_allclose(stress, 5e3 / 1e-4)


def test_the_bar_forces_of_the_truss_balance_its_loads():
    vectors = engineering.bar_vectors(np.array([3.0, 2.0, 1.0]))
    areas = np.linspace(1e-4, 1e-3, 10)
    incidence = engineering.INCIDENCE[:, 2:]
    forces = areas * engineering.bar_stresses(incidence, vectors, areas, engineering.TRUSS_LOADS)
    pulls = vectors * (forces / np.linalg.norm(vectors, axis=1))[:, None]
    assert_allclose((incidence.T @ pulls).ravel(), engineering.TRUSS_LOADS, atol=1e-6)


def test_proportional_control_waits_for_the_delay_and_leaves_an_offset():
    error = engineering.tracking_error(np.array([0.1, 0.0, 0.0, 1.0]))
    assert_allclose(error[:6], 1.0)
    assert error[-1] == pytest.approx(1 / 1.1, abs=1e-3)


def test_the_closed_form_kinetics_match_an_ode_solver():
    def derivative(_, y):
        a, b, c = y
        return [b - 3 * a, 3 * a - 1.5 * b + 0.2 * c, 0.5 * b - 0.9 * c]

    times = np.linspace(0, 5, 6)
    solved = solve_ivp(derivative, (0, 5), [1, 0, 0], t_eval=times, rtol=1e-9, atol=1e-11)
    found = chemistry.concentrations(np.array([3.0, 1.0, 0.5, 0.2, 0.7]), times)
    assert_allclose(found, solved.y, atol=1e-8)


def test_a_mixture_of_equal_components_is_one_normal_distribution():
    x = np.array([5.0] * 4 + [3.0] * 4 + [0.2, 0.5, 0.7])
    assert_allclose(statistics.mixture(x), -norm.logpdf(statistics.MIXTURE_SAMPLE, 5, 3).sum())


def test_the_true_anomaly_satisfies_keplers_equation():
    eccentric = np.linspace(-3, 3, 61)
    angle = statistics.true_anomaly(eccentric - 0.7 * np.sin(eccentric), 0.7)
    expected = (np.cos(eccentric) - 0.7) / (1 - 0.7 * np.cos(eccentric))
    assert_allclose(np.cos(angle), expected, atol=1e-6)
