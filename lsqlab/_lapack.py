"""The dense kernels of the default solvers, and the only module that imports SciPy.

SciPy's thin wrappers of LAPACK are the fast path. Where there is no SciPy, as in a
browser, NumPy gives the same answers to rounding. Arguments are float64 and unchecked.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from lsqlab._inputs import Array
from lsqlab.textbook.basics import norm
from lsqlab.textbook.householder import reflect
from lsqlab.textbook.triangular import back_substitution, forward_substitution

try:
    import scipy.linalg
    from scipy.linalg import blas, lapack

    HAS_SCIPY = True
except ImportError:
    HAS_SCIPY = False

NARROW = 16  # columns in a block of reflections; for no more than that, blocks only cost
_UPPER = np.triu(np.ones((NARROW, NARROW)))
SAFE_SQUARES = 1e-280, 1e280  # a sum of squares between these has lost nothing to range


def length(v: Array) -> float:
    """‖v‖ without overflow or underflow, for loops that call it very often."""
    if HAS_SCIPY and len(v) < 1000:  # beyond that, the plain inner product is quicker
        return float(blas.dnrm2(v))
    square = float(np.vdot(v, v))
    low, high = SAFE_SQUARES
    return math.sqrt(square) if low < square < high else float(norm(v))


def row_norms(A: Array) -> Array:
    """The length of each row, whatever its scale."""
    squares = np.einsum("ij,ij->i", A, A)
    low, high = SAFE_SQUARES
    if not squares.size or low < squares.min() and squares.max() < high:
        return np.asarray(np.sqrt(squares))
    e = np.frexp(abs(A).max(axis=1, initial=0.0))[1]
    scaled = np.ldexp(A, -e[:, None])
    return np.asarray(np.ldexp(np.sqrt(np.einsum("ij,ij->i", scaled, scaled)), e))


def solve_triangular(T: Array, B: Array, lower: bool = False) -> Array:
    """T⁻¹B for a triangular T, where B is a vector or a matrix."""
    if HAS_SCIPY:
        return scipy.linalg.solve_triangular(T, B, lower=lower, check_finite=False)
    if not T.diagonal().all():
        raise np.linalg.LinAlgError("the triangular matrix is singular")
    return forward_substitution(T, B) if lower else back_substitution(T, B)


def invert_triangular(R: Array) -> Array:
    """The inverse of an upper triangular matrix; all infinite if it has none."""
    if np.count_nonzero(R.diagonal()) < len(R):
        return np.full(R.shape, np.inf)
    if HAS_SCIPY:
        return np.asarray(lapack.dtrtri(R)[0])
    return back_substitution(R, np.eye(len(R)))


def packed_qr(M: Array) -> Array:
    """A matrix whose upper triangle is R from the QR of M, which may be overwritten."""
    if HAS_SCIPY:
        return np.asarray(lapack.dgeqrf(M, overwrite_a=True)[0])
    return np.asarray(np.linalg.qr(M, mode="r"))


def triangle(M: Array) -> Array:
    """R from the QR of M, which may be overwritten."""
    if not HAS_SCIPY:
        return np.asarray(np.linalg.qr(M, mode="r"))
    k = min(M.shape)
    if M.shape[1] <= NARROW:
        return packed_qr(M)[:k] * _UPPER[:k, : M.shape[1]]
    return np.asarray(np.triu(lapack.dgeqrt(min(k, NARROW), M, overwrite_a=True)[0][:k]))


def thin_qr(A: Array) -> tuple[Array, Array]:
    """Reduced QR of a tall matrix, by blocked reflections."""
    if not HAS_SCIPY:
        return np.linalg.qr(A)
    m, n = A.shape
    V, T, _ = lapack.dgeqrt(min(n, 32), A)
    Q, _ = lapack.dgemqrt(V, T, np.eye(m, n, order="F"), overwrite_c=True)
    return Q, np.triu(V[:n])


def pivoted_qr(A: Array) -> tuple[Array, Array, NDArray[np.integer]]:
    """Reduced Q and R with A[:, order] = QR, taking the longest column that is left."""
    if HAS_SCIPY:
        Q, R, pivots = scipy.linalg.qr(A, mode="economic", pivoting=True)
        return np.asarray(Q), np.asarray(R), pivots
    R, order, mirrors = A.copy(), np.arange(A.shape[1]), []
    for j in range(min(A.shape)):
        rest = R[j:, j:]
        k = j + int(np.linalg.norm(rest / (abs(rest).max() or 1.0), axis=0).argmax())
        R[:, [j, k]], order[[j, k]] = R[:, [k, j]], order[[k, j]]
        w = R[j:, j].copy()
        w[0] += np.copysign(norm(w), w[0])
        R[j:, j:] = reflect(w, R[j:, j:])
        mirrors.append(w)
    Q = np.eye(len(A), len(mirrors))
    for j, w in reversed(list(enumerate(mirrors))):
        Q[j:] = reflect(w, Q[j:])
    return Q, np.triu(R[: len(mirrors)]), order


def thin_svd(A: Array) -> tuple[Array, Array, Array]:
    """U, σ and Vᵀ. On small matrices NumPy's wrapper costs as much as LAPACK itself."""
    if not HAS_SCIPY:
        return np.linalg.svd(A, full_matrices=False)
    U, s, Vt, failed = lapack.dgesdd(A, full_matrices=0)
    if failed:
        U, s, Vt = scipy.linalg.svd(A, full_matrices=False, lapack_driver="gesvd")
    return np.asarray(U), np.asarray(s), np.asarray(Vt)


def band_product(band: Array, v: Array, transposed: int) -> Array:
    """Lv or Lᵀv, for the lower triangular L with L[j + k, j] = band[k, j]."""
    if HAS_SCIPY:
        return np.asarray(blas.dtbmv(len(band) - 1, band, v, lower=1, trans=transposed))
    n, product = len(v), band[0] * v
    for k in range(1, min(len(band), n)):
        if transposed:
            product[:-k] += band[k, :-k] * v[k:]
        else:
            product[k:] += band[k, :-k] * v[:-k]
    return np.asarray(product)


def band_solve(band: Array, v: Array, transposed: int) -> Array:
    """L⁻¹v or L⁻ᵀv, for L stored as in `band_product`."""
    if HAS_SCIPY:
        return np.asarray(blas.dtbsv(len(band) - 1, band, v, lower=1, trans=transposed))
    n, x = len(v), v.copy()
    for j in reversed(range(n)) if transposed else range(n):
        later = x[j + 1 : j + len(band)]
        below = band[1 : 1 + len(later), j]
        if transposed:
            x[j] = (x[j] - below @ later) / band[0, j]
        else:
            x[j] /= band[0, j]
            later -= x[j] * below
    return x
