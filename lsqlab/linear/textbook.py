"""The textbook algorithms, bare enough to be read beside the page.

They take NumPy arrays of float16, float32 or float64, round every result to that
precision, and check nothing: `qr` and `lstsq` do the checking. (In float16, NumPy adds
up an inner product in float32 and rounds once.)

A factorisation calls `watch` with its working matrix after each step; see `qr_steps`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from lsqlab.linear.errors import CholeskyError
from lsqlab.linear.inputs import Floats as Matrix
from lsqlab.linear.inputs import Floats as Vector

Watch = Callable[[Matrix], object]


def ignore(work: Matrix) -> None:
    """The default `watch`, which looks at nothing."""


def norm(v: Vector) -> Any:
    """‖v‖₂. Taking out a power of two first keeps the squares from overflowing."""
    exponent = np.frexp(abs(v).max())[1]
    w = np.ldexp(v, -exponent)
    return np.ldexp(np.sqrt(w @ w), exponent)


def forward_substitution(L: Matrix, b: Vector) -> Vector:
    """Solve Lx = b for a lower triangular n × n matrix L, from the first row down."""
    x = np.zeros(len(b), np.result_type(L, b, 1.0))
    for i in range(len(b)):
        x[i] = (b[i] - L[i, :i] @ x[:i]) / L[i, i]
    return x


def back_substitution(R: Matrix, b: Vector) -> Vector:
    """Solve Rx = b for an upper triangular n × n matrix R, from the last row up."""
    x = np.zeros(len(b), np.result_type(R, b, 1.0))
    for i in reversed(range(len(b))):
        x[i] = (b[i] - R[i, i + 1 :] @ x[i + 1 :]) / R[i, i]
    return x


def cholesky(G: Matrix) -> Matrix:
    """The upper triangular R with G = RᵀR, for a positive definite n × n matrix G."""
    R = np.zeros_like(1.0 * G)
    for j in range(len(G)):
        pivot = G[j, j] - R[:j, j] @ R[:j, j]
        if not 0 < pivot < np.inf:
            raise CholeskyError(
                f"Cholesky broke down at column {j}, where the pivot is {pivot:.3g}: as "
                f"stored in {R.dtype}, the matrix is not positive definite. If it is AᵀA, "
                "use method='householder' or 'auto', which never form it"
            )
        R[j, j] = np.sqrt(pivot)
        R[j, j + 1 :] = (G[j, j + 1 :] - R[:j, j] @ R[:j, j + 1 :]) / R[j, j]
    return R


def normal_equations(A: Matrix, b: Vector) -> Vector:
    """Minimise ‖b − Ax‖ by solving AᵀAx = Aᵀb; the error in x grows like κ(A)² u."""
    A = 1.0 * A  # in floating point, since products of integers can wrap round
    R = cholesky(A.T @ A)
    z = forward_substitution(R.T, A.T @ b)
    return back_substitution(R, z)


def classical_gram_schmidt(A: Matrix, watch: Watch = ignore) -> tuple[Matrix, Matrix]:
    """Reduced QR of an m × n matrix; ‖I − QᵀQ‖ grows like κ(A)² u."""
    n = A.shape[1]
    Q = 1.0 * A  # a copy, in floating point
    R = np.zeros((n, n), Q.dtype)
    for j in range(n):
        for i in range(j):
            R[i, j] = Q[:, i] @ A[:, j]  # project the original column
            Q[:, j] -= R[i, j] * Q[:, i]
            watch(Q)
        R[j, j] = norm(Q[:, j])
        Q[:, j] /= R[j, j]
        watch(Q)
    return Q, R


def modified_gram_schmidt(A: Matrix, watch: Watch = ignore) -> tuple[Matrix, Matrix]:
    """Reduced QR of an m × n matrix; ‖I − QᵀQ‖ grows like κ(A) u."""
    n = A.shape[1]
    Q = 1.0 * A  # a copy, in floating point
    R = np.zeros((n, n), Q.dtype)
    for j in range(n):
        for i in range(j):
            R[i, j] = Q[:, i] @ Q[:, j]  # project what is left of the column
            Q[:, j] -= R[i, j] * Q[:, i]
            watch(Q)
        R[j, j] = norm(Q[:, j])
        Q[:, j] /= R[j, j]
        watch(Q)
    return Q, R


def gram_schmidt_twice(A: Matrix, watch: Watch = ignore) -> tuple[Matrix, Matrix]:
    """Reduced QR of an m × n matrix by cgs2; ‖I − QᵀQ‖ stays near u while κ(A) u < 1."""
    n = A.shape[1]
    Q = 1.0 * A  # a copy, in floating point
    R = np.zeros((n, n), Q.dtype)
    for j in range(n):
        for _ in range(2):  # the second pass removes what rounding left of the first
            shares = Q[:, :j].T @ Q[:, j]
            Q[:, j] -= Q[:, :j] @ shares
            R[:j, j] += shares
            watch(Q)
        R[j, j] = norm(Q[:, j])
        Q[:, j] /= R[j, j]
        watch(Q)
    return Q, R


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
        u = R[j:, j]
        v = np.zeros_like(u)
        v[0] = -np.copysign(norm(u), u[0])  # with this sign, v − u cannot cancel
        w = v - u
        R[j:, j + 1 :] = reflect(w, R[j:, j + 1 :])
        R[j:, j] = v
        mirrors.append(w)
        watch(R)
    k = m if full else min(m, n)
    Q = np.eye(m, k, dtype=R.dtype)
    for j, w in reversed(list(enumerate(mirrors))):  # Q = H₁H₂⋯ applied to I
        Q[j:] = reflect(w, Q[j:])
    return Q, R[:k]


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


def truncated_svd(A: Matrix, b: Vector, rank: int) -> Vector:
    """x = Σ (uᵢᵀb / σᵢ) vᵢ over the `rank` largest singular values of A."""
    dtype = np.result_type(A, 1.0)
    # LAPACK has no float16, so the factors are found in float64 and then rounded.
    factors = np.linalg.svd(A.astype(np.float64), full_matrices=False)
    U, sigma, Vt = (factor.astype(dtype) for factor in factors)
    x: Vector = Vt[:rank].T @ (U[:, :rank].T @ b / sigma[:rank])
    return x
