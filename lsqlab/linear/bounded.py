"""The default solver within bounds, and with some entries of x fixed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsqlab._inputs import Array, Mask
from lsqlab.bounds import Bounds, bounded_least_squares
from lsqlab.linear import auto
from lsqlab.linear.answer import Answer, known


def solve_within(
    bounds: Bounds, A: Array, b: Array, weights: Array | None, always_refine: bool
) -> Answer:
    """The best x within the bounds. Its root and rank are those of the unfixed columns."""
    unbounded = _holding(bounds.low, bounds.fixed, A, b, weights, always_refine)
    if bounds.contain(unbounded.x):
        return unbounded
    w = np.ones(len(b)) if weights is None else weights
    rows = np.argsort(-w, kind="stable")  # heavy rows first, lest they drown the light
    x = bounded_least_squares((w[:, None] * A)[rows], (w * b)[rows], bounds)
    # Now that the active bounds are known, the default solver finds the rest accurately.
    best = _holding(x, bounds.active(x) != 0, A, b, weights, always_refine)
    if not bounds.contain(best.x):
        return replace(unbounded, x=x, residual=b - A @ x, error=best.error)
    return replace(unbounded, x=best.x, residual=best.residual, error=best.error)


def _holding(
    values: Array, held: Mask, A: Array, b: Array, weights: Array | None, refine: bool
) -> Answer:
    """Solve for the other entries of x, with those in `held` kept at these values."""
    n, free = len(held), ~held
    x, rest = values.copy(), b - A[:, held] @ values[held]
    determined = np.ones(n, bool)
    if held.all():
        zeros = np.zeros((n, 1))
        return Answer(
            x, rest, 0, known(1.0), known(zeros[:, 0]), zeros, determined, matrix=A
        )
    part = auto.solve(A[:, free], rest, weights, refine)
    root, error = np.zeros((n, part.root.shape[1])), np.zeros(n)
    x[free], root[free], determined[free] = part.x, part.root, part.determined
    with np.errstate(all="ignore"):
        error[free] = part.error()
    return Answer(
        x, part.residual, part.rank, part.cond, known(error), root, determined, matrix=A
    )
