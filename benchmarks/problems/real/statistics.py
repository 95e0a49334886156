"""Problems of estimation and of experimental design."""

import math

import numpy as np
from scipy.linalg.lapack import dposv

from .problem import RealProblem

# The stations all lie to one side of the earthquake, as they do for one offshore.
STATIONS = np.random.default_rng(3).uniform([0.0, -120.0], [140.0, 120.0], (14, 2))
CRUST_DEPTH, CRUST_SPEED, MANTLE_SPEED = 35.0, 6.0, 8.0


def arrival_times(x: np.ndarray) -> np.ndarray:
    """Return when the direct wave or the one refracted along the mantle first reaches a station."""
    east, north, depth, origin_time = x.tolist()
    distance = np.hypot(STATIONS[:, 0] - east, STATIONS[:, 1] - north)
    direct = np.hypot(distance, depth) / CRUST_SPEED
    delay = (2 * CRUST_DEPTH - depth) * math.sqrt(CRUST_SPEED**-2 - MANTLE_SPEED**-2)
    return origin_time + np.minimum(direct, distance / MANTLE_SPEED + delay)


PICKED_TIMES = arrival_times(np.array([-28.0, 41.0, 13.0, -7.0]))
PICKED_TIMES += np.random.default_rng(4).normal(0.0, 0.1, 14)
PICKED_TIMES[:4] += [3.0, 4.5, -2.5, 3.5]


def hypocentre(x: np.ndarray) -> float:
    """Locate an earthquake from 14 arrival times, of which four were picked wrongly.

    The variables are east, north and depth in km and the origin time in s. The value is the
    negative log-likelihood of Cauchy errors, up to a constant.
    """
    return float(np.log1p(((arrival_times(x) - PICKED_TIMES) / 0.15) ** 2).sum())


HYPOCENTRE = RealProblem(
    hypocentre,
    [(-200.0, 200.0)] * 2 + [(0.0, 35.0), (-40.0, 10.0)],
    best_known=27.09763862,
    ordinary=72.2597,
)


MIXTURE_SAMPLE = np.random.default_rng(5).normal(
    np.repeat([2.0, 5.5, 6.5, 12.0], [45, 70, 30, 15]),
    np.repeat([0.6, 2.0, 0.3, 1.0], [45, 70, 30, 15]),
)


def mixture(x: np.ndarray) -> float:
    """Fit a mixture of four normal distributions to 160 observations by maximum likelihood.

    The variables are four means, four standard deviations and three fractions, each of which is a
    component's share of the weight that the earlier ones leave. The value is the negative
    log-likelihood, which is infinite where a density underflows.
    """
    means, deviations = x[:4, None], x[4:8]
    first, second, third = x[8:].tolist()
    rest = (1 - first) * (1 - second)
    weights = np.array([first, (1 - first) * second, rest * third, rest * (1 - third)])
    scores = (MIXTURE_SAMPLE - means) / deviations[:, None]
    density = (weights / deviations) @ np.exp(-0.5 * scores**2) / math.sqrt(2 * math.pi)
    if density.min() <= 0:
        return math.inf
    return float(-np.log(density).sum())


MIXTURE = RealProblem(
    mixture,
    [(-2.0, 16.0)] * 4 + [(0.1, 5.0)] * 4 + [(0.0, 1.0)] * 3,
    best_known=354.6210924,
    ordinary=403.117,
)


NIGHTS = np.sort(np.random.default_rng(6).uniform(0.0, 400.0, 30))


def true_anomaly(mean_anomaly: np.ndarray, eccentricity: float) -> np.ndarray:
    """Solve Kepler's equation by Newton's method, and return the angle from the periastron."""
    eccentric = mean_anomaly + eccentricity * np.sin(mean_anomaly)
    for _ in range(3):
        error = eccentric - eccentricity * np.sin(eccentric) - mean_anomaly
        eccentric -= error / (1 - eccentricity * np.cos(eccentric))
    stretch = math.sqrt((1 + eccentricity) / (1 - eccentricity))
    return 2 * np.arctan(stretch * np.tan(eccentric / 2))


