"""Spline fits by banded QR, in time and memory proportional to the number of points."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array
from lsqlab._lapack import band_product, band_solve, packed_qr
from lsqlab.fitting.splines import BSplines, combine, nonzero_values, require_data, within
from lsqlab.linear.rank import EPS, exponents
from lsqlab.linear.scaled import AT_RISK, Answer
from lsqlab.linear.solution import Sample
from lsqlab.linear.solve import by_method
from lsqlab.textbook.basics import norm

LANCZOS_STEPS = 30  # enough for the largest eigenvalue to about 1%
MAX_DENSE_WORK = 2e10  # m n² for the dense solver, which is some seconds


def fit_spline(basis: BSplines, sample: Sample) -> Answer:
    """Banded QR. If digits are at risk, the dense solver takes over where it can."""
    m, n = len(sample.left), len(basis)
    inputs.check_size("the banded design matrix", m, basis.degree + 1)
    with np.errstate(all="ignore"):
        answer, risk = _banded(basis, sample)
    if risk <= AT_RISK:
        return answer
    if m * n <= inputs.MAX_ENTRIES and m * n * n <= MAX_DENSE_WORK:
        return by_method(basis.matrix(sample.left), sample, "auto")
    if not risk < 1e-3:
        raise np.linalg.LinAlgError(
            f"the spline is too ill conditioned to fit (κ = {answer.cond:.3g}); remove "
            "knots where the points are few, or make the weights less unequal"
        )
    return answer


def _banded(basis: BSplines, sample: Sample) -> tuple[Answer, float]:
    """The answer, and its likely error relative to the size of the data."""
    x, y, weights = within(basis, sample.left), sample.right, sample.weights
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
    spread = np.sqrt(_inverse_diagonal(band))
    top = _largest_eigenvalue(lambda v: times(times(v, 1), 0), n) ** 0.5
    bottom = np.inf
    if spread.max() < 1e100:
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
        cond=top * bottom,
        error=np.ldexp(error, e),
        root=spread[:, None],  # only the lengths of its rows are wanted
        determined=np.ones(n, bool),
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
        for low in range(start, stop, 4096):
            high = min(low + 4096, stop)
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


def _inverse_diagonal(band: Array) -> Array:
    """The diagonal of C = (RᵀR)⁻¹. As RC = R⁻ᵀ, its band follows from the bottom up."""
    n, width = band.shape
    ratios, squares = band[:, 1:] / band[:, :1], band[:, 0] ** -2.0
    diagonal, C = np.empty(n), np.zeros((width, width))
    for j in reversed(range(n)):
        C[1:, 1:] = C[:-1, :-1]
        C[0, 1:] = C[1:, 0] = row = -(ratios[j] @ C[1:, 1:])
        C[0, 0] = diagonal[j] = squares[j] - ratios[j] @ row
    return diagonal


def _largest_eigenvalue(apply: Callable[[Array], Array], n: int) -> float:
    """Of a symmetric matrix known by its action: exact if it is small, else to about 1%."""
    if n <= 200:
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
