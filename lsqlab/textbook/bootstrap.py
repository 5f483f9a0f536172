"""Repeating an experiment with noise drawn from its own residuals (chapter 14)."""

import numpy as np

from lsqlab.textbook.basics import Function, Matrix, Vector


def residual_bootstrap(
    refit: Function, fitted: Vector, r: Vector, n: int, repeats: int, seed: int = 0
) -> Matrix:
    """The n parameters fitted to each of `repeats` made-up experiments, a row for each.

    `fitted` and r are the real fit's m values and residuals. `refit(y)` fits new values y.
    """
    m, rng = len(r), np.random.default_rng(seed)
    pool = (r - r.mean()) * np.sqrt(m / (m - n))  # residuals are smaller than the noise
    return np.array([refit(fitted + rng.choice(pool, m)) for _ in range(repeats)])
