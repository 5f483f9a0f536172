"""Jacobians by differences that hold in any units, with an estimate of their own error.

A step that is relative to the parameter fails at zero, on a large offset and in low
precision. So a central difference tunes its step between the two things that limit it:
curvature, read from the second difference, and the noise in the residual.
"""

from __future__ import annotations

import math

import numpy as np

from lsqlab._inputs import EPS, Array
from lsqlab._lapack import length
from lsqlab.nonlinear.bracket import Bracket
from lsqlab.nonlinear.linearisation import Linearisation
from lsqlab.nonlinear.noise import ROUNDING_MARGIN, Noise, cost_noise
from lsqlab.nonlinear.objective import Objective, UserFunction, column_norms

FORWARD_STEP = math.sqrt(EPS)  # relative steps that balance truncation and rounding
CENTRAL_STEP = math.cbrt(EPS)
# Relative errors of a column:
FORWARD_ERROR = 1e-4  # a forward difference that is worse gives way to a central one
CENTRAL_ERROR = 2e-10  # a central difference that is better is tuned no further
KINK_ERROR = 1e-3  # two steps that agree so well have found the mean slope at a kink
NO_SLOPE = 0.3  # a column that is worse is taken to be zero
MAX_TUNINGS = 30


class Derivatives:
    """Call with x and r for J. Afterwards `error` holds each column's relative error.

    While `central` is false, forward differences are used wherever they are safe.
    """

    def __init__(self, residual: Objective, jac: UserFunction | None = None) -> None:
        self.residual, self.jac, self.noise = residual, jac, Noise(residual)
        n = len(residual.x0)
        self.central, self.started = True, False
        self.error = np.full(n, EPS)
        self.steps = np.zeros(n)  # of the last central differences
        self.radius = np.full(n, np.inf)  # ‖r′‖/‖r″‖: how far r is straight along each

    def __call__(self, x: Array, r: Array, rough: Array | None = None) -> Array:
        if self.jac is None:
            return self.differences(x, r, rough)
        return self.residual.matrix("jac", self.jac, x)

    def linearise(
        self, x: Array, r: Array, J: Array, noise: Array, scale: Array | None = None
    ) -> Linearisation:
        """Decompose J, without the parameters that are fixed or pressed on a bound."""
        free = self.residual.movable
        if (bounds := self.residual.bounds) and r.any():
            downhill = -(r / length(r)) @ J
            gap = np.where(downhill < 0, x - bounds.low, bounds.high - x)
            touching = gap * column_norms(J) <= 10 * cost_noise(r, noise) * length(r)
            free = free & ~(touching & (downhill != 0))
        return Linearisation(J, self.error, noise, free, scale)

    def differences(self, x: Array, r: Array, rough: Array | None = None) -> Array:
        """J by differences, even if one was supplied. A `rough` J is refined in place."""
        J = self._forward(x, r) if rough is None else rough
        trusted = self.started or self.noise.measure(x, r, J)
        self.started = True
        noise, h = self.noise(x, r, J), FORWARD_STEP * np.abs(x)
        self.error = length(noise) / (h * column_norms(J)) + h / self.radius
        safe = (self.error < FORWARD_ERROR) & (trusted and not self.central)
        self.error[~safe] = 0
        for j in np.flatnonzero(self.residual.movable & ~safe).tolist():
            J[:, j], self.error[j] = self._tuned(j, x, r, length(noise))
            self.noise.last = None
            # Noise in residuals that the parameter does not touch need not blur the others.
            if self.error[j] > 10 * CENTRAL_ERROR:
                own = length(noise * (J[:, j] != 0))
                if own < 1e-3 * length(noise):
                    J[:, j], self.error[j] = self._tuned(j, x, r, own)
        return J

    def _change(self, j: int, x: Array, r: Array, h: float) -> Array:
        point = x.copy()
        point[j] += h
        change = self.residual(point)
        change -= r
        return change

    def _forward(self, x: Array, r: Array) -> Array:
        """Forward differences, with a zero column wherever they cannot be had."""
        J = np.zeros((len(r), len(x)), order="F")
        steps = (x * (1 + FORWARD_STEP) - x) * self.residual.movable
        for j, h in enumerate(steps.tolist()):
            if h and math.isfinite(length(change := self._change(j, x, r, h)) / h):
                np.divide(change, h, out=J[:, j])
        return J

    def _stencil(self, j: int, x: Array, r: Array, h: float) -> tuple[Array, float]:
        """r′ and ‖h² r″‖ along parameter j, one-sided at the edge of the domain."""
        up, down = self._change(j, x, r, h), self._change(j, x, r, -h)
        ahead, behind = math.isfinite(length(up)), math.isfinite(length(down))
        if ahead == behind:
            bend = length(up + down)
            up -= down
            return up / (2 * h), bend
        h, near = (h, up) if ahead else (-h, down)
        far = self._change(j, x, r, 2 * h)
        return (2 * near - far / 2) / h, length(far - 2 * near)

    def _tuned(self, j: int, x: Array, r: Array, noise: float) -> tuple[Array, float]:
        """Column j and its relative error, at the step that makes the error least."""
        size = abs(float(x[j]))
        h = float(self.steps[j]) or CENTRAL_STEP * size or CENTRAL_STEP
        shortest, bracket = max(4 * EPS * size, 1e-300), Bracket(1e3)
        best = previous = np.zeros(1)
        least, self.steps[j], self.radius[j] = NO_SLOPE, 0.0, np.inf
        for _ in range(MAX_TUNINGS):
            h = (size + max(h, shortest)) - size
            column, bend = self._stencil(j, x, r, h)
            rise = h * length(column)
            blur = noise + EPS * (rise + bend)
            bend = max(bend - ROUNDING_MARGIN * blur, 0.0)
            if not math.isfinite(rise + bend):
                factor = 0.0
            elif rise <= blur and bend == 0:
                factor = math.inf
            else:
                # A longer step that contradicts a shorter one has met curvature which
                # the second difference cannot see, as in sin at zero.
                if h > self.steps[j] > 0 and length(column - best) > 10 * least * length(
                    best
                ):
                    break
                curved = min(bend / rise, 1e100) if rise else 1e100
                error = (blur / rise if rise else 0) + curved**2 / 6  # rounding, truncation
                if error < least:
                    best, least, self.steps[j] = column, error, h
                    self.radius[j] = h / curved if curved else np.inf
                elif least == NO_SLOPE and blur < 0.1 * KINK_ERROR * rise:
                    if h * length(column - previous) < KINK_ERROR * rise:
                        best = column
                    previous = column
                if bend:
                    factor = math.cbrt(3 * (blur / bend) * (max(rise, blur) / bend))
                else:
                    factor = min(100 * error / CENTRAL_ERROR, 1e4)
                if error < CENTRAL_ERROR or (1 / 4 < factor < 6 and error < NO_SLOPE):
                    break
            h = bracket.next(h, factor)
            if bracket.high < max(4 * bracket.low, 2 * shortest) or h > 1e290:
                break
        return best, least if least < NO_SLOPE else KINK_ERROR * bool(best.any())
