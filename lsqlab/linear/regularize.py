"""Tikhonov regularisation, and ways to choose its parameter μ."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lsqlab import _inputs as inputs
from lsqlab._inputs import EPS, Array
from lsqlab._lapack import row_norms
from lsqlab._report import Report
from lsqlab.linear import auto
from lsqlab.linear.options import Options
from lsqlab.linear.rank import exponents
from lsqlab.linear.sample import take
from lsqlab.linear.solution import Solution, Working
from lsqlab.textbook.basics import norm

FAR = 20  # powers of two; a nearer penalty cannot sway the rank
WIDEST_GAP = 900  # powers of two; a smaller weight would underflow


def tikhonov(A: ArrayLike, b: ArrayLike, S: ArrayLike) -> Solution:
    """Find the x that minimises ‖b − Ax‖² + ‖Sx‖².

    It solves the stacked problem [A; S] x ≈ [b; 0] as `lstsq` would, and never forms AᵀA.

    Parameters
    ----------
    A : array_like, shape (m, n)
        Of any shape and rank. The stacked matrix may have 100,000,000 entries.
    b : array_like, shape (m,)
        A row that is masked in A or b is left out.
    S : float, or array_like of shape (n,) or (p, n)
        A number μ ≥ 0, for S = μI and the penalty μ²‖x‖²; the diagonal of S; or S itself.

    Returns
    -------
    Solution
        Its residual is b − Ax, without the penalty. Its rank and cond are those of the
        stacked matrix, so κ(AᵀA + SᵀS) is cond². It has no standard errors.

    Examples
    --------
    >>> tikhonov([[1, 1]], [3], 1.0).x
    array([1., 1.])
    """
    sample = take(A, b, None)
    m, n = sample.left.shape
    penalty = inputs.complete("S", inputs.real("S", S))
    if penalty.ndim == 0 and penalty < 0:
        raise ValueError(f"S is {penalty:g}; μ cannot be negative")
    if penalty.ndim > 2 or penalty.shape[-1:] not in ((), (n,)):
        raise ValueError(
            f"S has shape {penalty.shape} but A has {n} columns; pass a number, "
            f"a diagonal of {n} entries, or a matrix with {n} columns"
        )
    p = len(penalty) if penalty.ndim == 2 else n
    inputs.check_size("the stacked matrix [A; S]", m + p, n)
    if penalty.ndim < 2:
        penalty = np.diag(np.broadcast_to(penalty, n))
    penalty = penalty[penalty.any(axis=1)]
    gaps = _gaps(sample.left, penalty)
    heavy = np.append(np.zeros(m, int), gaps)
    answer = auto.solve(
        np.vstack([sample.left, np.ldexp(penalty, -gaps[:, None])]),
        np.append(sample.right, np.zeros(len(penalty))),
        np.ldexp(1.0, heavy - heavy.max()) if gaps.any() else None,
    )
    answer = replace(answer, residual=answer.residual[:m])
    return Solution._from(
        Working(answer, sample, Options()), "tikhonov", lambda rows: rows @ answer.x
    )


def _gaps(A: Array, S: Array) -> NDArray[Any]:
    """For each row of S, the power of two by which it is far from the size of A.

    That size is a weight, and must not sway the judgement of the rank.
    """
    if not (S.size and A.any()):
        return np.zeros(len(S), int)
    heavy = int(exponents(S.ravel()) - exponents(A.ravel()))
    heavy = min(heavy, WIDEST_GAP) if heavy > FAR else 0
    columns = exponents(np.vstack([A, np.ldexp(S, -heavy)]))
    light = np.where(S != 0, np.frexp(S)[1] - heavy - columns, -np.inf).max(axis=1)
    return np.asarray(heavy + np.where(light < -FAR, light.clip(-WIDEST_GAP), 0), int)


def filter_factors(A: ArrayLike, mu: float) -> Array:
    """The share σᵢ² / (σᵢ² + μ²) of each singular component that S = μI lets through.

    Parameters
    ----------
    A : array_like, shape (m, n)
    mu : float
        At least 0.

    Returns
    -------
    ndarray, shape (min(m, n),)
        From the largest singular value to the smallest.
    """
    sigma = np.linalg.svd(inputs.matrix("A", A), compute_uv=False)
    size = np.hypot(sigma, inputs.positive("mu", mu, or_zero=True))
    return np.asarray((sigma / np.where(size > 0, size, 1.0)) ** 2)


@dataclass(frozen=True, eq=False, repr=False)
class LCurve(Report):
    """The trade between fitting the data and keeping x small, as μ varies.

    Attributes
    ----------
    mu, residual_norm, solution_norm : ndarray, shape (k,)
        Each μ, with its ‖b − Ax‖ and ‖x‖.
    curvature : ndarray, shape (k,)
        Of the curve (log ‖b − Ax‖, log ‖x‖); positive where it bends like an L.
    corner : float
        The μ, among those tried, with the greatest curvature. If no curvature is clearly
        positive, the curve is not an L and this is no guide.
    """

    mu: Array
    residual_norm: Array
    solution_norm: Array
    curvature: Array
    corner: float

    _shown = ("corner", "mu", "residual_norm", "solution_norm")


def l_curve(A: ArrayLike, b: ArrayLike, mu: ArrayLike | None = None) -> LCurve:
    """‖b − Ax‖ and ‖x‖ for the penalty S = μI at many μ, from a single SVD.

    Parameters
    ----------
    A : array_like, shape (m, n)
    b : array_like, shape (m,)
    mu : array_like, shape (k,), optional
        Positive values. By default 200, spread geometrically from the smallest singular
        value that is above rounding noise to the largest.

    Returns
    -------
    LCurve
    """
    sigma, beta, rest, size_A, size_b = _spectrum(A, b)
    if mu is None:
        values = np.geomspace(sigma[-1], 1, 200) * size_A
    else:
        values = inputs.vector("mu", mu).copy()
        if (values <= 0).any():
            place, index = inputs.entry("mu", values <= 0)
            raise ValueError(f"{place} is {values[index]:g}; μ must be positive")
    inputs.check_size("the table of filter factors", len(values), len(sigma))
    with np.errstate(all="ignore"):
        scaled = values[:, None] / size_A
        size = np.hypot(sigma, scaled)
        passed, stopped = (sigma / size) ** 2, (scaled / size) ** 2
        z, r = passed * beta / sigma, stopped * beta
        length, misfit = row_norms(z), np.hypot(row_norms(r), rest)
        # With s = log μ, let a = −d log‖x‖/ds. Then d log‖r‖/ds = qa for q = (μ‖x‖/‖r‖)²,
        # and the second derivatives cancel from the curvature.
        a = 2 * ((z / length[:, None]) ** 2 * stopped).sum(axis=1)
        q = (scaled[:, 0] * length / misfit) ** 2
        curvature = np.nan_to_num(2 * q * (1 / a - 1 - q) / (1 + q * q) ** 1.5)
    corner = float(values[curvature.argmax()])
    return LCurve(values, misfit * size_b, length * size_b / size_A, curvature, corner)


def discrepancy(A: ArrayLike, b: ArrayLike, noise: float) -> float:
    """The μ at which the penalty S = μI leaves a residual as large as the noise.

    Parameters
    ----------
    A : array_like, shape (m, n)
    b : array_like, shape (m,)
    noise : float
        The norm of the whole error in b: about σ√m for m errors of standard deviation σ.

    Returns
    -------
    float
        μ with `tikhonov(A, b, μ).residual_norm` equal to `noise`.

    Raises
    ------
    ValueError
        Unless `noise` lies between the least-squares residual and ‖b‖.
    """
    sigma, beta, rest, size_A, size_b = _spectrum(A, b)
    target = inputs.positive("noise", noise, or_zero=True) / size_b

    def excess(log_mu: float) -> float:
        stopped = 1 / (1 + (sigma / np.exp(log_mu)) ** 2)
        return float(np.hypot(norm(stopped * beta), rest)) - target

    low, high = np.log(sigma[-1] * EPS), -np.log(EPS)
    if target >= 1 or not excess(low) < 0 < excess(high):
        raise ValueError(
            f"noise is {noise:g}, but every μ leaves a residual between {rest * size_b:g} "
            f"and ‖b‖ = {size_b:g}; pass the norm of the whole error in b, about σ√m"
        )
    while high - low > 1e-13:  # bisection: the residual grows with μ
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    return float(np.exp((low + high) / 2)) * size_A


def _spectrum(A: ArrayLike, b: ArrayLike) -> tuple[Array, Array, float, float, float]:
    """σ, Uᵀb and the norm of the rest of b, scaled to ‖A‖ = ‖b‖ = 1; then ‖A‖ and ‖b‖."""
    sample = take(A, b, None)
    U, sigma, _ = np.linalg.svd(sample.left, full_matrices=False)
    keep = sigma > EPS * sigma[0]
    size_b = float(norm(sample.right))
    unit = sample.right / (size_b or 1.0)
    beta = U[:, keep].T @ unit
    if not beta.any():
        raise ValueError(
            "Aᵀb is zero, so x is zero for every μ; there is nothing to choose"
        )
    rest = float(norm(unit - U[:, keep] @ beta))
    return sigma[keep] / sigma[0], beta, rest, float(sigma[0]), size_b
