"""Linear least squares by the default solver or by a textbook method."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab import textbook
from lsqlab._inputs import Array, Floats
from lsqlab.linear import auto, factor
from lsqlab.linear.rank import EPS, require_independent
from lsqlab.linear.scaled import Answer
from lsqlab.linear.solution import Sample, Solution
from lsqlab.textbook.basics import norm

DEFAULTS = ("auto", "refined")
METHODS = (*DEFAULTS, "normal", "svd", *factor.QR_METHODS)
_CURE = "use method='auto' or 'svd', which give the minimum-norm solution"


def lstsq(
    A: ArrayLike,
    b: ArrayLike,
    method: str = "auto",
    weights: ArrayLike | None = None,
    *,
    rank: int | None = None,
) -> Solution:
    """Find the x that minimises ‖b − Ax‖.

    Parameters
    ----------
    A : array_like, shape (m, n)
        Real and finite, with at most 100,000,000 entries.
    b : array_like, shape (m,)
        A row that is masked in A, b or the weights is left out.
    method : str
        "auto" is for real data. It works in float64, scales the columns before it judges
        the rank, gives the shortest x if there are many, and refines x when digits are at
        risk. "refined" is the same, but refines a large problem even if they are not.

        The others are the textbook algorithms, in the precision of A and b, with no
        scaling and no rescue: "normal" (Cholesky on AᵀA), "svd", and the methods of `qr`:
        "cgs", "mgs", "cgs2", "householder" and "givens", which treat b as one more column.
    weights : array_like, shape (m,), optional
        Factors 1/σᵢ that multiply the residuals. Zero leaves a point out of the fit, as
        does a weight below 1e-290 times the largest.
    rank : int, optional
        For "svd" only: how many singular values to keep. By default it drops those below
        σ₁ · max(m, n) · 2.2e-16, as NumPy does, or below σ₁ times the machine epsilon of
        float16 or float32 data.

    Returns
    -------
    Solution
        With x, residual, residual_norm, rmse, rank, cond and digits.

    Raises
    ------
    DependentColumnError
        If "normal" or a QR method meets a column that depends on the earlier ones.
    CholeskyError
        If AᵀA, once rounded, is not positive definite.

    Examples
    --------
    >>> lstsq([[1, 0], [1, 1], [1, 2]], [1, 3, 5]).x
    array([1., 2.])
    """
    inputs.choice("method", method, METHODS)
    sample = take(A, b, weights)
    if rank is not None:
        if method != "svd":
            raise ValueError(f"rank is for method='svd' only, and method is {method!r}")
        rank = inputs.integer("rank", rank, 0, min(sample.left.shape))
    answer = by_method(sample.left, sample, method, rank)
    return Solution(**sample.fields(answer, method, lambda rows: rows @ answer.x))


def take(A: ArrayLike, b: ArrayLike, weights: ArrayLike | None) -> Sample:
    """Check and line up a user's A, b and weights."""
    return Sample(
        weights,
        A=inputs.shaped("A", A, 2, keep_precision=True),
        b=inputs.shaped("b", b, 1, keep_precision=True),
    )


def by_method(A: Array, sample: Sample, method: str, rank: int | None = None) -> Answer:
    """Solve Ax ≈ sample.right. A textbook method is measured against the default."""
    b, weights = sample.right, sample.weights
    best = auto.solve(A, b, weights, always_refine=method == "refined")
    if method in DEFAULTS:
        return best
    if method != "svd" and best.rank < A.shape[1]:
        require_independent(A, method, _CURE)
    with np.errstate(all="ignore"):
        w = np.ones(len(b)) if weights is None else weights
        B, c = (w[:, None] * A).astype(sample.dtype), (w * b).astype(sample.dtype)
        factor.check_range(method, B, c)
        if method == "svd":
            rank = _svd_rank(B, rank)
            x = textbook.truncated_svd(B, c, rank)
            best = replace(
                best, rank=rank, determined=best.determined & (rank == best.rank)
            )
        elif method == "normal":
            x = textbook.normal_equations(B, c)
        else:
            x = _by_qr(B, c, method)
        # Scaled so that it is relative to the best x, however large the method's own is.
        size, own = norm(best.x), norm(x.astype(np.float64))
        miss = norm(x - best.x) * (max(1.0, own / size) if size else 1.0)
        return replace(best, x=x, residual=b - A @ x, tail=0.0, miss=float(miss))


def _by_qr(A: Floats, b: Floats, method: str) -> Floats:
    """Factor [A b]: the last column of R is Qᵀb, formed the method's own way."""
    n = A.shape[1]
    _, R = factor.run(np.column_stack([A, b]), method)
    factor.check_pivots(A, R[:n, :n], method, _CURE)
    factor.check_range(method, R[:n])
    return textbook.back_substitution(R[:n, :n], R[:n, n])


def _svd_rank(A: Floats, wanted: int | None) -> int:
    sigma = np.linalg.svd(A.astype(np.float64), compute_uv=False)
    if wanted is None:
        cutoff = max(EPS * max(A.shape), float(np.finfo(A.dtype).eps))
        return int(np.count_nonzero(sigma > cutoff * sigma[0]))
    if wanted > (nonzero := np.count_nonzero(sigma)):
        raise ValueError(
            f"rank is {wanted}, but only {nonzero} singular values are not zero; lower it"
        )
    return wanted
