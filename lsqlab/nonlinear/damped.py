"""The default method's steps from one point, for any λ, out of a single SVD."""

from __future__ import annotations

import numpy as np

from lsqlab._inputs import Array
from lsqlab._lapack import thin_svd
from lsqlab.nonlinear.objective import norm
from lsqlab.textbook.basics import Function


class DampedModel:
    """r + J p in the singular coordinates of J/scale, with ‖r‖ as the unit of length."""

    def __init__(
        self, residual: Function, x: Array, r: Array, J: Array, scale: Array
    ) -> None:
        self.residual, self.x, self.r, self.size = residual, x, r, norm(r)
        scale = np.where(scale > 0, scale, np.inf)
        self.U, self.s, Vt = thin_svd(J / scale)
        self.back = Vt * (self.size / scale)  # from these coordinates to a step in x
        self.along = r @ self.U / self.size

    def damp(self, lam: float) -> float:
        """Choose λ, and return the share of the cost that its step promises to remove."""
        self.inverse = self.s / (self.s * self.s + lam)
        self.velocity = -self.inverse * self.along
        self.image = self.s * self.velocity
        self.predicted = -float(self.image @ (2 * self.along + self.image))
        return self.predicted

    def gain(self, r_new: Array) -> float:
        """The share of the cost that is gone where the residual is r_new."""
        ratio = norm(r_new) / self.size
        return (1 - ratio) * (1 + ratio)

    def step(self, noise: float) -> Array | None:
        """The step with its geodesic acceleration, or None if r bends too much along it."""
        straight = np.asarray(self.velocity @ self.back)
        if not (self.predicted > 1e-5 and norm(self.image) * self.size > 1e5 * noise):
            return straight
        bend = 200 * self._correction(self.residual(self.x + 0.1 * straight), 0.1)
        if not norm(bend) <= 0.75 * norm(self.velocity):
            return None
        return np.asarray(straight + bend @ self.back / 2)

    def corrected(self, x_new: Array, r_new: Array) -> tuple[Array, Array]:
        """Pull a disappointing trial towards the residual that was promised."""
        for _ in range(3):
            if not self.gain(r_new) < 0.75 * self.predicted:
                break
            fix = self._correction(r_new, 1.0)
            hoped = self.gain(r_new + self.U @ (self.s * fix * self.size))
            if not (hoped > self.predicted / 2 and norm(fix) < norm(self.velocity) / 2):
                break
            x_next = x_new + fix @ self.back
            r_next = self.residual(x_next)
            if not norm(r_next) < norm(r_new):
                break
            x_new, r_new = x_next, r_next
        return x_new, r_new

    def _correction(self, r_new: Array, t: float) -> Array:
        """The damped step that undoes r's departure from the model, a part t of the way."""
        miss = (r_new - self.r) @ self.U / self.size - t * self.image
        return np.asarray(-self.inverse * miss)
