"""Least squares by the singular value decomposition (chapter 5)."""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector


def truncated_svd(A: Matrix, b: Vector, rank: int) -> Vector:
    """x = Σ (uᵢᵀb / σᵢ) vᵢ over the `rank` largest singular values of A."""
    dtype = np.result_type(A, 1.0)
    # LAPACK has no float16, so the factors are found in float64 and then rounded.
    factors = np.linalg.svd(A.astype(np.float64), full_matrices=False)
    U, sigma, Vt = (factor.astype(dtype) for factor in factors)
    x: Vector = Vt[:rank].T @ (U[:, :rank].T @ b / sigma[:rank])
    return x
