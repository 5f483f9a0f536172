"""The Levenberg-Marquardt steps from one point, for any λ, out of a single SVD."""

from __future__ import annotations

import numpy as np

from lsqlab._inputs import Array
from lsqlab._lapack import length
from lsqlab.bounds import Bounds, bounded_least_squares
from lsqlab.nonlinear.linearisation import Linearisation
from lsqlab.nonlinear.objective import Objective

MAX_BEND = 0.5  # a correction longer than this part of its step is not second-order
GOOD_GAIN_RATIO = 0.75  # a trial that does so well is not corrected
MAX_CORRECTIONS = 6
FAINT = 0.1  # of the margin for J's error; a singular value below it is error alone


class DampedModel:
    """r + J p in the singular coordinates of J, with ‖r‖ as the unit of length."""

    def __init__(self, residual: Objective, x: Array, r: Array, linear: Linearisation):
        self.residual, self.x, self.r, self.size = residual, x, r, length(r)
        self.linear, self.projection = linear, r @ linear.U / self.size
        self.s = linear.s * (linear.resolved | (linear.s > FAINT * linear.s_error))

    def damp(self, lam: float) -> float:
        """Set `target` to the end of λ's step, and return the reduction it promises."""
        self.inverse = self.s / (self.s * self.s + lam)
        self.step = -self.inverse * self.projection
        self.target = self.x + self.size * self.step @ self.linear.directions
        if (bounds := self.residual.bounds) and not bounds.contain(self.target):
            self._keep_within(bounds, lam)
        self.image = self.s * self.step
        self.predicted = -float(self.image @ (2 * self.projection + self.image))
        return self.predicted

    def _keep_within(self, bounds: Bounds, lam: float) -> None:
        """Solve the same damped problem with the bounds, landing exactly on them."""
        V, free, unit = self.linear.V, self.linear.free, self.size / self.linear.scale
        room = Bounds(*(np.where(free, (side - self.x) / unit, 0.0) for side in bounds))
        stacked = np.vstack([self.s[:, None] * V, np.sqrt(lam) * np.eye(len(free))])
        p = bounded_least_squares(stacked, np.append(-self.projection, 0 * self.x), room)
        landed = [free & (p == side) for side in room]
        self.step = V @ p
        self.target = bounds.clip(np.select(landed, bounds, self.x + p * unit))

    def reduction(self, r_new: Array) -> float:
        """The share of the cost that is gone where the residual is r_new."""
        ratio = length(r_new) / self.size
        return (1 - ratio) * (1 + ratio)

    def corrected(self, r_new: Array) -> tuple[Array, Array, bool]:
        """Second-order corrections, which pull the trial back to a curved valley's floor.

        Each costs one call and no Jacobian. Returns the point, its residual, and whether r
        bent too much along the step, which could then have landed on a plateau.
        """
        x_new, U = self.target, self.linear.U
        for attempt in range(MAX_CORRECTIONS):
            fix = -self.inverse * ((r_new - self.r) @ U / self.size - self.image)
            if not length(fix) < MAX_BEND * length(self.step):
                return x_new, r_new, attempt == 0
            if self.reduction(r_new) >= GOOD_GAIN_RATIO * self.predicted:
                break
            if self.reduction(r_new + U @ (self.size * self.s * fix)) < self.predicted / 2:
                break
            x_next = self.residual.clip(x_new + self.size * fix @ self.linear.directions)
            if not length(r_next := self.residual(x_next)) < length(r_new):
                break
            x_new, r_new = x_next, r_next
        return x_new, r_new, False
