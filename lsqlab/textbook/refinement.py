"""Iterative refinement of a solution and its residual together (chapter 5)."""

from collections.abc import Iterator

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector
from lsqlab.textbook.double_double import accurate_residual
from lsqlab.textbook.triangular import back_substitution, forward_substitution


def refine(
    A: Matrix,
    b: Vector,
    Q: Matrix,
    R: Matrix,
    steps: int = 10,
    tails: tuple[Matrix, Vector] | None = None,
) -> Iterator[tuple[Vector, Vector, Vector]]:
    """Refine the solution of r + Ax = b, Aᵀr = 0, reusing one reduced QR of A.

    Yields x, r and the next correction dx: first for the plain QR solution, then after
    each step. A step multiplies the error by about κ(A) u. A and b are float64 arrays, and
    are not checked; `tails` holds what rounding took from them, if that is known.
    """
    x = back_substitution(R, Q.T @ b)
    r = b - Q @ (Q.T @ b)
    for _ in range(steps + 1):
        # By how much each equation fails. Only this needs twice the precision.
        f = accurate_residual(A, x, b, r)  # b − r − Ax
        g = accurate_residual(A.T, r, np.zeros(len(x)))  # 0 − Aᵀr
        if tails is not None:
            f, g = f + (tails[1] - tails[0] @ x), g - tails[0].T @ r
        # Solve dr + A dx = f, Aᵀdr = g with the factors already at hand.
        d = Q.T @ f - forward_substitution(R.T, g)
        dx, dr = back_substitution(R, d), f - Q @ d
        yield x, r, dx
        x, r = x + dx, r + dr
