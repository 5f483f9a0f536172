"""Seeded problems of the kinds that people really fit, in any units.

Each kind gives a model, x and the true parameters, for a random generator and a unit of x.
"""

import numpy as np
from numpy import cos, exp, pi, sin, tanh


def bell(x, centre, width):
    return exp(-((x - centre) ** 2) / (2 * width**2))


def points(rng, low, high, m=None):
    m = m or rng.integers(80, 400)
    even = rng.random() < 0.7
    return np.linspace(low, high, m) if even else np.sort(rng.uniform(low, high, m))


def narrow_peak(rng, u):
    low = rng.choice([0, 600, 1e4, 1e6])
    truth = [1, (low + rng.uniform(5, 95)) * u, rng.uniform(0.5, 2) * u, 0.3]
    x = points(rng, low, low + 100, 400) * u
    return lambda x, a, m, s, c: a * bell(x, m, s) + c, x, truth


def dip_on_a_slope(rng, u):
    def model(x, a, m, g, c, d):
        return c + d * x - a / (1 + ((x - m) / g) ** 2)

    truth = [0.5, rng.uniform(510, 590) * u, rng.uniform(0.7, 5) * u, 1, 0.004 / u]
    return model, points(rng, 500, 600, 300) * u, truth


def two_peaks(rng, u):
    def model(x, a, m, s, b, n, t):
        return a * bell(x, m, s) + b * bell(x, n, t)

    m, (s, t) = rng.uniform(220, 260), rng.uniform(1.5, 5, 2)
    n = m + rng.uniform(1.2, 4) * (s + t)
    return model, points(rng, 200, 300, 300) * u, [1, m * u, s * u, 0.5, n * u, t * u]


def three_peaks(rng, u):
    def model(x, a, m, s, b, n, t, c, o, v, base):
        return a * bell(x, m, s) + b * bell(x, n, t) + c * bell(x, o, v) + base

    centres, widths = [420, 450, 480] + rng.uniform(-10, 10, 3), rng.uniform(0.8, 4, 3)
    truth = np.column_stack([rng.uniform(0.3, 1, 3), centres * u, widths * u])
    return model, points(rng, 400, 500, 400) * u, [*truth.ravel(), 0.2]


def sine(rng, u):
    truth = [1, 2 * pi * rng.uniform(2, 60) / u, rng.uniform(0, 6), 2]
    return lambda x, a, w, p, c: a * sin(w * x + p) + c, points(rng, 0, 1, 300) * u, truth


def damped_sine(rng, u):
    def model(x, a, tau, f, p, c):
        return a * exp(-x / tau) * cos(2 * pi * f * x + p) + c

    truth = [1, rng.uniform(0.1, 1) * u, rng.uniform(3, 60) / u, rng.uniform(0, 6), 0.1]
    return model, points(rng, 0, 1, 400) * u, truth


def two_tones(rng, u):
    def model(x, a, T, p, b, S, q):
        return a * sin(2 * pi * x / T + p) + b * sin(2 * pi * x / S + q)

    T, S = u / rng.uniform(3, 40, 2)
    return model, points(rng, 0, 1, 300) * u, [1, T, rng.uniform(0, 6), 0.4, S, 1]


def step(rng, u):
    truth = [1, rng.uniform(1010, 1090) * u, rng.uniform(0.5, 5) * u, 3]
    x = points(rng, 1000, 1100) * u
    return lambda x, a, m, w, c: a * tanh((x - m) / w) + c, x, truth


def logistic(rng, u):
    truth = [1, rng.uniform(0.03, 0.3) / u, rng.uniform(1880, 1980) * u]
    x = points(rng, 1800, 2020, 24) * u
    return lambda x, K, r, t: K / (1 + exp(-r * (x - t))), x, truth


def dose_response(rng, u):
    def model(x, low, high, half, hill):
        return low + (high - low) / (1 + (half / x) ** hill)

    truth = [
        0.1,
        1,
        10 ** rng.uniform(-2, 2) * u,
        rng.uniform(0.6, 2) * rng.choice([1, -1]),
    ]
    return model, np.repeat(np.geomspace(1e-3, 1e3, 13), 3) * u, truth


def power_law(rng, u):
    b = rng.choice([-2, -0.5, 0.5, 1.5, 3]) * rng.uniform(0.9, 1.1)
    a = 1 / ((50 if b > 0 else 1) * u) ** b
    return lambda x, a, b, c: a * x**b + c, points(rng, 1, 50) * u, [a, b, 0.2]


def growth(rng, u):
    k, low = rng.uniform(0.02, 0.1), rng.choice([0, 1950])
    truth = [exp(-k * (low + 70)), k / u, 0.5]
    return lambda x, a, k, c: a * exp(k * x) + c, points(rng, low, low + 70) * u, truth


def two_decays(rng, u):
    truth = [1, rng.uniform(0.02, 0.06) * u, 0.5, rng.uniform(0.2, 0.5) * u, 0.05]
    x = points(rng, 0, 1) * u
    return lambda x, a, s, b, t, c: a * exp(-x / s) + b * exp(-x / t) + c, x, truth


def broken_line(rng, u):
    def model(x, bend, level, a, b):
        return level + np.where(x < bend, a, b) * (x - bend)

    truth = [rng.uniform(115, 185) * u, 1, 0.02 / u, rng.uniform(-0.02, 0.005) / u]
    return model, points(rng, 100, 200) * u, truth


def arrhenius(rng, u):
    energy = rng.uniform(2, 8) * 1e-20 * u
    truth = [exp(energy / 1.38e-23 / 400 / u), energy]
    return (
        lambda T, A, E: A * exp(-E / (1.38e-23 * T)),
        points(rng, 280, 400, 15) * u,
        truth,
    )


def gompertz(rng, u):
    truth = [1, rng.uniform(3, 30), rng.uniform(0.2, 0.6) / u]
    return lambda x, a, b, c: a * exp(-b * exp(-c * x)), points(rng, 0, 24, 25) * u, truth


KINDS = [narrow_peak, dip_on_a_slope, two_peaks, three_peaks, sine, damped_sine, two_tones]
KINDS += [step, logistic, dose_response, power_law, growth, two_decays, broken_line]
KINDS += [arrhenius, gompertz]


def problem(kind, seed):
    """A model, x, y, and the ‖r‖ of the true curve, which the best fit cannot exceed."""
    rng = np.random.default_rng(seed)
    unit, size = 10.0 ** rng.choice([-9, -3, 0, 0, 3, 9], 2)
    model, x, truth = kind(rng, unit)
    noise = size * rng.choice([0.002, 0.02, 0.05]) * rng.normal(size=len(x))
    return model, x, size * model(x, *truth) + noise, np.linalg.norm(noise)
