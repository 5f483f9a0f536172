"""Iterative refinement of a least-squares solution and its residual together."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_triangular

from lsqlab.linear.doubled import accurate_residual
from lsqlab.linear.inputs import Array


def refine(
    A: Array,
    b: Array,
    Q: Array,
    R: Array,
    steps: int = 10,
    tails: tuple[Array, Array] | None = None,
) -> Iterator[tuple[Array, Array, Array]]:
    """Refine the solution of r + Ax = b, Aᵀr = 0, reusing one reduced QR of A.

    Yields x, r and the next correction dx: first for the plain QR solution, then after
    each step. A step multiplies the error by about κ(A) u. A and b are float64 arrays, and
    are not checked; `tails` holds what rounding took from them, if that is known.
    """
    x = solve_triangular(R, Q.T @ b)
    r = b - Q @ (Q.T @ b)
    for _ in range(steps + 1):
        # By how much each equation fails. Only this needs twice the precision.
        f = accurate_residual(A, x, b, r)  # b − r − Ax
        g = accurate_residual(A.T, r, np.zeros(len(x)))  # 0 − Aᵀr
        if tails is not None:
            f, g = f + (tails[1] - tails[0] @ x), g - tails[0].T @ r
        # Solve dr + A dx = f, Aᵀdr = g with the factors already at hand.
        d = Q.T @ f - solve_triangular(R, g, trans="T")
        dx, dr = solve_triangular(R, d), f - Q @ d
        yield x, r, dx
        x, r = x + dx, r + dr
