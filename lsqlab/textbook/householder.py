"""QR by reflection (chapter 4)."""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector, Watch, ignore, norm


def reflect(w: Vector, B: Matrix) -> Matrix:
    """HB for the reflector H = I − 2wwᵀ/wᵀw, without forming H. If w = 0, H is I."""
    if not w.any():
        return B
    w = w / abs(w).max()  # H depends on w's direction alone, and now wᵀw cannot overflow
    HB: Matrix = B - np.multiply.outer(w, 2 * ((w @ B) / (w @ w)))
    return HB


def householder(
    A: Matrix, full: bool = False, watch: Watch = ignore
) -> tuple[Matrix, Matrix]:
    """QR of an m × n matrix by reflections; ‖I − QᵀQ‖ stays near u for every A."""
    m, n = A.shape
    R, mirrors = 1.0 * A, []
    for j in range(min(m - 1, n)):
        a = R[j:, j]
        v = np.zeros_like(a)
        v[0] = -np.copysign(norm(a), a[0])  # with this sign, v − a cannot cancel
        w = v - a
        R[j:, j + 1 :] = reflect(w, R[j:, j + 1 :])
        R[j:, j] = v
        mirrors.append(w)
        watch(R)
    k = m if full else min(m, n)
    Q = np.eye(m, k, dtype=R.dtype)
    for j, w in reversed(list(enumerate(mirrors))):  # Q = H₁H₂⋯ applied to I
        Q[j:] = reflect(w, Q[j:])
    return Q, R[:k]
