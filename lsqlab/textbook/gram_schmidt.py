"""QR by projection (chapter 3)."""

import numpy as np

from lsqlab.textbook.basics import Matrix, Watch, ignore, norm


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
