"""Random fitting problems, and a check of a claimed minimum that owes nothing to lsqlab."""

import numpy as np
import scipy.optimize
from numpy import exp, log, sin, sqrt, tanh

MODELS = {
    "decay": (3, lambda x, a, b, c: a * exp(-b * x) + c),
    "two decays": (4, lambda x, a, b, c, d: a * exp(-b * x) + c * exp(-d * x)),
    "peak": (4, lambda x, a, b, c, d: a * exp(-(((x - b) / c) ** 2)) + d),
    "resonance": (3, lambda x, a, b, c: a / (1 + ((x - b) / c) ** 2)),
    "logistic": (3, lambda x, a, b, c: a / (1 + exp(-b * (x - c)))),
    "wave": (3, lambda x, a, b, c: a * sin(b * x + c)),
    "ringing": (4, lambda x, a, b, c, d: a * exp(-d * x / 3) * sin(b * x + c)),
    "power": (3, lambda x, a, b, c: a * x**b + c),
    "rational": (3, lambda x, a, b, c: (a + b * x) / (1 + c * x)),
    "Hill": (3, lambda x, a, b, c: a * x**b / (c**b + x**b)),
    "Gompertz": (3, lambda x, a, b, c: a * exp(-b * exp(-c * x))),
    "stretched": (3, lambda x, a, b, c: a * exp(-((x / b) ** c))),
    "logarithm": (2, lambda x, a, b: a * log(x + b)),
    "root": (2, lambda x, a, b: sqrt(a + b * x)),
    "switch": (3, lambda x, a, b, c: a * tanh(b * x) + c),
    "redundant": (3, lambda x, a, b, c: a * exp(b - c * x)),
}


def problem(seed):
    """A model's name, a residual, a start that may be far off, and the data's size."""
    rng = np.random.default_rng(seed)
    name = list(MODELS)[seed % len(MODELS)]
    n, model = MODELS[name]
    x = np.sort(rng.uniform(0.05, 5, rng.integers(n + 1, 30)))
    truth = rng.uniform(0.5, 3, n)
    y = model(x, *truth) + rng.choice([0, 1e-6, 0.01, 0.1, 1]) * rng.normal(size=len(x))
    start = truth * exp(rng.choice([0.3, 1, 2.5]) * rng.normal(size=n))
    start *= rng.choice([1, -1, 0], n, p=[0.88, 0.08, 0.04])
    unit, factor = 10 ** rng.uniform(-9, 9, n), 10 ** rng.uniform(-9, 9)
    if rng.random() < 0.5:
        unit, factor = np.ones(n), 1.0

    def residual(p):
        return factor * (y - model(x, *(p / unit)))

    return name, residual, start * unit, factor * np.linalg.norm(y)


def improvement(residual, x, size):
    """The share of ‖r‖ that SciPy removes while changing no parameter by more than 1%.

    `size` is that of the data: a gain below its rounding does not count.
    """
    unit = np.where(x, np.abs(x), 1.0)
    here = np.linalg.norm(residual(x) / size)
    if here < 1e-12:
        return 0.0
    least, rng = here, np.random.default_rng(0)

    def scaled(z):
        r = residual(x + unit * (z - 1)) / (size * here)
        return np.where(np.abs(r) < 1e50, r, 1e50)

    tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": None, "max_nfev": 40}
    for z in (np.ones(len(x)), 1 + 1e-4 * rng.normal(size=len(x))):
        run = scipy.optimize.least_squares(scaled, z, "3-point", (0.99, 1.01), **tight)
        least = min(least, here * np.linalg.norm(run.fun))
    return (here - least - 1e-13) / here
