"""Fits with no starting guess, beside SciPy's, which starts every parameter at 1."""

import time
import warnings

import numpy as np
import scipy.optimize

import lsqlab
from tests.nonlinear import everyday
from tests.support import nist

SEEDS = range(1000, 1010)  # none that the search was developed or is tested on


def attempts(model, x, y, n, target):
    """Whether lsqlab reaches ‖r‖ ≤ target, its seconds, and whether SciPy does."""

    def reaches(curve_fit, *start):
        try:
            params = curve_fit(model, x, y, *start)[0]
        except RuntimeError:
            return False
        return np.linalg.norm(y - model(x, *params)) <= target

    began = time.perf_counter()
    ours = reaches(lsqlab.curve_fit)
    return ours, time.perf_counter() - began, reaches(scipy.optimize.curve_fit, np.ones(n))


def row(name, runs):
    ours, seconds, theirs = np.transpose(runs)
    counts = (len(runs), ours.sum(), theirs.sum())
    return [
        name,
        *(f"{n:.0f}" for n in counts),
        f"{np.median(seconds):.2f}",
        f"{seconds.max():.2f}",
    ]


def tables():
    rows = []
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        if folder := nist.find_folder():
            runs = [
                attempts(p.model, p.x, p.y, len(p.params), p.rss**0.5 * (1 + 1e-6) + 1e-12)
                for p in nist.nonlinear(folder / "nonlinear")
            ]
            rows.append(row("NIST", runs))
        cases = [everyday.problem(kind, seed) for kind in everyday.KINDS for seed in SEEDS]
        runs = [
            attempts(f, x, y, f.__code__.co_argcount - 1, best) for f, x, y, best in cases
        ]
        rows.append(row(f"{len(everyday.KINDS)} everyday kinds, in random units", runs))

        x = np.linspace(0, 1000, 1_000_000)
        noise = 0.1 * np.random.default_rng(0).standard_normal(len(x))
        large = [
            (lambda x, a, k, c: a * np.exp(-k * x) + c, (3, 0.005, 1)),
            (lambda x, a, m, s: a * everyday.bell(x, m, s), (3, 656, 0.2)),
            (lambda x, a, w, p: a * np.sin(w * x + p), (3, 17.3, 1)),
        ]
        runs = [
            attempts(f, x, f(x, *p) + noise, 3, np.linalg.norm(noise)) for f, p in large
        ]
        rows.append(row("A decay, a narrow peak and a sine, at a million points", runs))
    header = [
        "Problems",
        "Number",
        "lsqlab solves",
        "SciPy solves",
        "Median s",
        "Longest s",
    ]
    return [("`curve_fit` with no start", header, rows)]
