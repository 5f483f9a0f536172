"""The factor by which a standard error becomes the half-width of an interval."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np

SERIES_UP_TO = 2000  # degrees of freedom; beyond, the expansion is good to 1e-11


def t_factor(level: float, dof: float) -> float:
    """The t with P(|T| ≤ t) = level, for Student's T with a whole or infinite dof."""
    if dof == 0:
        return math.inf
    if dof > SERIES_UP_TO:  # Fisher's expansion about the normal distribution
        z = -NormalDist().inv_cdf((1 - level) / 2)
        q = z * z
        terms = (q + 1) / 4, (5 * q * q + 16 * q + 3) / 96
        third = (3 * q**3 + 19 * q * q + 17 * q - 15) / 384
        return z * (1 + (terms[0] + (terms[1] + third / dof) / dof) / dof)
    # With t = √dof · tan θ the density is a multiple of cos^(dof − 1) θ, whose integral is
    # a finite series. That is concave, so Newton's method climbs to θ from zero.
    half, odd = divmod(int(dof), 2)
    k = np.arange(1, half)
    series = np.cumprod(np.append(1.0, (2 * k - 1 + odd) / (2 * k + odd)))[:half]
    peak = 2 * math.exp(math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2)) / math.pi**0.5
    angle, step = 0.0, 1.0
    while step > 1e-15 * angle:
        cos = math.cos(angle)
        covered = math.sin(angle) * float(series @ cos ** (2 * np.arange(half) + odd))
        covered = (angle + covered) * 2 / math.pi if odd else covered
        step = (level - covered) / (peak * cos ** (dof - 1))
        angle += max(step, 0.0)
    return math.sqrt(dof) * math.tan(angle)
