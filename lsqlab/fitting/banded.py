"""Spline fits by banded QR, in time and memory proportional to the number of points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from lsqlab import _inputs as inputs
from lsqlab._inputs import EPS, Array
from lsqlab._lapack import band_product, band_solve, invert_triangular, packed_qr
from lsqlab.fitting.splines import (
    BSplines,
    combine,
    nonzero_values,
    require_data,
    spans_of,
    within,
)
from lsqlab.linear import auto
from lsqlab.linear.answer import AT_RISK, Answer, known
from lsqlab.linear.rank import exponents
from lsqlab.textbook.basics import norm

LANCZOS_STEPS = 30  # enough for the largest eigenvalue to about 1%
EXACT_UP_TO = 200  # coefficients, for which all the eigenvalues are cheap
BLOCK_POINTS = 4096  # folded into R at once, so that they stay in the cache
HOPELESS = 1e-3  # a relative error at which the curve itself is visibly wrong
SAFE_TO_SQUARE = 1e100  # entries of R⁻¹, so that the eigenvalues of its square are finite
MAX_DENSE_WORK = 2e10  # m n² for the dense solver, which is some seconds


def fit_spline(basis: BSplines, x: Array, y: Array, weights: Array | None) -> Answer:
    """Banded QR. If digits are at risk, the dense solver takes over where it can."""
    m, n = len(x), len(basis)
    inputs.check_size("the banded design matrix", m, basis.degree + 1)
    with np.errstate(all="ignore"):
        answer, risk = _banded(basis, within(basis, x), y, weights)
    if risk <= AT_RISK:
        return answer
    if m * n <= inputs.MAX_ENTRIES and m * n * n <= MAX_DENSE_WORK:
        A = basis.matrix(x)
        return replace(auto.solve(A, y, weights), matrix=A)
    if not risk < HOPELESS:
        raise np.linalg.LinAlgError(
            f"the spline is too ill conditioned to fit (κ = {answer.cond():.3g}); remove "
            "knots where the points are few, or make the weights less unequal"
        )
    return answer


def _banded(
    basis: BSplines, x: Array, y: Array, weights: Array | None
) -> tuple[Answer, float]:
    """The answer, and its likely error relative to the size of the data."""
    order = np.argsort(x) if (x[1:] < x[:-1]).any() else None
    if order is not None:
        x, y, weights = x[order], y[order], None if weights is None else weights[order]
    require_data(basis, x)
    edges = np.concatenate([[0], np.searchsorted(x, basis.knots[1:-1]), [len(x)]])
    spans = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    values = nonzero_values(basis, x, spans)
    e = exponents(y)
    y = y * np.ldexp(1.0, -e)
    band, rotated = _triangularise(values, y, weights, edges.tolist())

    # In LAPACK's band storage this is Rᵀ, which is lower triangular.
    n, lower = len(basis), np.asfortranarray(band.T)

    def times(v: Array, trans: int) -> Array:
        return band_product(lower, v, trans)

    def over(v: Array, trans: int) -> Array:
        return band_solve(lower, v, trans)

    c = over(rotated, 1)
    r = y - combine(values, spans, c)
    near = _inverse_band(band)
    spread = np.sqrt(near[:, 0])
    top = _largest_eigenvalue(lambda v: times(times(v, 1), 0), n) ** 0.5
    bottom = np.inf
    if spread.max() < SAFE_TO_SQUARE:
        bottom = _largest_eigenvalue(lambda v: over(over(v, 0), 1), n) ** 0.5
    # The usual bound u(κ‖c‖ + κ²‖r‖/‖A‖), shared out among the coefficients.
    misfit = np.linalg.norm(r if weights is None else r * weights)
    error = EPS * spread * top * (np.linalg.norm(c) + bottom * misfit) / n**0.5
    if order is not None:
        r[order] = r.copy()
    r /= np.ldexp(1.0, -e)
    answer = Answer(
        x=np.ldexp(c, e),
        residual=r,
        rank=n,
        cond=known(top * bottom),
        error=known(np.ldexp(error, e)),
        root=spread[:, None],
        determined=np.ones(n, bool),
        errors_at=partial(_errors_at, basis, near),
        whole_root=partial(_whole_root, band),
    )
    return answer, max(float(error.max()), EPS * top * bottom)


def _triangularise(
    values: Array, y: Array, weights: Array | None, edges: list[int]
) -> tuple[Array, Array]:
    """R, with band[j, k] = R[j, j + k], and Qᵀy.

    The points of one span touch only `width` columns. A small QR folds them into the
    unfinished rows of R; the first of those is then finished, and the window moves on.
    """
    width, count = len(values), len(edges) - 1
    rows = np.zeros((count + width - 1, width + 1))
    window = np.zeros((width, width + 1))
    upper = np.triu(np.ones_like(window))
    for span, (start, stop) in enumerate(pairwise(edges)):
        for low in range(start, stop, BLOCK_POINTS):
            high = min(low + BLOCK_POINTS, stop)
            block = np.empty((width + 1, width + high - low)).T
            block[:width] = window
            block[width:, :-1] = values[:, low:high].T
            block[width:, -1] = y[low:high]
            if weights is not None:
                block[width:] *= weights[low:high, None]
            window = packed_qr(block)[:width] * upper
        rows[span] = window[0]
        moved = np.zeros_like(window)
        moved[:-1, :-2], moved[:-1, -1] = window[1:, 1:-1], window[1:, -1]
        window = moved
    for k in range(width - 1):
        rows[count + k, : width - k], rows[count + k, -1] = window[k, k:-1], window[k, -1]
    return rows[:, :-1], rows[:, -1].copy()


def _inverse_band(band: Array) -> Array:
    """C[j, j + k] for C = (RᵀR)⁻¹. As RC = R⁻ᵀ, this band follows from the bottom up."""
    n, width = band.shape
    ratios, squares = band[:, 1:] / band[:, :1], band[:, 0] ** -2.0
    near, C = np.empty((n, width)), np.zeros((width, width))
    for j in reversed(range(n)):
        C[1:, 1:] = C[:-1, :-1]
        C[0, 1:] = C[1:, 0] = row = -(ratios[j] @ C[1:, 1:])
        C[0, 0] = squares[j] - ratios[j] @ row
        near[j] = C[0]
    return near


def _errors_at(basis: BSplines, near: Array, x: Array) -> Array:
    """√(aᵀCa) for the row a at each x, which meets only the band of C."""
    x = within(basis, x)
    spans = spans_of(basis, x)
    a, total = nonzero_values(basis, x, spans), np.zeros(len(x))
    for i, j in zip(*np.triu_indices(len(a)), strict=True):
        total += (1 + (i < j)) * a[i] * a[j] * near[spans + i, j - i]
    return np.sqrt(total)


def _whole_root(band: Array) -> Array:
    n, width = band.shape
    inputs.check_size("cov", n, n, cure="use stderr and band")
    R, rows = np.zeros((n, n + width)), np.arange(n)[:, None]
    R[rows, rows + np.arange(width)] = band
    return invert_triangular(R[:, :n])


def _largest_eigenvalue(apply: Callable[[Array], Array], n: int) -> float:
    """Of a symmetric matrix known by its action: exact if it is small, else to about 1%."""
    if n <= EXACT_UP_TO:
        return float(np.linalg.eigvalsh([apply(unit) for unit in np.eye(n)])[-1])
    # Lanczos's recurrence. Its loss of orthogonality does not harm the largest Ritz value.
    v, previous = np.random.default_rng(0).standard_normal(n), np.zeros(n)
    v /= np.linalg.norm(v)
    diagonal, below = [], [0.0]
    for _ in range(LANCZOS_STEPS):
        w = apply(v) - below[-1] * previous
        diagonal.append(float(v @ w))
        w -= diagonal[-1] * v
        below.append(float(norm(w)))
        if not below[-1] > EPS * diagonal[0]:
            break
        v, previous = w / below[-1], v
    return float(np.linalg.eigvalsh(np.diag(diagonal) + np.diag(below[1:-1], -1))[-1])
