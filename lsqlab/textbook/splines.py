"""B-splines, by the recursion of Cox and de Boor (chapter 7)."""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector


def cox_de_boor(T: Vector, degree: int, x: Vector) -> Matrix:
    """All the B-splines on the full knot vector T: shape (len(x), len(T) − degree − 1)."""

    def ratio(top: Vector, bottom: float) -> Vector:
        return top / bottom if bottom else 0 * top  # a repeated knot: 0/0 counts as 0

    # Degree 0: Bⱼ is 1 on the half-open span [Tⱼ, Tⱼ₊₁). The last span is closed.
    B = [1.0 * ((T[j] <= x) & (x < T[j + 1])) for j in range(len(T) - 1)]
    end = len(T) - degree - 1
    B[end - 1][x == T[end]] = 1
    for beyond in B[end:]:
        beyond[x == T[end]] = 0
    # Each degree blends two neighbours of the degree below.
    for k in range(1, degree + 1):
        B = [
            ratio(x - T[j], T[j + k] - T[j]) * B[j]
            + ratio(T[j + k + 1] - x, T[j + k + 1] - T[j + 1]) * B[j + 1]
            for j in range(len(B) - 1)
        ]
    return np.column_stack(B)
