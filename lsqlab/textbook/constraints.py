"""Least squares with equations that must hold, and with signs (chapter 16)."""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector, Watch, ignore, norm
from lsqlab.textbook.triangular import forward_substitution


def null_space_method(A: Matrix, b: Vector, B: Matrix, d: Vector) -> Vector:
    """Minimise ‖b − Ax‖ subject to Bx = d, where B has p independent rows."""
    p = len(B)
    Q, R = np.linalg.qr(B.T, mode="complete")
    Y, Z = Q[:, :p], Q[:, p:]  # BZ = 0: a move along Z's columns keeps the constraints
    x0 = Y @ forward_substitution(R[:p].T, d)  # the shortest x with Bx = d
    x: Vector = x0 + Z @ np.linalg.lstsq(A @ Z, b - A @ x0)[0]
    return x


def nonnegative_least_squares(A: Matrix, b: Vector, watch: Watch = ignore) -> Vector:
    """Minimise ‖b − Ax‖ subject to x ≥ 0, by Lawson and Hanson's active-set method."""
    n = A.shape[1]
    x, free = np.zeros(n), np.zeros(n, bool)
    while True:
        best, r = x, b - A @ x
        pull = np.where(free, 0, A.T @ r)  # how hard each held unknown wants to rise
        if pull.max() <= 0:
            return best
        free[pull.argmax()] = True
        while True:
            z = np.zeros(n)
            z[free] = np.linalg.lstsq(A[:, free], b)[0]
            negative = np.flatnonzero(z < 0)
            if not len(negative):
                break
            fractions = x[negative] / (x[negative] - z[negative])
            x = np.maximum(x + fractions.min() * (z - x), 0)  # as far as the first bound
            free[negative[fractions.argmin()]] = False
            watch(x)
        x = z
        if norm(b - A @ x) >= norm(r):  # the pull was only rounding error
            return best
        watch(x)
