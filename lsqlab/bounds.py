"""Bounds on parameters, and linear least squares within them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsqlab import _inputs as inputs
from lsqlab._inputs import EPS, Array, Mask
from lsqlab._lapack import row_norms, solve_triangular, triangle

CLEAR_PIVOT = 1e-10  # above this, a column of length 1 is plainly independent
PASSES = 30  # per unknown. About one is usual, so only a cycle could use them up.


class Bounds(NamedTuple):
    """low ≤ x ≤ high, entry by entry. Either may be infinite."""

    low: Array
    high: Array

    @property
    def fixed(self) -> Mask:
        return np.asarray(self.low == self.high)

    def clip(self, x: Array) -> Array:
        return np.minimum(np.maximum(x, self.low), self.high)

    def contain(self, x: Array) -> bool:
        return bool(((self.low <= x) & (x <= self.high)).all())

    def active(self, x: Array) -> NDArray[Any]:
        """−1 at the lower bound (or fixed), 1 at the upper, or else 0, as in SciPy."""
        return np.where(x <= self.low, -1, np.where(x >= self.high, 1, 0))


def parse_bounds(bounds: Any, n: int) -> Bounds | None:
    """A user's (low, high) or scipy.optimize.Bounds, or None if it bounds nothing."""
    if bounds is None:
        return None
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = bounds.lb, bounds.ub
    try:
        low, high = bounds
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds is {bounds!r:.60}; pass (low, high), each a number or one for each "
            f"of the {n} parameters, as in bounds=(0, np.inf)"
        ) from None
    low, high = _side("bounds[0]", low, -np.inf, n), _side("bounds[1]", high, np.inf, n)
    if (empty := (low > high) | (low == np.inf) | (high == -np.inf)).any():
        j = int(empty.argmax())
        raise ValueError(
            f"bounds leave no value for parameter {j}, with low {low[j]:g} and high "
            f"{high[j]:g}; pass (all the lows, all the highs)"
        )
    return Bounds(low, high) if np.isfinite([low, high]).any() else None


def _side(name: str, value: Any, unbounded: float, n: int) -> Array:
    side = np.ma.filled(inputs.real(name, unbounded if value is None else value), np.nan)
    if side.shape not in ((), (1,), (n,)):
        raise ValueError(
            f"{name} has shape {side.shape}, but there are {n} parameters; pass bounds="
            "(low, high), each a number or one for each parameter"
        )
    if np.isnan(side).any():
        raise ValueError(f"{name} holds NaN; for no bound, write -np.inf or np.inf")
    return np.full(n, side)


def bounded_least_squares(A: Array, b: Array, bounds: Bounds) -> Array:
    """The x within the bounds that minimises ‖b − Ax‖, for any shape and rank.

    This is the active-set method of Lawson and Hanson, with bounds on both sides. An entry
    at a bound equals it exactly. The arguments are finite float64, and are not checked.
    """
    n = A.shape[1]
    # Powers of two make the columns about equal in length, and keep the bounds exact.
    scale = np.ldexp(1.0, -np.frexp(row_norms(A.T))[1].clip(-1000, 1000))
    reduced = triangle(np.column_stack([A * scale, b]))[:n]
    R, c = reduced[:, :n], reduced[:, n]
    box = Bounds(bounds.low / scale, bounds.high / scale)

    # Start by holding every entry that a free solution would carry out of bounds.
    z, free = box.clip(np.zeros(n)), ~box.fixed
    while not box.contain(target := _free_minimum(R, c, z, free)):
        z = box.clip(target)
        free &= z == target
    z, tried = target, box.fixed

    for _ in range(PASSES * n):
        downhill = R.T @ (c - R @ z)
        pull = np.where(box.active(z) == 0, abs(downhill), -box.active(z) * downhill)
        pull[free | tried] = 0
        if not pull.max() > 0:
            return bounds.clip(z * scale)
        j = int(pull.argmax())
        moved, freed = _descend(R, c, z, free | (np.arange(n) == j), box)
        # Rounding can fake a pull, so a release counts only if it changes the fit.
        if np.linalg.norm(R @ (moved - z), np.inf) > 4 * EPS * (abs(R) @ abs(z)).max():
            z, free, tried = moved, freed, box.fixed
        else:
            tried[j] = True
    raise np.linalg.LinAlgError(
        "the active bounds did not settle, since the columns are too nearly dependent; "
        "remove a column, or regularise"
    )


def _free_minimum(R: Array, c: Array, z: Array, free: Mask) -> Array:
    """z with its free entries moved to a minimum, wherever that lies."""
    k, target = np.count_nonzero(free), z.copy()
    if k:
        T = triangle(np.column_stack([R[:, free], c - R[:, ~free] @ z[~free]]))[:k]
        if len(T) == k and abs(T.diagonal()).min() > CLEAR_PIVOT:
            target[free] = solve_triangular(T[:, :k], T[:, k])
        else:
            target[free] += np.linalg.lstsq(R[:, free], c - R @ z)[0]
    return target


def _descend(R: Array, c: Array, z: Array, free: Mask, box: Bounds) -> tuple[Array, Mask]:
    """Head for the free minimum, holding each entry that meets a bound on the way."""
    while not box.contain(target := _free_minimum(R, c, z, free)):
        edge = box.clip(target)
        outside = np.flatnonzero(edge != target)
        shares = (edge - z)[outside] / (target - z)[outside]
        j = outside[shares.argmin()]
        z = box.clip(z + shares.min() * (target - z))
        z[j], free[j] = edge[j], False
    return target, free
