"""QR by a method of the caller's choice, with the checks that the bare routines omit."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab import textbook
from lsqlab._inputs import Floats
from lsqlab.linear.rank import dependent, require_independent
from lsqlab.textbook.basics import Watch, ignore, norm

GRAM_SCHMIDT = {
    "cgs": textbook.classical_gram_schmidt,
    "mgs": textbook.modified_gram_schmidt,
    "cgs2": textbook.gram_schmidt_twice,
}
ORTHOGONAL = {"householder": textbook.householder, "givens": textbook.givens}
QR_METHODS = (*GRAM_SCHMIDT, *ORTHOGONAL)
MAX_ROTATIONS = 1_000_000
_CURE = "use method='householder', which factors any matrix"


def qr(
    A: ArrayLike, method: str = "householder", mode: str = "reduced"
) -> tuple[Floats, Floats]:
    """Factor A = QR, with orthonormal columns in Q and R upper triangular.

    Each method is the textbook algorithm, with its textbook rounding errors. It works in
    A's precision (float16, float32 or float64); integers are taken as float64.

    Parameters
    ----------
    A : array_like, shape (m, n)
        Real and finite. Neither A nor Q may pass 100,000,000 entries.
    method : {"householder", "givens", "cgs", "mgs", "cgs2"}
        Reflections, rotations (at most 1,000,000), or Gram-Schmidt: classical, modified,
        or classical with a second pass. ‖I − QᵀQ‖ grows like κ²u for "cgs" and κu for
        "mgs", and stays near u for the rest.
    mode : {"reduced", "full"}
        Q has k = min(m, n) columns, or all k = m.

    Returns
    -------
    Q : ndarray, shape (m, k)
    R : ndarray, shape (k, n)
        No entry of its diagonal is negative.

    Raises
    ------
    DependentColumnError
        If Gram-Schmidt meets a column that depends on the earlier ones.

    Examples
    --------
    >>> qr([[3, 1], [4, 3]])[1].round(12)
    array([[5., 3.],
           [0., 1.]])
    """
    inputs.choice("method", method, QR_METHODS)
    full = inputs.choice("mode", mode, ("reduced", "full")) == "full"
    matrix = inputs.matrix("A", A, keep_precision=True)
    m, n = matrix.shape
    if full:
        inputs.check_size("the full Q", m, m, cure="use mode='reduced'")
    Q, R = _checked(matrix, method, full, ignore)
    if full and method in GRAM_SCHMIDT:
        Q = np.hstack([Q, textbook.householder(Q, full=True)[0][:, n:]])
        R = np.vstack([R, np.zeros((m - n, n), R.dtype)])
    flip = np.flatnonzero(np.diag(R) < 0)
    Q[:, flip] *= -1
    R[flip] *= -1
    return Q + 0.0, R + 0.0  # adding zero turns −0 into 0


def qr_steps(A: ArrayLike, method: str = "householder") -> list[Floats]:
    """The working matrix of a QR factorisation: at the start, and after every step.

    Parameters
    ----------
    A : array_like, shape (m, n)
        All the steps together may have 100,000,000 entries.
    method : {"householder", "givens", "cgs", "mgs", "cgs2"}
        As in `qr`.

    Returns
    -------
    list of ndarray, each of shape (m, n)
        The first is A. Gram-Schmidt turns it into Q: for each column in turn, a step
        subtracts one projection (for "cgs2", one whole pass), and a last step normalises.
        "householder" and "givens" turn it into R, one reflection or rotation at a step;
        `qr` then changes the sign of any row whose diagonal entry is negative.
    """
    inputs.choice("method", method, QR_METHODS)
    matrix = inputs.matrix("A", A, keep_precision=True)
    m, n = matrix.shape
    most = {"householder": n, "givens": m * n, "cgs2": 3 * n}.get(method, n * (n + 1) // 2)
    inputs.check_size("the list of steps", most + 1, m, n, cure="use a smaller matrix")
    steps = [matrix.copy()]
    _checked(matrix, method, False, lambda work: steps.append(work.copy()))
    return steps


def reflector(u: ArrayLike, v: ArrayLike) -> Floats:
    """The reflection H = I − 2wwᵀ/wᵀw, with w = v − u, that takes u to v.

    This is the formula as it stands: when v is close to u, w cancels and Hu misses v.

    Parameters
    ----------
    u, v : array_like, shape (m,)
        Vectors with the same norm. If they are equal, H is the identity.

    Returns
    -------
    H : ndarray, shape (m, m)
        Symmetric and orthogonal, in the precision of u and v.
    """
    start = inputs.vector("u", u, keep_precision=True)
    end = inputs.vector("v", v, keep_precision=True)
    inputs.same_length(u=start, v=end)
    inputs.check_size("H", len(start), len(start), cure="apply it with reflect(v - u, B)")
    a, b = float(norm(start.astype(float))), float(norm(end.astype(float)))
    eps = max(float(np.finfo(z.dtype).eps) for z in (start, end))
    if abs(a - b) > np.sqrt(eps) * max(a, b):
        raise ValueError(
            f"‖u‖ = {a:.10g} but ‖v‖ = {b:.10g}, and a reflection keeps lengths; "
            "scale v to the same norm as u"
        )
    w = end / 2 - start / 2  # halved, so that it cannot overflow
    return textbook.reflect(w, np.eye(len(w), dtype=w.dtype))


def run(
    A: Floats, method: str, full: bool = False, watch: Watch = ignore
) -> tuple[Floats, Floats]:
    """The named routine's own output, which holds NaN where it broke down."""
    m, n = A.shape
    k = min(m, n)
    if method == "givens" and (count := m * k - k * (k + 1) // 2) > MAX_ROTATIONS:
        raise ValueError(
            f"A is too large for method 'givens': {count:,} rotations, and the limit is "
            f"{MAX_ROTATIONS:,}; use method='householder'"
        )
    with np.errstate(all="ignore"):
        if method in GRAM_SCHMIDT:
            return GRAM_SCHMIDT[method](A, watch)
        return ORTHOGONAL[method](A, full, watch)


def check_pivots(A: Floats, R: Floats, method: str, cure: str) -> None:
    """Name a column that the method's own rounding reduced to nothing."""
    zeros = np.flatnonzero(np.diag(R) == 0)
    if len(zeros):
        raise dependent(A, int(zeros[0]), method, cure)


def check_range(method: str, *results: Floats) -> None:
    """Refuse a result that left the range of its precision."""
    if any(np.count_nonzero(np.isfinite(result)) < result.size for result in results):
        dtype = results[0].dtype
        wider = "" if dtype == np.float64 else ", or use float64"
        raise np.linalg.LinAlgError(
            f"method {method!r} overflowed {dtype}, whose largest number is "
            f"{float(np.finfo(dtype).max):.3g}; rescale the data{wider}"
        )


def _checked(A: Floats, method: str, full: bool, watch: Watch) -> tuple[Floats, Floats]:
    if method in GRAM_SCHMIDT:
        require_independent(A, method, _CURE)
    Q, R = run(A, method, full, watch)
    if method in GRAM_SCHMIDT:
        check_pivots(A, R, method, _CURE)
    check_range(method, Q, R)
    return Q, R
