"""Linear least squares by the default solver or by a textbook method."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab import textbook
from lsqlab._inputs import EPS, Array, Floats
from lsqlab.linear import auto, factor
from lsqlab.linear.answer import Answer, Solver, side_by_side
from lsqlab.linear.bounded import solve_within
from lsqlab.linear.noise import suspect_noise
from lsqlab.linear.options import DEFAULTS, Options, parse_options
from lsqlab.linear.rank import require_independent
from lsqlab.linear.reweighting import solve_robustly
from lsqlab.linear.sample import Sample, take
from lsqlab.linear.solution import Solution, Working
from lsqlab.textbook.basics import norm

METHODS = (*DEFAULTS, "normal", "svd", *factor.QR_METHODS)
HABITS = {
    ("rcond", "cond"): "leave it out, or pass method='svd' and rank= to truncate",
    ("sigma",): "pass weights=1/sigma",
    ("w",): "pass weights=",
}
_CURE = "use method='auto' or 'svd', which give the minimum-norm solution"


def lstsq(
    A: ArrayLike,
    b: ArrayLike,
    method: str = "auto",
    weights: ArrayLike | None = None,
    *,
    rank: int | None = None,
    bounds: Any = None,
    loss: str = "linear",
    f_scale: float | None = None,
    absolute_sigma: bool = False,
    **others: Any,
) -> Solution:
    """Find the x that minimises ‖b − Ax‖.

    Parameters
    ----------
    A : array_like, shape (m, n)
        Real and finite, with at most 100,000,000 entries.
    b : array_like, shape (m,) or (m, k)
        A row that is masked in A, b or the weights is left out. For k ≥ 2 right-hand
        sides x is n × k, and the default methods factor A only once, unless there are
        bounds or a loss. A single column counts as a vector.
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
    bounds : (low, high), optional
        Each a number or an array of n, which may be infinite. Equal bounds fix an entry.
    loss : {"linear", "huber", "cauchy"}
        The last two, as in SciPy, give less say to points far from the fit.
    f_scale : float, optional
        The weighted residual beyond which a point counts as far. By default it is 1.345
        (for "cauchy", 2.385) times the MAD scale of the fit's own residuals.
    absolute_sigma : bool
        If true, the standard errors follow from the weights, and not from the residuals.

    Returns
    -------
    Solution
        With x, residual, residual_norm, rmse, rank, cond and digits; and stderr, cov,
        dof, leverage and intervals().

    Raises
    ------
    DependentColumnError
        If "normal" or a QR method meets a column that depends on the earlier ones.
    CholeskyError
        If AᵀA, once rounded, is not positive definite.

    Warns
    -----
    FitWarning
        If a column looks like nothing but rounding noise.

    Examples
    --------
    >>> lstsq([[1, 0], [1, 1], [1, 2]], [1, 3, 5]).x
    array([1., 2.])
    """
    inputs.refuse_keywords("lstsq", others, HABITS)
    inputs.choice("method", method, METHODS)
    sample = take(A, b, weights, several=True)
    matrix = sample.left
    options = parse_options(
        matrix.shape[1], method, weights, bounds, loss, f_scale, absolute_sigma
    )
    if rank is not None:
        if method != "svd":
            raise ValueError(f"rank is for method='svd' only, and method is {method!r}")
        rank = inputs.integer("rank", rank, 0, min(matrix.shape))
    solve = partial(solve_dense, matrix, sample, method, options, rank=rank)
    answer, options = solve_sample(solve, sample, method, options)
    if method in DEFAULTS:
        suspect_noise(matrix, answer, sample, "column {0}, A[:, {0}]")
    names = [str(name) for name in A.columns] if hasattr(A, "columns") else None
    working = Working(answer, sample, options, names)
    return Solution._from(working, method, lambda rows: rows @ answer.x)


def solve_sample(
    solve: Solver,
    sample: Sample,
    method: str,
    options: Options,
) -> tuple[Answer, Options]:
    """Run solve(b, weights) as the options need. They come back with the loss's scale."""
    b, loss = sample.right, options.loss
    if loss and b.ndim == 1:
        answer, loss = solve_robustly(loss, solve, b, sample)
        return answer, options._replace(loss=loss)
    if loss:
        answers, losses = zip(
            *(solve_robustly(loss, solve, c, sample) for c in b.T), strict=True
        )
        loss = loss._replace(f_scale=np.array([each.f_scale for each in losses]))
        return side_by_side(answers), options._replace(loss=loss)
    if b.ndim == 2 and (options.bounds or method not in DEFAULTS):
        return side_by_side([solve(column, sample.weights) for column in b.T]), options
    return solve(b, sample.weights), options


def solve_dense(
    A: Array,
    sample: Sample,
    method: str,
    options: Options,
    b: Array,
    weights: Array | None,
    rank: int | None = None,
) -> Answer:
    """Solve Ax ≈ b within any bounds. A textbook method is measured against the default."""
    if options.bounds:
        return solve_within(options.bounds, A, b, weights, method == "refined")
    best = auto.solve(A, b, weights, always_refine=method == "refined")
    best.matrix = A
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
