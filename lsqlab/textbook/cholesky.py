"""The normal equations, solved by the Cholesky factorisation (chapter 2)."""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector
from lsqlab.textbook.triangular import back_substitution, forward_substitution


class CholeskyError(np.linalg.LinAlgError):
    """Cholesky met a pivot that is not positive, so it cannot take the square root."""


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
