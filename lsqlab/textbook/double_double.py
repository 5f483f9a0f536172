"""Double-double arithmetic: a float64 plus the error of its rounding (chapter 5).

It gives about 32 digits on every platform, which `longdouble` does not. Entries must stay
below 1e290 or so, which scaled problems do.
"""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector

BLOCK = 16_384  # entries handled at once, so that the temporaries stay in the cache


def two_sum(a: Vector, b: Vector | float) -> tuple[Vector, Vector]:
    """The rounded sum, and exactly what the rounding lost (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _halves(a: Vector) -> tuple[Vector, Vector]:
    """Two numbers of 26 bits that add up to a, so that their products are exact."""
    high = a * (2.0**27 + 1)
    high -= high - a
    return high, a - high


def two_product(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """The rounded product, and exactly what the rounding lost (Dekker)."""
    (a1, a2), (b1, b2) = _halves(a), _halves(b)
    product = a * b
    lost = a1 * b1
    lost -= product
    lost += a1 * b2
    lost += a2 * b1
    lost += a2 * b2
    return product, lost


def _row_sums(terms: Vector, lost: Vector) -> tuple[Vector, Vector]:
    """Add along the rows. Rounded to a coarse enough grid, the terms add exactly."""
    ones = np.ones(terms.shape[1])
    grid = np.ldexp(4.0, np.frexp(abs(terms) @ ones)[1])[:, None]
    coarse = terms + grid
    coarse -= grid
    terms -= coarse
    terms += lost
    return coarse @ ones, terms @ ones


def accurate_residual(A: Matrix, x: Vector, b: Vector, r: Vector | float = 0.0) -> Vector:
    """b − r − Ax, worked out in double-double and then rounded to float64.

    It takes float64 arrays with entries below 1e290, and checks nothing.
    """
    m, n = A.shape
    width = min(n, max(256, BLOCK // m))
    height = max(1, BLOCK // width)
    high, low = two_sum(b, -r)
    for i in range(0, m, height):
        rows = slice(i, i + height)
        for j in range(0, n, width):
            terms = two_product(A[rows, j : j + width], -x[j : j + width])
            coarse, fine = _row_sums(*terms)
            high[rows], lost = two_sum(high[rows], coarse)
            low[rows] += lost + fine
    return high + low
