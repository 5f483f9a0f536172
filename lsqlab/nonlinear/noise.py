"""How much of a residual is rounding error. Every test of convergence rests on this."""

from __future__ import annotations

import numpy as np

from lsqlab._inputs import EPS, Array
from lsqlab._lapack import length
from lsqlab.textbook.basics import Function

NUDGE = 2e-13  # of each parameter: far above its rounding, far below any curvature
ROUNDING_MARGIN = 4  # noise within this factor of the estimate is ordinary rounding
MAX_NUDGES = 9  # each 20 times the last, which is enough to move a float16

# Uneven points on a line, and the projection that removes a parabola from values there.
_SAMPLES = np.array([1.0, 1.73, 2.89, 3.41, 4.67, 5.23, 6.59])
_PARABOLAS = np.vander(_SAMPLES, 3)
_REMOVE_PARABOLA = np.eye(len(_SAMPLES)) - _PARABOLAS @ np.linalg.pinv(_PARABOLAS)


def generic(n: int) -> Array:
    """n fixed numbers between 0.4 and 0.9, with no pattern that a model could share."""
    return 0.4 + 0.5 * (np.arange(1, n + 1) * 0.6180339887498949 % 1)


def cost_noise(r: Array, noise: Array) -> float:
    """The likely error in ‖r‖², as a fraction of it."""
    size = length(r)
    relative = noise / size
    return max(float(2 * (np.abs(r) @ relative) / size + relative @ relative), EPS)


class Noise:
    """Call with x, r and J for the likely error in each residual.

    That is the rounding of its terms, unless `measure` has found more: from float32 inside
    the model, say, or from large constants that cancel.
    """

    def __init__(self, residual: Function) -> None:
        self.residual = residual
        self.last: tuple[Array, Array] | None = None  # a point, and the rounding there
        self.measured: Array | None = None
        self.rounding_then = 0.0  # where it was measured, so that both can shrink together

    def __call__(self, x: Array, r: Array, J: Array) -> Array:
        if self.last is None or self.last[0] is not x:
            self.last = x, np.abs(J) @ (EPS * np.abs(x)) + EPS * np.abs(r)
        rounding = self.last[1]
        if self.measured is None:
            return rounding
        shrink = min(1, length(rounding) / self.rounding_then)
        return np.maximum(rounding, shrink * self.measured)

    def measure(self, x: Array, r: Array, J: Array) -> bool:
        """Return true if J predicts a tiny step to rounding. If not, measure the noise.

        We sample r on a line so short that all but a parabola must be noise, in the manner
        of Moré and Wild.
        """
        self.measured = None
        rounding = length(self(x, r, J))
        step = (x + NUDGE * x * generic(len(x))) - x
        change = self.residual(x + step) - r
        if change.any() and length(change - J @ step) <= ROUNDING_MARGIN * rounding:
            return True
        for _ in range(MAX_NUDGES if step.any() else 0):
            if 2 * np.count_nonzero(change) <= len(r):
                step = 20 * step
            if change.any():
                changes = np.array([self.residual(x + t * step) - r for t in _SAMPLES])
                noise = 1.5 * np.abs(_REMOVE_PARABOLA @ changes).max(axis=0)
                if 0 < ROUNDING_MARGIN * rounding < length(noise) < np.inf:
                    self.measured = np.maximum(noise, np.median(noise))
                    self.rounding_then = rounding
                break
            change = self.residual(x + step) - r
        return False
