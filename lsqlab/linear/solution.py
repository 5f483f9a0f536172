"""The result that users get, and the checked points from which it is made."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array, Floats
from lsqlab._report import Report
from lsqlab.linear.factor import check_range
from lsqlab.linear.rank import EPS
from lsqlab.linear.scaled import Answer
from lsqlab.textbook.basics import norm


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Report):
    """The solution of a linear least-squares problem Ax ≈ b.

    Attributes
    ----------
    x : ndarray, shape (n,)
        The solution; the shortest one, if there are many.
    residual : ndarray, shape (m,)
        b − Ax, without the weights. It is masked where the data were.
    residual_norm : float
        ‖b − Ax‖, each residual being multiplied by its weight first.
    rmse : float
        residual_norm / √m, not counting points that are masked or have zero weight.
    rank : int
        The numerical rank of A. If it is below n, the data do not determine x.
    cond : float
        κ(A) in the 2-norm, with the rows weighted and the columns as given. It is infinite
        if the rank is below min(m, n).
    digits : float
        About how many digits of x can be trusted, −log₁₀(‖error‖ / ‖x‖), given the method
        and data rounded to their precision. Entries much smaller than ‖x‖ may have fewer.
        It knows nothing of noise in measurements. If rank is lost, it is about the
        shortest solution at that rank, and is 0 if other units for the rows would give
        a higher rank.
    method : str
        The method asked for.
    """

    x: Floats
    residual: Array
    residual_norm: float
    rmse: float
    rank: int
    cond: float
    digits: float
    method: str

    _shown: ClassVar[tuple[str, ...]] = (
        "x",
        "residual_norm",
        "rmse",
        "rank",
        "cond",
        "digits",
        "method",
    )

    def _rows(self) -> list[tuple[str, str]]:
        rows = dict(super()._rows())
        rows["digits"] = f"{self.digits:.1f}"
        if self.rank < len(self.x):
            rows["rank"] += f" of {len(self.x)}: other solutions fit equally well"
        return list(rows.items())


class Sample:
    """The points that count: present, finite and with a positive weight.

    `left` (the rows of A, or x) and `right` (b, or y) are float64. `weights` is None, or
    scaled by a power of two so that the largest is at most 1.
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
        self.dtype = np.result_type(left, right)
        self._eps = max(float(np.finfo(array.dtype).eps) for array in (left, right))
        self.left: Array = left.astype(np.float64, copy=False)
        self.right: Array = right.astype(np.float64, copy=False)
        self.weights: Array | None = None
        self._exponent, self._idle = 0, None
        if rest:
            if not rest[0].any():
                raise ValueError("weights are all zero; give some point a positive weight")
            self._exponent = int(np.frexp(rest[0].max())[1])
            self.weights = np.ldexp(rest[0], -self._exponent)
            # Beyond this ratio a weighted row would underflow, so it counts as zero.
            used = self.weights > 1e-290
            if not used.all():
                self._idle = ~used, self.left[~used], self.right[~used]
                self.left, self.right = self.left[used], self.right[used]
                self.weights = self.weights[used]

    def misfit(self, answer: Answer) -> float:
        """‖Wr‖, with the scaled weights."""
        r = answer.residual
        return float(norm(r if self.weights is None else r * self.weights))

    def fields(
        self, answer: Answer, method: str, predict: Callable[[Array], Array]
    ) -> dict[str, Any]:
        """The fields of a Solution. `predict` gives Ax at points of zero weight."""
        check_range(method, answer.x, answer.residual)
        residual = answer.residual
        with np.errstate(all="ignore"):
            if self._idle is not None:
                idle, left, right = self._idle
                residual = np.empty(len(idle))
                residual[~idle], residual[idle] = answer.residual, right - predict(left)
            size = float(np.ldexp(self.misfit(answer), self._exponent))
            error = norm(answer.error) * (self._eps / EPS) + answer.miss
            relative = error / norm(answer.x.astype(np.float64)) if error != 0 else 0.0
        return {
            "x": answer.x,
            "residual": inputs.with_gaps(residual, self._keep),
            "residual_norm": size,
            "rmse": size / len(self.right) ** 0.5,
            "rank": answer.rank,
            "cond": answer.cond,
            "digits": float(-np.log10(max(relative, self._eps))) if relative < 1 else 0.0,
            "method": method,
        }
