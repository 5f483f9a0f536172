"""What the linear solvers hand to one another, and the estimate of its rounding error."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsqlab._inputs import EPS, Array, Floats, Mask
from lsqlab._lapack import length, row_norms

SMALL = 20_000  # up to so many entries, refinement is too cheap to think about
AT_RISK = 1e-11  # a larger problem is refined if its relative error may pass this


@dataclass
class Answer:
    """What a solver found. With k right-hand sides, x, residual and error have k columns.

    `cond` and `error` can cost more than x, so they are functions, called only on demand.
    """

    x: Floats
    residual: Array  # b − Ax, without the weights
    rank: int
    cond: Callable[[], float]
    error: Callable[[], Array]  # of each entry of x, for data rounded to float64
    root: Array  # root @ root.T is the inverse of AᵀW²A, where that exists
    determined: Mask  # the entries of x that all solutions share
    tail: Array | float = 0.0  # x + tail is more accurate than float64 can hold
    miss: Any = 0.0  # how far a textbook method's x lies from the best x
    matrix: Array | None = None  # A. A fit that never forms it gives the next instead:
    errors_at: Callable[[Array], Array] | None = None  # ‖rootᵀa‖ for the row a of each x
    whole_root: Callable[[], Array] | None = None  # if `root` has only the rows' lengths
    curve: Callable[[Array], Array] | None = None  # if summing the terms would cancel

    def __getstate__(self) -> dict[str, Any]:
        with np.errstate(all="ignore"):
            return vars(self) | {"cond": known(self.cond()), "error": known(self.error())}


Solver = Callable[[Array, Array | None], Answer]  # from b and the weights


def known(value: Any) -> Callable[[], Any]:
    """A function that gives this value, and can be pickled."""
    return partial(_same, value)


def _same(value: Any) -> Any:
    return value


def side_by_side(answers: Sequence[Answer]) -> Answer:
    """The answers for several right-hand sides of one matrix, as one."""
    return replace(
        answers[0],
        x=np.column_stack([a.x for a in answers]),
        residual=np.column_stack([a.residual for a in answers]),
        error=lambda: np.column_stack([a.error() for a in answers]),
        tail=0.0,
        miss=np.array([a.miss for a in answers]),
    )


def lengths(v: Array) -> Any:
    """The norm of a vector, or of each column of a matrix."""
    return row_norms(v.T) if v.ndim == 2 else length(v)


def largest_singular_value(A: Array) -> float:
    """‖A‖₂, which is infinite if any entry is."""
    return float(np.linalg.svd(A, compute_uv=False)[0]) if np.isfinite(A).all() else np.inf


def unscaled_cond(R: Array, inverse: Array, e: NDArray[Any]) -> float:
    """κ₂ of a matrix whose columns, once divided by 2ᵉ, have the triangular factor R."""
    # σₙ is taken from the inverse, where it is the largest and so is found accurately.
    top = largest_singular_value(np.ldexp(R, e - e.max()))
    bottom = largest_singular_value(np.ldexp(inverse, (e.min() - e)[:, None]))
    return max(1.0, float(np.ldexp(top * bottom, e.max() - e.min())))


def unscaled_error(error: Array, shift: NDArray[Any]) -> Array:
    """error · 2^shift, kept above zero so that an x lost to underflow has no digits."""
    return np.asarray(np.maximum(np.ldexp(error, shift), np.where(error > 0, 5e-324, 0.0)))


def sensitivity(A: Array, b: Array, x: Array, r: Array, Q: Array, inverse: Array) -> Array:
    """How far each entry of x moves when every entry of A and b is rounded afresh.

    To first order δx = A⁺(δb − δA x) + (AᵀA)⁻¹δAᵀr. The roundings are independent, so
    their effects add in squares.
    """
    if b.ndim == 2:
        sides = zip(b.T, x.T, r.T, strict=True)
        return np.column_stack([sensitivity(A, *side, Q, inverse) for side in sides])
    direct = inverse @ (Q.T * (abs(b) + abs(A) @ abs(x)))
    through_r = inverse @ (inverse.T * row_norms(A.T * r))
    return EPS * (row_norms(direct) + row_norms(through_r))
