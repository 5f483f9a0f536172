"""Fitting when the matrix is as uncertain as the right-hand side (chapter 15)."""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector


def total_least_squares(A: Matrix, b: Vector) -> Vector:
    """The x with (A + ΔA)x = b + Δb for the least change to [A b]. A is m × n, m > n."""
    Vt = np.linalg.svd(np.column_stack([A, b]), full_matrices=False).Vh
    v = Vt[-1]  # the direction that [A b] stretches least
    x: Vector = -v[:-1] / v[-1]  # scale it to (x, −1); if v[-1] = 0 there is no such x
    return x
