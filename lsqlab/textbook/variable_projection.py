"""Separable models, whose linear coefficients need no search (chapter 16)."""

from collections.abc import Callable

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector


def projected_residual(
    design: Callable[[Vector], Matrix], theta: Vector, y: Vector
) -> Vector:
    """The residual of y ≈ A(θ)c, when c is the best for this θ. `design(theta)` is A(θ)."""
    A = design(theta)
    c = np.linalg.lstsq(A, y)[0]  # by the SVD, since some θ make the columns dependent
    r: Vector = y - A @ c
    return r
