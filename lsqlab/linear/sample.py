"""A user's points and weights, checked, lined up and copied."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab._inputs import EPS, Array, Floats

LEAST_WEIGHT = 1e-290  # relative to the largest; a lighter row would underflow


class Sample:
    """The points that count: present, finite and with a positive weight.

    `left` (the rows of A, or x) and `right` (b, or y) are float64 copies, so that what a
    result computes later does not depend on the caller's arrays. `weights` is None, or the
    user's divided by 2^exponent, so that the largest is at most 1.
    """

    def __init__(self, weights: ArrayLike | None, **data: Floats) -> None:
        if weights is not None:
            data["weights"] = given = inputs.shaped("weights", weights, 1)
            if (negative := np.ma.filled(given < 0, False)).any():
                place, index = inputs.entry("weights", negative)
                raise ValueError(
                    f"{place} is {given[index]:g}; a weight is 1/σ and cannot be negative"
                )
        (left, right, *rest), self._keep = inputs.observations(**data)
        self._dtypes = left.dtype, right.dtype
        self.left: Array = left.astype(np.float64)
        self.right: Array = right.astype(np.float64)
        self.weights: Array | None = None
        self.exponent, self._idle = 0, None
        if rest:
            if not rest[0].any():
                raise ValueError("weights are all zero; give some point a positive weight")
            self.exponent = int(np.frexp(rest[0].max())[1])
            self.weights = np.ldexp(rest[0], -self.exponent)
            used = self.weights > LEAST_WEIGHT
            if not used.all():
                self._idle = ~used, self.left[~used], self.right[~used]
                self.left, self.right = self.left[used], self.right[used]
                self.weights = self.weights[used]

    @property
    def dtype(self) -> np.dtype[np.floating]:
        """The precision in which a textbook method works."""
        return np.result_type(*self._dtypes)

    @property
    def eps(self) -> float:
        """The precision to which the data were rounded."""
        return max(EPS, *(float(np.finfo(dtype).eps) for dtype in self._dtypes))

    def weighted(self, rows: Array) -> Array:
        return rows if self.weights is None else (rows.T * self.weights).T

    def in_place(
        self, values: Array, idle: Callable[[Array, Array], Array | float]
    ) -> Array:
        """A copy with a row for each of the user's points, masked where the data were.

        `idle(left, right)` gives the values at the points of zero weight.
        """
        if self._idle is None:
            return inputs.with_gaps(values.copy(), self._keep)
        flags, left, right = self._idle
        every = np.empty((len(flags), *values.shape[1:]))
        every[~flags], every[flags] = values, idle(left, right)
        return inputs.with_gaps(every, self._keep)


def take(
    A: ArrayLike, b: ArrayLike, weights: ArrayLike | None, several: bool = False
) -> Sample:
    """Check a user's A, b and weights. With `several`, b may be a matrix."""
    left, right = inputs.shaped("A", A, 2, True), inputs.real("b", b, True)
    # A single row or column is a vector, as everywhere, unless A has a single row too.
    several = several and right.ndim == 2 and right.shape[1] > 1
    several = several and (len(right) > 1 or len(left) == 1)
    if several:
        inputs.check_size("x", left.shape[1], right.shape[1])
    return Sample(weights, A=left, b=inputs.shaped("b", right, 1 + several, True))
