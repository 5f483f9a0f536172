"""Polynomial fits, solved and evaluated in a variable that is centred on the data."""

from __future__ import annotations

import decimal
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebval, chebvander
from numpy.typing import NDArray

from lsqlab._inputs import Array
from lsqlab.fitting.bases import Chebyshev, Monomials
from lsqlab.linear import auto
from lsqlab.linear.rank import row_norms
from lsqlab.linear.scaled import SMALL, Answer, largest_singular_value
from lsqlab.linear.solution import Sample
from lsqlab.textbook.basics import norm
from lsqlab.textbook.double_double import two_product, two_sum


@dataclass(frozen=True, eq=False)
class Centred:
    """Σ dₖ Tₖ(t), with t = (x − centre) / radius."""

    centre: float
    radius: float
    d: Array

    def __call__(self, x: Array) -> Array:
        return np.asarray(chebval((x - self.centre) / self.radius, self.d))


def fit_polynomial(
    basis: Monomials | Chebyshev, sample: Sample, always_refine: bool
) -> tuple[Answer, Centred | None]:
    """The coefficients in `basis`, and a form of the curve that is safe to evaluate.

    There is no such form when the data leave the curve open and the shortest
    coefficients in `basis` choose it.
    """
    x, y, weights = sample.left, sample.right, sample.weights
    named = basis.matrix(x)
    low, high = float(x.min()), float(x.max())
    centre, radius = low / 2 + high / 2, (high / 2 - low / 2) or 1.0
    if always_refine or named.size <= SMALL:
        A, tail = _doubled_matrix(x, centre, radius, basis.degree)
    else:
        A, tail = np.asarray(chebvander((x - centre) / radius, basis.degree)), None
    found = auto.solve(A, y, weights, always_refine, tail)
    with np.errstate(all="ignore"):
        if found.rank < len(basis):
            shortest = auto.solve(named, y, weights, always_refine)
            if norm(y - named @ shortest.x - found.residual) <= 1e-10 * norm(y):
                return shortest, None
        # The change of basis cancels heavily, so it is made with digits to spare.
        with decimal.localcontext(decimal.Context(prec=60)):
            exact = _change_of_basis(basis, centre, radius)
            d = _decimals(found.x) + _decimals(found.tail + np.zeros(len(basis)))
            coefficients = (exact @ d).astype(np.float64)
        change = exact.astype(np.float64)
        root = change @ found.root
        # Far from the origin, rounding x moves t by many units in its last place.
        slope = norm(np.append(found.x[1:], 0.0)) / (norm(found.x) or 1.0)
        error = row_norms(change * found.error) * (1 + slope * abs(centre) / radius)
        full = found.rank == len(basis)
        weighted = named if weights is None else weights[:, None] * named
        answer = replace(
            found,
            x=coefficients,
            cond=_norm2(weighted) * largest_singular_value(root) if full else np.inf,
            error=error if full else np.full(len(basis), np.inf),
            root=root,
            determined=np.full(len(basis), full),
        )
    return answer, Centred(centre, radius, found.x)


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