STAR_VELOCITIES = 20 * np.cos(true_anomaly(2 * np.pi * NIGHTS / 23.7 + 1.1, 0.45) + 0.8)
STAR_VELOCITIES += np.random.default_rng(7).normal(3.0, 4.0, 30)


def orbit(x: np.ndarray) -> float:
    """Fit a planet's orbit to 30 irregularly timed radial velocities of its star.

    The variables are the period in days, the eccentricity and the mean anomaly at time zero in
    radians. The amplitude, the argument of periastron and the offset enter linearly and are solved
    for. The value is the mean squared error in (m/s)^2.
    """
    period, eccentricity, phase = x.tolist()
    angle = true_anomaly(2 * np.pi / period * NIGHTS + phase, eccentricity)
    basis = np.array([np.cos(angle), np.sin(angle), np.ones(angle.size)])
    _, coefficients, _ = dposv(basis @ basis.T, basis @ STAR_VELOCITIES)
    error = coefficients @ basis - STAR_VELOCITIES
    return float(error @ error / error.size)


ORBIT = RealProblem(
    orbit, [(2.0, 200.0), (0.0, 0.7), (0.0, 2 * math.pi)], best_known=10.09985228, ordinary=107.431
)


SERIES_TIMES = np.sort(np.random.default_rng(8).uniform(0.0, 30.0, 28))
SERIES_LAGS = SERIES_TIMES[:, None] - SERIES_TIMES
SERIES = np.sin(2.7 * SERIES_TIMES) + 0.6 * np.cos(5.4 * SERIES_TIMES + 0.04 * SERIES_TIMES**1.5)
SERIES += np.random.default_rng(9).normal(0.0, 0.12, 28)


def gaussian_process(x: np.ndarray) -> float:
    """Choose the hyperparameters of a quasi-periodic Gaussian process for 28 observations.

    The variables are the signal's standard deviation, the period in days, the length scale within
    a period, the decay time in days and the noise's standard deviation. The value is the negative
    log marginal likelihood, up to a constant.
    """
    signal, period, smoothness, decay, noise = x.tolist()
    periodic = np.sin(np.pi / period * SERIES_LAGS) ** 2 * (2 / smoothness**2)
    # The cap avoids subnormal numbers, which are slow and make no difference to the result.
    exponent = np.minimum(periodic + SERIES_LAGS**2 * (0.5 / decay**2), 50.0)
    covariance = signal**2 * np.exp(-exponent)
    covariance.flat[:: SERIES.size + 1] += noise**2
    factor, weights, _ = dposv(covariance, SERIES)
    return float(SERIES @ weights / 2 + np.log(factor.diagonal()).sum())


GAUSSIAN_PROCESS = RealProblem(
    gaussian_process,
    [(0.01, 10.0), (0.5, 20.0), (0.1, 10.0), (1.0, 300.0), (0.001, 3.0)],
    best_known=-14.68886626,
    ordinary=10.0828,
)


CUBIC_POWERS = np.array([(i, j) for i in range(4) for j in range(4 - i)]).T


def experiment(x: np.ndarray) -> float:
    """Choose a D-optimal set of ten runs for a full cubic response surface in two factors.

    The variables are the coded levels of the first factor in each run and then those of the
    second. The value is minus the log-determinant of the information matrix, which is infinite
    for a singular design.
    """
    powers = np.vander(x, 4, increasing=True)
    model = powers[:10, CUBIC_POWERS[0]] * powers[10:, CUBIC_POWERS[1]]
    # The model matrix is square, so the information matrix has the square of its determinant.
    determinant = abs(np.linalg.det(model))
    if determinant == 0:
        return math.inf
    return -2 * math.log(determinant)


EXPERIMENT = RealProblem(experiment, [(-1.0, 1.0)] * 20, best_known=-6.39712469, ordinary=4.29005)
