"""Numerical rank, judged so that the units of a column do not matter."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsqlab._inputs import EPS as EPS
from lsqlab._inputs import Array, Floats

FAR_FROM_SINGULAR = 1e8  # below this κ, no scaling of the rows could raise the rank
WORTH_BALANCING = 1e3  # the gain in κ that shows heavy rows, and not chance, to be at work
BALANCING_SWEEPS = 30  # enough to settle the exponents, which need only be near
CLEAR_SIGMA = 1e-9  # of σ₁; far above what rounding could leave


class DependentColumnError(np.linalg.LinAlgError):
    """A method that needs full rank met a column that depends on the earlier ones."""


def exponents(A: Array) -> NDArray[Any]:
    """For each column, e with 2ᵉ just above its largest entry. Dividing by 2ᵉ is exact."""
    largest = np.maximum(A.max(axis=0), -A.min(axis=0))
    return np.asarray(np.maximum(np.frexp(largest)[1], -1022))


def tolerance(m: int, n: int) -> float:
    """The ratio σᵢ/σ₁ that rounding alone can reach in a scaled m × n matrix."""
    return EPS * max(10.0, min(m, n), float(np.sqrt(max(m, n))))


class Judged(NamedTuple):
    """A matrix scaled to show its rank: column j is A's over 2**exponents[j]."""

    matrix: Array
    exponents: NDArray[Any]
    rank: int
    cond: float


def judge(A: Array) -> Judged:
    """Scale the columns and, if that shows more, bring the heaviest rows down too.

    Light rows are never raised above the median row, since they may be rounding noise.
    """
    e = exponents(A)
    B = np.ldexp(A, -e)
    plain = _measure(B, e)
    sizes = abs(B).max(axis=1)
    if plain.cond < FAR_FROM_SINGULAR or not sizes.any():
        return plain
    typical = np.quantile(sizes[sizes > 0], 0.5, method="lower")
    B = np.ldexp(B, -np.frexp(np.maximum(sizes, typical))[1][:, None])
    more = exponents(B)
    balanced = _measure(np.ldexp(B, -more), e + more)
    better = (balanced.rank, -WORTH_BALANCING * balanced.cond) > (plain.rank, -plain.cond)
    return balanced if better else plain


def hides_rank(A: Array, rank: int) -> bool:
    """Whether A would clearly have a higher rank, were its tiny entries more than noise.

    Rows and columns are scaled in turn until the nonzero entries of each have a geometric
    mean near 1, which undoes any units that they were given.
    """
    fractions, powers = np.frexp(A)
    present = (A != 0).astype(float)
    rows, columns = np.zeros(len(A)), np.zeros(A.shape[1])
    across, down = powers.sum(axis=1), powers.sum(axis=0)
    in_row, in_column = present.sum(axis=1).clip(1), present.sum(axis=0).clip(1)
    for _ in range(BALANCING_SWEEPS):
        rows = (across - present @ columns) / in_row
        columns = (down - rows @ present) / in_column
    powers = powers - rows.astype(int)[:, None] - columns.astype(int)
    B = np.ldexp(fractions, powers.clip(-500, 500))
    B = np.ldexp(B, -exponents(B.T)[:, None])
    sigma = np.linalg.svd(np.ldexp(B, -exponents(B)), compute_uv=False)
    return bool(sigma[rank] > CLEAR_SIGMA * sigma[0])


def _measure(B: Array, e: NDArray[Any]) -> Judged:
    sigma = np.linalg.svd(B, compute_uv=False)
    rank = int(np.count_nonzero(sigma > tolerance(*B.shape) * sigma[0]))
    return Judged(B, e, rank, float(sigma[0] / sigma[-1]) if rank == len(sigma) else np.inf)


def require_independent(A: Floats, method: str, cure: str) -> None:
    """Name the first column of A that is a combination of the earlier ones, if any is."""
    B, _, rank, _ = judge(A.astype(np.float64))
    if rank == A.shape[1]:
        return
    floor = tolerance(*B.shape) * np.linalg.norm(B, 2)
    good, bad = 0, rank + 1  # so many leading columns are independent, and are not
    while bad - good > 1:
        middle = (good + bad) // 2
        if np.linalg.svd(B[:, :middle], compute_uv=False)[-1] > floor:
            good = middle
        else:
            bad = middle
    raise dependent(A, good, method, cure)


def dependent(A: Floats, j: int, method: str, cure: str) -> DependentColumnError:
    """The error for column j."""
    what = "is a combination of the columns before it" if A[:, j].any() else "is zero"
    return DependentColumnError(
        f"column {j} of the matrix, A[:, {j}], {what} to working precision, and method "
        f"{method!r} needs full rank, with no dependent column; {cure}"
    )
