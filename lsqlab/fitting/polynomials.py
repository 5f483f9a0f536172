"""Polynomial fits, solved and evaluated in a variable that is centred on the data."""

from __future__ import annotations

import decimal
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebval, chebvander
from numpy.typing import NDArray

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array
from lsqlab._lapack import row_norms
from lsqlab.fitting.bases import Chebyshev, Monomials
from lsqlab.linear import auto
from lsqlab.linear.answer import SMALL, Answer, known, largest_singular_value
from lsqlab.textbook.basics import norm
from lsqlab.textbook.double_double import two_product, two_sum
from lsqlab.uncertainty import unit_errors

DIGITS = 60  # of the change of basis, which cancels heavily
SAME_CURVE = 1e-10  # of ‖y‖: two sets of coefficients this close give one curve


@dataclass(frozen=True, eq=False)
class Centred:
    """Σ dₖ Tₖ(t), with t = (x − centre) / radius."""

    centre: float
    radius: float
    d: Array

    def __call__(self, x: Array) -> Array:
        return np.asarray(chebval((x - self.centre) / self.radius, self.d))


def fit_polynomial(
    basis: Monomials | Chebyshev, x: Array, y: Array, weights: Array | None, refine: bool
) -> Answer:
    """The coefficients in `basis`, with a form of the curve that is safe to evaluate.

    There is no such form when the data leave the curve open and the shortest
    coefficients in `basis` choose it.
    """
    n, low, high = len(basis), float(x.min()), float(x.max())
    inputs.check_size("the design matrix", len(x), n)
    basis.matrix([low, high])  # which names a function that overflows
    centre, radius = low / 2 + high / 2, (high / 2 - low / 2) or 1.0
    if refine or len(x) * n <= SMALL:
        A, tail = _doubled_matrix(x, centre, radius, basis.degree)
    else:
        A, tail = np.asarray(chebvander((x - centre) / radius, basis.degree)), None
    found = auto.solve(A, y, weights, refine, tail)
    full = found.rank == n

    def weighted(rows: Array) -> Array:
        return rows if weights is None else weights[:, None] * rows

    with np.errstate(all="ignore"):
        if not full:
            named = basis.matrix(x)
            shortest = auto.solve(named, y, weights, refine)
            if norm(y - named @ shortest.x - found.residual) <= SAME_CURVE * norm(y):
                return replace(shortest, matrix=named)
        with decimal.localcontext(decimal.Context(prec=DIGITS)):
            exact = _change_of_basis(basis, centre, radius)
            d = _decimals(found.x) + _decimals(found.tail + np.zeros(n))
            coefficients = (exact @ d).astype(np.float64)
        change = exact.astype(np.float64)
        root = change @ found.root
        # Far from the origin, rounding x moves t by many units in its last place.
        slope = norm(np.append(found.x[1:], 0.0)) / (norm(found.x) or 1.0)
        error = row_norms(change * found.error()) * (1 + slope * abs(centre) / radius)

    def cond() -> float:
        return _norm2(weighted(basis.matrix(x))) * largest_singular_value(root)

    curve = Centred(centre, radius, found.x)
    return replace(
        found,
        x=coefficients,
        cond=cond if full else known(np.inf),
        error=known(error if full else np.full(n, np.inf)),
        root=root,
        determined=np.full(n, full),
        errors_at=partial(
            _centred_errors, curve, found.root, None if full else weighted(A)
        ),
        curve=curve,
    )


def _centred_errors(curve: Centred, root: Array, lost: Array | None, x: Array) -> Array:
    rows = chebvander((x - curve.centre) / curve.radius, len(root) - 1)
    return unit_errors(np.asarray(rows), root, lost)


def _norm2(A: Array) -> float:
    """‖A‖₂ of a tall matrix. The largest singular value survives in AᵀA."""
    size = float(abs(A).max())
    B = A / size
    return size * float(np.sqrt(largest_singular_value(B.T @ B)))


def _doubled_matrix(
    x: Array, centre: float, radius: float, degree: int
) -> tuple[Array, Array]:
    """Tₖ(t) at every point, by Tₖ₊₁ = 2tTₖ − Tₖ₋₁, and what rounding took from it."""
    fraction, exponent = np.frexp(np.array([radius]))
    offset, offset_tail = (np.ldexp(part, -exponent) for part in two_sum(x, -centre))
    t = offset / fraction
    back, lost = two_product(t, fraction)
    t_tail = ((offset - back) - lost + offset_tail) / fraction
    T, tail = np.ones((degree + 2, len(x))), np.zeros((degree + 2, len(x)))
    T[1], tail[1] = t, t_tail
    for k in range(1, degree):
        product, lost = two_product(2 * t, T[k])
        T[k + 1], more = two_sum(product, -T[k - 1])
        tail[k + 1] = lost + more + 2 * (t * tail[k] + t_tail * T[k]) - tail[k - 1]
    return T[:-1].T, tail[:-1].T


def _decimals(values: Array) -> NDArray[Any]:
    return np.array([Decimal(value) for value in values.tolist()], dtype=object)


def _change_of_basis(
    basis: Monomials | Chebyshev, centre: float, radius: float
) -> NDArray[Any]:
    """A matrix of Decimals whose column k holds Tₖ(t), written in `basis`."""
    n = len(basis)
    low, high = map(Decimal, basis.domain if isinstance(basis, Chebyshev) else (-1, 1))
    # In the basis's own variable s, t = shift + stretch · s.
    shift = ((low + high) / 2 - Decimal(centre)) / Decimal(radius)
    stretch = (high - low) / 2 / Decimal(radius)

    def times_t(c: NDArray[Any]) -> NDArray[Any]:
        times_s = np.full(n, Decimal(0))
        times_s[1:] = c[:-1]
        if isinstance(basis, Chebyshev):  # sT₀ = T₁, and sTₖ = (Tₖ₊₁ + Tₖ₋₁)/2
            times_s[1] += c[0]
            times_s[:-1] += c[1:]
            times_s /= 2
        return np.asarray(c * shift + times_s * stretch)

    M = np.full((n, n), Decimal(0))
    M[0, 0] = Decimal(1)
    for k in range(1, n):
        M[:, k] = times_t(M[:, 0]) if k == 1 else 2 * times_t(M[:, k - 1]) - M[:, k - 2]
    return M
