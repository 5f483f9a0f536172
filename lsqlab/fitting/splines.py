"""B-splines on uneven knots, by the Cox–de Boor recursion."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lsqlab import _inputs as inputs
from lsqlab._inputs import EPS, Array
from lsqlab._report import as_text
from lsqlab.fitting.bases import Basis

MAX_DEGREE = 50
CHUNK = 8192  # points handled at once, so that the temporaries stay in the cache


class BSplines(Basis):
    """Piecewise polynomials, as smooth at the knots as their degree allows.

    n knots give n + degree − 1 functions, which add up to 1. At most degree + 1 of them
    are nonzero at any x. They are defined from the first knot to the last; an x outside
    is an error.

    Parameters
    ----------
    knots : array_like, shape (n,)
        Strictly increasing, with both ends.
    degree : int, default 3
        From 0 to 50.
    ends : {"repeated", "extended"}
        The recursion needs `degree` more knots at each end: copies of the end knot, or
        new ones at the spacing of the end span. Both give the same fitted curve, with
        different coefficients.

    Attributes
    ----------
    knot_vector : ndarray, shape (n + 2 · degree,)
        The knots with those added at the ends, as `cox_de_boor` and SciPy take them.
    """

    def __init__(self, knots: ArrayLike, degree: int = 3, ends: str = "repeated") -> None:
        self.degree = inputs.integer("degree", degree, 0, MAX_DEGREE)
        self.ends = inputs.choice("ends", ends, ("repeated", "extended"))
        t = inputs.vector("knots", knots)
        if len(t) < 2:
            raise ValueError(
                "knots has one entry; pass their positions with both ends, "
                "such as np.linspace(x.min(), x.max(), 10)"
            )
        if (stalled := t[1:] <= t[:-1]).any():
            i = int(stalled.argmax())
            raise ValueError(
                f"knots[{i + 1}] = {t[i + 1]:.15g} is not above knots[{i}] = {t[i]:.15g}; "
                "sort the knots and give each once (the ends are repeated for you)"
            )
        if not (float(t[-1]) - float(t[0])) * (2 * self.degree + 1) < np.inf:
            raise ValueError("knots are too far apart for float64; rescale x")
        out = np.arange(1, self.degree + 1) * (ends == "extended")
        self.knot_vector: Array = np.concatenate(
            [t[0] - (t[1] - t[0]) * out[::-1], t, t[-1] + (t[-1] - t[-2]) * out]
        )
        self.knot_vector.flags.writeable = False
        self.knots = self.knot_vector[self.degree : self.degree + len(t)]

    def __len__(self) -> int:
        return len(self.knots) + self.degree - 1

    def __repr__(self) -> str:
        return f"BSplines({as_text(self.knots)}, degree={self.degree}, ends={self.ends!r})"

    def _columns(self, x: Array) -> Array:
        x = within(self, x)
        spans = spans_of(self, x)
        A = np.zeros((len(x), len(self)))
        for k, values in enumerate(nonzero_values(self, x, spans)):
            A[np.arange(len(x)), spans + k] = values
        return A


class Hats(BSplines):
    """Hat functions, the B-splines of degree 1: each is 1 at its knot and 0 at the rest.

    The coefficients of a fit are therefore its values at the knots.

    Parameters
    ----------
    knots : array_like, shape (n,)
        Strictly increasing, with both ends. There are n functions.
    """

    def __init__(self, knots: ArrayLike) -> None:
        super().__init__(knots, degree=1)

    def __repr__(self) -> str:
        return f"Hats({as_text(self.knots)})"


def within(basis: BSplines, x: Array) -> Array:
    """x, if it lies between the end knots or misses them by rounding alone."""
    low, high = basis.knots[0], basis.knots[-1]
    if low <= x.min() and x.max() <= high:
        return x
    slack = 4 * EPS * max(abs(low), abs(high))
    if (outside := np.ma.filled((x < low - slack) | (x > high + slack), False)).any():
        place, index = inputs.entry("x", outside)
        raise ValueError(
            f"{place} = {x[index]:.15g} is outside the knots, which run from {low:.15g} to "
            f"{high:.15g}; knots must include both ends of the range of x"
        )
    return np.asarray(np.clip(x, low, high))


def spans_of(basis: BSplines, x: Array) -> NDArray[Any]:
    """For each x, the i with knots[i] ≤ x < knots[i + 1]; the last span is closed."""
    return np.searchsorted(basis.knots[1:-1], x, side="right")


def nonzero_values(basis: BSplines, x: Array, spans: NDArray[Any]) -> Array:
    """Row k holds B-spline number span + k at each x: shape (degree + 1, m).

    This is the recursion of `cox_de_boor`, without the terms that are known to be zero.
    """
    p, T = basis.degree, basis.knot_vector
    values = np.empty((p + 1, len(x)))
    for start in range(0, len(x), CHUNK):
        part = slice(start, start + CHUNK)
        points, span, B = x[part], spans[part], values[:, part]
        behind = [points - T[p - k :].take(span) for k in range(p)]
        ahead = [T[p + 1 + k :].take(span) - points for k in range(p)]
        B[0] = 1
        for k in range(1, p + 1):
            carry: Array | float = 0.0
            for j in range(k):
                share = B[j] / (ahead[j] + behind[k - 1 - j])
                B[j] = ahead[j] * share + carry
                carry = behind[k - 1 - j] * share
            B[k] = carry
    return values


def combine(values: Array, spans: NDArray[Any], coefficients: Array) -> Array:
    """The spline with these coefficients, from the output of `nonzero_values`."""
    total = np.zeros(len(spans))
    for start in range(0, len(spans), CHUNK):
        part = slice(start, start + CHUNK)
        for k, row in enumerate(values):
            total[part] += row[part] * coefficients[k:].take(spans[part])
    return total


def require_data(basis: BSplines, x: Array) -> None:
    """Name a span whose B-splines outnumber its points. x is sorted.

    The fit is unique exactly when each B-spline can be given a point of its own, at which
    it is not zero (Schoenberg and Whitney). Handing points out from the left finds out.
    """
    repeats = x[1:] == x[:-1]
    distinct = x[np.append(True, ~repeats)] if repeats.any() else x
    n, p, T = len(basis), basis.degree, basis.knot_vector
    first = np.searchsorted(distinct, T[:n], side="right" if p else "left")
    stop = np.searchsorted(distinct, T[p + 1 :], side="left")
    first[0], stop[-1] = 0, len(distinct)
    lead = first - np.arange(n)
    starved = np.arange(n) + np.maximum.accumulate(lead) >= stop
    if not starved.any():
        return
    # Name an empty support if there is one; otherwise the shortest run that falls short.
    empty = first >= stop
    j = int(empty.argmax() if empty.any() else starved.argmax())
    i = j if empty.any() else j - int(lead[j::-1].argmax())
    low, high = np.clip([T[i], T[j + p + 1]], basis.knots[0], basis.knots[-1])
    count = stop[j] - first[i]
    found = f"only {count} distinct x for {j - i + 1} B-splines" if count > 0 else "no data"
    raise ValueError(
        f"the span between knots {low:.15g} and {high:.15g} has {found}, so the fit is not "
        "determined there; remove knots from that span, or add points to it"
    )
