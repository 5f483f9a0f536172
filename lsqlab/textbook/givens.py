"""QR by rotation (chapter 4)."""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector, Watch, ignore


def rotation(pair: Vector) -> Matrix:
    """The 2 × 2 rotation that takes a nonzero pair (a, b) to (√(a² + b²), 0)."""
    a, b = pair / abs(pair).max()
    length = np.hypot(a, b)
    c, s = a / length, b / length
    return np.array([[c, s], [-s, c]])


def givens(A: Matrix, full: bool = False, watch: Watch = ignore) -> tuple[Matrix, Matrix]:
    """QR of an m × n matrix by rotations; ‖I − QᵀQ‖ stays near u for every A."""
    m, n = A.shape
    R, turns = 1.0 * A, []
    for j in range(n):
        for i in range(m - 1, j, -1):  # up the column, each entry against the one above
            if R[i, j] != 0:
                rows = slice(i - 1, i + 1)
                G = rotation(R[rows, j])
                R[rows, j:] = G @ R[rows, j:]
                R[i, j] = 0
                turns.append((rows, G))
                watch(R)
    k = m if full else min(m, n)
    Q = np.eye(m, k, dtype=R.dtype)
    for rows, G in reversed(turns):  # Q = G₁ᵀG₂ᵀ⋯ applied to I
        Q[rows] = G.T @ Q[rows]
    return Q, R[:k]
