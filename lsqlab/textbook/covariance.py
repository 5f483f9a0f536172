"""How noise in b reaches the solution and the residual (chapter 14).

Here A is m × n, of full column rank, with m > n.
"""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector
from lsqlab.textbook.triangular import back_substitution


def covariance_from_qr(A: Matrix, b: Vector) -> Matrix:
    """C = s²R⁻¹R⁻ᵀ, the estimated covariance of the solution of Ax ≈ b."""
    m, n = A.shape
    Q, R = np.linalg.qr(A)
    r = b - Q @ (Q.T @ b)
    variance = r @ r / (m - n)  # s²: the fit has absorbed n of the noise's m components
    inverse = back_substitution(R, np.eye(n))
    C: Matrix = variance * inverse @ inverse.T
    return C


def studentised_residuals(A: Matrix, b: Vector) -> Vector:
    """Each residual over its standard error, with σ estimated from the other points."""
    m, n = A.shape
    Q = np.linalg.qr(A).Q
    r = b - Q @ (Q.T @ b)
    h = (Q**2).sum(axis=1)  # the leverages: the diagonal of QQᵀ, which is never formed
    variances = (r @ r - r**2 / (1 - h)) / (m - n - 1)  # s², without each point in turn
    t: Vector = r / np.sqrt(variances * (1 - h))
    return t
