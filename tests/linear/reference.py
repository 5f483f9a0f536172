"""Problems with known answers, and exact solutions by mpmath."""

import mpmath
import numpy as np

from lsqlab import problems

QR_METHODS = ("cgs", "mgs", "cgs2", "householder", "givens")
DEFAULTS = ("auto", "refined")
METHODS = (*DEFAULTS, "normal", "svd", *QR_METHODS)
PRECISIONS = (np.float16, np.float32, np.float64)


def roundoff(dtype=np.float64):
    return float(np.finfo(dtype).eps) / 2


def planted(rng, m, n, kappa, residual=0.0):
    """A with ‖A‖ = 1 and κ(A) = kappa, b, and the solution x, with ‖x‖ = 1."""
    return problems.planted(m, n, kappa, residual, seed=rng)  # draws from rng itself


def as_mp(array):
    return np.vectorize(mpmath.mpf, otypes=[object])(np.asarray(array, dtype=float))


def solve_mp(A, b, weights=None):
    """The solution and standard errors, for mpmath entries and independent columns."""
    if weights is not None:
        A, b = A * as_mp(weights)[:, None], b * as_mp(weights)
    size = np.array([max(map(abs, column)) for column in A.T])
    B = A / size
    C = np.array((mpmath.matrix((B.T @ B).tolist()) ** -1).tolist())
    x = C @ (B.T @ b) / size
    r = b - A @ x
    variance = r @ r / max(len(b) - len(x), 1)
    errors = [mpmath.sqrt(variance * c) for c in np.diag(C)] / size
    return x.astype(float), errors.astype(float)


@mpmath.workdps(700)
def exact(A, b, weights=None):
    """The least-squares solution of the problem as stored; the shortest if m < n."""
    A, b = as_mp(A), as_mp(b)
    if A.shape[0] >= A.shape[1]:
        return solve_mp(A, b, weights)[0]
    multipliers = mpmath.lu_solve((A @ A.T).tolist(), b.tolist())
    return (A.T @ np.array(list(multipliers))).astype(float)


@mpmath.workdps(700)
def exact_polynomial(x, y, degree, weights=None):
    """Monomial coefficients and their standard errors, with the powers unrounded."""
    A = np.column_stack([as_mp(x) ** k for k in range(degree + 1)])
    return solve_mp(A, as_mp(y), weights)


def error(x, truth):
    """‖x − truth‖ / ‖truth‖, at any scale."""
    size = np.abs(truth).max()
    miss = (np.asarray(x, dtype=float) - truth) / size
    return float(np.hypot.reduce(abs(miss)) / np.linalg.norm(truth / size))


def true_digits(x, truth, dtype=np.float64):
    return float(-np.log10(np.clip(error(x, truth), roundoff(dtype), 1)))


def loss(Q):
    """‖I − QᵀQ‖₂, measured in float64."""
    Q = Q.astype(float)
    return float(np.linalg.norm(np.eye(Q.shape[1]) - Q.T @ Q, 2))
