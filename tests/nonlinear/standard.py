"""Standard problems, most from the collection of Moré, Garbow and Hillstrom (1981).

Each is a residual, a start, and the least ‖r‖² where algebra gives it. Where that is
None, the tests ask SciPy.
"""

import numpy as np
from numpy import arange, array, cos, exp, sin, sqrt


def helical_valley(x):
    turn = np.arctan(x[1] / x[0]) / (2 * np.pi) + 0.5 * (x[0] < 0)
    return array([10 * (x[2] - 10 * turn), 10 * (np.hypot(x[0], x[1]) - 1), x[2]])


def powell_singular(x):
    a, b, c, d = x
    return array([a + 10 * b, sqrt(5) * (c - d), (b - 2 * c) ** 2, sqrt(10) * (a - d) ** 2])


def freudenstein_roth(x):
    a, b = x
    return array([a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((b + 1) * b - 14) * b])


def jennrich_sampson(x):
    i = arange(1, 11)
    return 2 + 2 * i - exp(i * x[0]) - exp(i * x[1])


def brown_dennis(x):
    t = arange(1, 21) / 5
    return (x[0] + t * x[1] - exp(t)) ** 2 + (x[2] + x[3] * sin(t) - cos(t)) ** 2


def box(x):
    t = arange(1, 11) / 10
    return exp(-t * x[0]) - exp(-t * x[1]) - x[2] * (exp(-t) - exp(-10 * t))


def wood(x):
    a, b, c, d = x
    valleys = [10 * (b - a * a), 1 - a, sqrt(90) * (d - c * c), 1 - c]
    return array([*valleys, sqrt(10) * (b + d - 2), (b - d) / sqrt(10)])


def watson(x):
    powers = np.vander(arange(1, 30) / 29, len(x), increasing=True)
    slope = powers[:, :-1] @ (arange(1, len(x)) * x[1:])
    return np.append(slope - (powers @ x) ** 2 - 1, [x[0], x[1] - x[0] ** 2 - 1])


def chebyquad(x):
    means = np.polynomial.chebyshev.chebvander(2 * x - 1, len(x)).mean(axis=0)[1:]
    return means - [0 if i % 2 else 1 / (1 - i * i) for i in range(1, len(x) + 1)]


def brown_almost_linear(x):
    return np.append((x + x.sum() - len(x) - 1)[:-1], x.prod() - 1)


def variably_dimensioned(x):
    total = arange(1, len(x) + 1) @ (x - 1)
    return np.append(x - 1, [total, total**2])


def broyden_tridiagonal(x):
    padded = np.pad(x, 1)
    return (3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1


def rank_one(x):
    return arange(1, 11) * (arange(1, 6) @ x) - 1


def rank_one_with_zeros(x):
    return np.r_[0, 1:9, 0] * (arange(2, 5) @ x[1:4]) - 1


T = np.linspace(0, 2, 9)
PROBLEMS = {
    # As many equations as unknowns
    "Rosenbrock": (lambda x: array([10 * (x[1] - x[0] ** 2), 1 - x[0]]), [-1.2, 1], 0),
    "Powell badly scaled": (
        lambda x: array([1e4 * x[0] * x[1] - 1, exp(-x).sum() - 1.0001]),
        [0, 1],
        0,
    ),
    "Brown almost linear": (brown_almost_linear, [0.5] * 10, 0),
    "Broyden tridiagonal": (broyden_tridiagonal, [-1] * 10, 0),
    "Chebyquad 7": (chebyquad, arange(1, 8) / 8, 0),
    # Zero residual, more equations
    "Brown badly scaled": (lambda x: np.append(x - [1e6, 2e-6], x.prod() - 2), [1, 1], 0),
    "Beale": (lambda x: [1.5, 2.25, 2.625] - x[0] * (1 - x[1] ** arange(1, 4)), [1, 1], 0),
    "Wood": (wood, [-3, -1, -3, -1], 0),
    "variably dimensioned": (variably_dimensioned, 1 - arange(1, 9) / 8, 0),
    # A large residual
    "Brown and Dennis": (brown_dennis, [25, 5, -5, -1], None),
    "penalty": (
        lambda x: np.append(sqrt(1e-5) * (x - 1), x @ x - 0.25),
        [1, 2, 3, 4],
        None,
    ),
    "Gauss-Newton repelled": (lambda x: np.append(x + 1, -2 * x**2 + x - 1), [1], 2),
    # J singular at the minimum
    "Powell singular": (powell_singular, [3, -1, 0, 1], 0),
    "Freudenstein and Roth": (freudenstein_roth, [0.5, -2], None),
    "Jennrich and Sampson": (jennrich_sampson, [0.3, 0.4], None),
    "Chebyquad 8": (chebyquad, arange(1, 9) / 9, None),
    "double root": (lambda x: (x - 3) ** 2, [1], 0),
    "no root": (lambda x: x**2 + 1, [2], 1),
    # J singular everywhere
    "rank one": (rank_one, [1] * 5, 10 * 9 / (2 * 21)),
    "rank one with zeros": (rank_one_with_zeros, [1] * 5, (100 + 30 - 6) / (2 * 17)),
    "product": (lambda x: x[0] * x[1] - array([1, 2, 6]), [1, 1], 14),
    "fewer equations": (lambda x: array([x @ x - 1]), [1, 2, 3], 0),
    # Parameters that start or end at zero
    "helical valley": (helical_valley, [-1, 0, 0], 0),
    "Box": (box, [0, 10, 20], 0),
    "Watson 6": (watson, [0] * 6, None),
    "Watson 9": (watson, [0] * 9, None),
    "decay from zeros": (lambda x: x[0] * exp(x[1] * T) - 2 * exp(-T), [0, 0], 0),
    "no offset": (lambda x: x[0] * exp(x[1] * T) + x[2] - 2 * exp(-T), [1, -2, 1], 0),
    "all end at zero": (lambda x: array([sin(x[0]), x[0] + x[1], 1]), [0.5, 2], 1),
}
