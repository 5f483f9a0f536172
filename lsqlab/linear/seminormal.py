"""The quick way to a refined solution, for a small and well-conditioned problem.

It takes one step of the corrected seminormal equations, RᵀR dz = Aᵀ(b − Az). Each factor
of a product is split into a part on a coarse grid, where matrix products are exact, and a
small rest. That gives 19 more bits for a few calls of BLAS.
"""

from __future__ import annotations

import numpy as np

from lsqlab._inputs import Array
from lsqlab._lapack import invert_triangular, triangle
from lsqlab.linear.answer import Answer, sensitivity, unscaled_cond, unscaled_error
from lsqlab.textbook.double_double import two_product

SMALLEST = 2.0**-1022  # the reciprocal of a smaller scale would overflow
# Two factors of 19 bits leave 15 for a sum, which is enough for answer.SMALL terms.
GRID = 2.0**-19
ROUNDER = 1.5 * 2.0**52 * GRID  # adding this and taking it away rounds to the grid
WELL_CONDITIONED = 300.0  # then κ² · GRID is below 1, and the sums for Az are exact too
EVEN_WEIGHTS = 1e-2  # dividing by a smaller weight would spoil that point's residual


def solve_quickly(A: Array, b: Array, weights: Array | None) -> Answer | None:
    """The solution to the last digit of every entry, or None if that is in doubt."""
    if weights is not None and weights.min() < EVEN_WEIGHTS:
        return None
    m, n = A.shape
    M = np.empty((m, n + b.size // m), order="F")
    M[:, :n], M[:, n:] = A, b.reshape(m, -1)
    e = np.frexp(abs(M).max(axis=0, initial=SMALLEST))[1]
    scales = np.ldexp(1.0, -e)
    M *= scales
    lost = None
    if weights is not None:
        M, lost = two_product(M, weights[:, None])
    side = n if b.ndim == 1 else slice(n, None)
    B, c = M[:, :n], M[:, side]
    R = triangle(B.copy(order="F"))
    inverse = invert_triangular(R)
    squared = float(np.vdot(R, R) * np.vdot(inverse, inverse))  # at least κ²
    if not squared < WELL_CONDITIONED**2:
        return None

    # At these sizes, dot takes half the time of @.
    gram_inverse = inverse.dot(inverse.T)
    z = (gram_inverse.dot(B.T.dot(c)) + ROUNDER) - ROUNDER
    high = (M + ROUNDER) - ROUNDER
    low = M - high if lost is None else M - high + lost
    H, L = high[:, :n], low[:, :n]
    exact = high[:, side] - H.dot(z)
    coarse = (exact + ROUNDER) - ROUNDER
    fine = (exact - coarse) + (low[:, side] - L.dot(z))
    dz = gram_inverse.dot(H.T.dot(coarse) + (L.T.dot(coarse) + B.T.dot(fine)))
    z += dz
    # What is left of the error is about κ² · GRID · u, which a tiny entry would notice.
    # Among many right-hand sides there is always one, so those are held to the norm.
    if b.ndim == 1:
        sizes = abs(z).tolist()
        tiny = min(sizes) < squared * GRID / 2 * max(1.0, *sizes)
        if tiny and (dz.any() or fine.any()):
            return None
    r = coarse + (fine - B.dot(dz))

    e_A, e_b = e[:n], e[side]
    shift = e_b - (e_A if b.ndim == 1 else e_A[:, None])
    return Answer(
        x=np.ldexp(z, shift),
        residual=np.ldexp(r if weights is None else (r.T / weights).T, e_b),
        rank=n,
        cond=lambda: unscaled_cond(R, inverse, e_A),
        error=lambda: unscaled_error(sensitivity(B, c, z, r, B @ inverse, inverse), shift),
        root=inverse * scales[:n, None],
        determined=np.ones(n, bool),
    )
