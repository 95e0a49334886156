"""Problems from reaction kinetics, reactor design and electrochemistry."""

import math

import numpy as np

from .problem import RealProblem


def concentrations(rates: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Solve A <-> B <-> C -> D from pure A, and return a row for each of A, B and C."""
    a_to_b, b_to_a, b_to_c, c_to_b, c_to_d = rates.tolist()
    # Scaling each species by the root of its equilibrium share makes the rate matrix symmetric.
    first, second = math.sqrt(a_to_b * b_to_a), math.sqrt(b_to_c * c_to_b)
    scales = np.array([[1.0], [first / b_to_a], [first / b_to_a * second / c_to_b]])
    symmetric = np.array(
        [
            [-a_to_b, first, 0.0],
            [first, -b_to_a - b_to_c, second],
            [0.0, second, -c_to_b - c_to_d],
        ]
    )
    exponents, modes = np.linalg.eigh(symmetric)
    return (scales * modes * modes[0]) @ np.exp(exponents[:, None] * times)


SAMPLE_TIMES = np.geomspace(0.02, 100.0, 24)
MEASURED_A_AND_C = concentrations(np.array([6.0, 2.5, 0.4, 0.15, 0.05]), SAMPLE_TIMES)[::2]
MEASURED_A_AND_C += np.random.default_rng(1).normal(0.0, 0.01, MEASURED_A_AND_C.shape)


def kinetics(x: np.ndarray) -> float:
    """Fit the five rate constants of A <-> B <-> C -> D, in 1/min, to measurements of A and C.

    The value is the sum of the squared errors of the mole fractions.
    """
    error = concentrations(x, SAMPLE_TIMES)[::2] - MEASURED_A_AND_C
    return float(np.vdot(error, error))


KINETICS = RealProblem(kinetics, [(1e-3, 100.0)] * 5, best_known=0.003589011394, ordinary=1.83375)


# The columns are A -> I, I -> P, A -> waste, I -> waste and P -> waste.
RATES_AT_350_K = np.array([0.30, 0.08, 0.02, 0.015, 0.004])
ACTIVATION_TEMPERATURES = np.array([5000.0, 10000.0, 9000.0, 4000.0, 11500.0])


def reaction_yield(x: np.ndarray) -> float:
    """Run five stirred tanks in series for the best yield of P from A -> I -> P.

    Every species also decays to waste, and all rates follow Arrhenius's law. The variables are
    five temperatures in K and five residence times in min. The value is minus the yield in percent,
    plus 0.05 for each minute of residence.
    """
    temperatures, times = x[:5, None], x[5:, None]
    rates = RATES_AT_350_K * np.exp(ACTIVATION_TEMPERATURES * (1 / 350 - 1 / temperatures))
    feed, intermediate, product = 1.0, 0.0, 0.0
    # Each line is the steady-state balance of one species in one tank.
    for a_to_i, i_to_p, a_lost, i_lost, p_lost in (rates * times).tolist():
        feed = feed / (1 + a_to_i + a_lost)
        intermediate = (intermediate + a_to_i * feed) / (1 + i_to_p + i_lost)
        product = (product + i_to_p * intermediate) / (1 + p_lost)
    return float(0.05 * times.sum() - 100 * product)


REACTION_YIELD = RealProblem(
    reaction_yield,
    [(290.0, 450.0)] * 5 + [(0.0, 60.0)] * 5,
    best_known=-64.24191427,
    ordinary=-50.8954,
)


LOG_I_OMEGA = np.log(2j * np.pi * np.geomspace(0.01, 1e5, 36))
WARBURG_SHAPE = np.exp(-LOG_I_OMEGA / 2)


def cell_impedance(x: np.ndarray) -> np.ndarray:
    """Return the impedance of a resistor, two depressed arcs and a Warburg element in series."""
    series, film, film_q, film_power, transfer, transfer_q, transfer_power, warburg = x.tolist()
    film_arc = film / (1 + film * film_q * np.exp(film_power * LOG_I_OMEGA))
    transfer_arc = transfer / (1 + transfer * transfer_q * np.exp(transfer_power * LOG_I_OMEGA))
    return series + film_arc + transfer_arc + warburg * WARBURG_SHAPE


MEASURED_IMPEDANCE = cell_impedance(np.array([12.0, 45.0, 4e-6, 0.9, 220.0, 3e-4, 0.8, 35.0]))
MEASURED_IMPEDANCE *= 1 + np.random.default_rng(2).normal(0.0, 0.01, (36, 2)) @ [1, 1j]


def impedance(x: np.ndarray) -> float:
    """Fit an equivalent circuit to the impedance spectrum of an electrochemical cell.

    The variables are the series resistance in ohm; for each of two arcs a resistance in ohm, a
    constant-phase coefficient in S s^a and its exponent a; and a Warburg coefficient in
    ohm s^-0.5. The value is the sum of the squared relative errors.
    """
    error = cell_impedance(x) / MEASURED_IMPEDANCE - 1
    return float(np.vdot(error, error).real)


ARC_BOUNDS = [(1.0, 1000.0), (1e-7, 1e-2), (0.5, 1.0)]
IMPEDANCE = RealProblem(
    impedance,
    [(0.0, 100.0), *ARC_BOUNDS, *ARC_BOUNDS, (0.0, 500.0)],
    best_known=0.006489751693,
    ordinary=15.0379,
)
