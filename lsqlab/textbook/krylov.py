"""Least squares from products with A and Aᵀ alone (chapter 17)."""

import numpy as np

from lsqlab.textbook.basics import Function, Matrix, Vector, norm


def normalised(v: Vector) -> tuple[float, Vector]:
    """The length of v, and its direction. A zero vector stays zero."""
    length = norm(v)
    return length, v / (length or 1)


def lsqr(times: Function, transposed_times: Function, b: Vector, steps: int) -> Matrix:
    """LSQR's iterates for Ax ≈ b, a row for each from x = 0, given v ↦ Av and q ↦ Aᵀq."""
    beta, q = normalised(b)
    alpha, v = normalised(transposed_times(q))
    path, w = [0 * v], v
    corner, rest = alpha, beta  # the last entries of the rotated B and of the rotated β₁e₁
    for _ in range(steps):
        if corner == 0:  # Aᵀr = 0, so the last iterate is the solution
            break
        beta, q = normalised(times(v) - alpha * q)  # one more column of B
        alpha, v = normalised(transposed_times(q) - beta * v)
        rho = np.hypot(corner, beta)  # the rotation that removes β
        c, s = corner / rho, beta / rho
        theta, corner = s * alpha, c * alpha
        zeta, rest = c * rest, -s * rest  # |rest| is now ‖r‖
        path.append(path[-1] + zeta / rho * w)
        w = v - theta / rho * w
    return np.array(path)
