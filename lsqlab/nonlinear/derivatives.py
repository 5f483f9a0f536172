"""Jacobians that can be trusted in any units, with an estimate of their own error.

No fixed rule for the difference step survives real models. One that is relative to the
parameter fails at zero, on a large offset, and in low precision. So each column's step
is tuned against the two things that limit it: curvature, read from the second
difference, and the noise in the residual, which is measured.
"""

from __future__ import annotations

import math
from itertools import combinations_with_replacement

import numpy as np

from lsqlab._inputs import Array, Mask
from lsqlab.linear.rank import EPS
from lsqlab.nonlinear.objective import Objective, UserFunction, column_norms, norm

FORWARD_STEP = math.sqrt(EPS)
CENTRAL_STEP = math.cbrt(EPS)
BEST_ERROR = 1e-12  # we stop lengthening the step of a linear parameter here
UNRESOLVED = 0.3  # a column with this relative error is taken to be zero

# Uneven points on a line, and the projection that removes a parabola from values there.
_SAMPLES = np.array([1.0, 1.73, 2.89, 3.41, 4.67, 5.23, 6.59])
_PARABOLAS = np.vander(_SAMPLES, 3)
_ROUGH_PART = np.eye(len(_SAMPLES)) - _PARABOLAS @ np.linalg.pinv(_PARABOLAS)


def scatter(n: int) -> Array:
    """n fixed numbers between 0.4 and 0.9, with no pattern that a model could share."""
    return 0.4 + 0.5 * (np.arange(1, n + 1) * 0.6180339887498949 % 1)


class Derivatives:
    """Call with x and r for J. Afterwards `error` holds each column's relative error.

    While `precise` is false, cheap forward differences are used where they are safe.
    """

    def __init__(
        self, residual: Objective, n: int, jac: UserFunction | None = None
    ) -> None:
        self.residual, self.jac, self.precise = residual, jac, True
        self.error = np.full(n, EPS)
        self.steps = np.zeros(n)  # of the last central differences
        self.reach = np.full(n, np.inf)  # how far each parameter goes before r curves
        self.floor: Array | None = None  # measured noise, where it exceeds rounding
        self.floor_size = 0.0
        self.last: tuple[Array, Array] | None = None

    def __call__(self, x: Array, r: Array) -> Array:
        if self.jac is None:
            return self.differences(x, r)
        return self.residual.matrix("jac", self.jac, x)

    def noise(self, x: Array, r: Array, J: Array) -> Array:
        """The likely error in each residual: that of rounding its terms, or as measured."""
        rounding = np.abs(J) @ (EPS * np.abs(x)) + EPS * np.abs(r)
        if self.floor is None:
            return rounding
        return np.maximum(rounding, self.floor * min(1, norm(rounding) / self.floor_size))

    def measure_noise(self, x: Array, r: Array, J: Array) -> bool:
        """Look for more noise than rounding explains, and say whether there is any.

        It comes from float32 inside the model, or from large constants that cancel. We
        sample r on a line so short that all but a parabola must be noise.
        """
        self.floor = None
        rounding = norm(self.noise(x, r, J))
        shift = 2e-14 * x * scatter(len(x))
        for _ in range(9):
            changed = np.count_nonzero(self.residual(x + shift) != r)
            if 2 * changed <= len(r):
                shift = shift * 20
            if changed:
                break
        else:
            return False
        values = np.array([self.residual(x + t * shift) - r for t in _SAMPLES])
        floor = 1.5 * np.abs(_ROUGH_PART @ values).max(axis=0)
        if 0 < 4 * rounding < norm(floor) < np.inf:
            self.floor, self.floor_size = np.maximum(floor, np.median(floor)), rounding
        return self.floor is not None

    def differences(self, x: Array, r: Array) -> Array:
        """The Jacobian by differences, whether or not one was supplied."""
        first = self.last is None
        doubtful = np.ones(len(x), bool)
        if self.precise and self.last is not None and self._near_last(x, r):
            J = self.last[1].copy()
        else:
            J = self._forward(x, r)
        if first:
            self.measure_noise(x, r, J)
        noise = self.noise(x, r, J)
        if not (self.precise or first):
            h = FORWARD_STEP * np.abs(x)
            self.error = norm(noise) / (h * column_norms(J)) + h / self.reach
            doubtful = ~(self.error < 1e-4)
        for j in doubtful.nonzero()[0].tolist():
            J[:, j], self.error[j] = self._central(j, x, r, noise)
        self.last = r, J
        return J

    def _near_last(self, x: Array, r: Array) -> bool:
        """Whether the last Jacobian will do for estimating the noise here."""
        assert self.last is not None
        return norm(r - self.last[0]) <= 0.01 * norm(self.last[1] @ x)

    def _forward(self, x: Array, r: Array) -> Array:
        ahead = x * (1 + FORWARD_STEP)
        rows = np.zeros((len(x), len(r)))
        for j in x.nonzero()[0].tolist():
            point = x.copy()
            point[j] = ahead[j]
            rows[j] = self.residual(point)
        rows -= r
        rows /= (ahead - x)[:, None]
        finite = np.isfinite(rows)
        if not finite.all():
            rows[~(finite.all(axis=1) & (x != 0))] = 0
        rows[x == 0] = 0
        return rows.T

    def _stencil(self, j: int, x: Array, r: Array, h: float) -> tuple[Array, Array]:
        """h r′ and h² r″ along parameter j, one-sided at the edge of the domain."""

        def change(step: float) -> Array:
            point = x.copy()
            point[j] += step
            return self.residual(point) - r

        up, down = change(h), change(-h)
        ahead, behind = math.isfinite(norm(up)), math.isfinite(norm(down))
        if ahead == behind:
            return (up - down) / 2, up + down
        sign, near = (1, up) if ahead else (-1, down)
        far = change(2 * sign * h)
        return sign * (2 * near - far / 2), far - 2 * near

    def _central(
        self, j: int, x: Array, r: Array, noise: Array, rows: Mask | None = None
    ) -> tuple[Array, float]:
        """Column j and its relative error, at the step that makes the error least."""
        size = abs(float(x[j]))
        eta = norm(noise if rows is None else noise[rows])
        h = float(self.steps[j]) or CENTRAL_STEP * size or CENTRAL_STEP
        shortest = max(4 * EPS * size, 1e-300)
        low, high, leap = 0.0, math.inf, 1e3
        column, least, self.reach[j] = np.zeros(len(r)), UNRESOLVED, np.inf
        previous, kinked = column, None
        for _ in range(30):
            h = (size + max(h, shortest)) - size
            first, second = self._stencil(j, x, r, h)
            slope, bend = norm(first), norm(second)
            blur = eta + EPS * (slope + bend)
            bend = max(bend - 4 * blur, 0.0)
            if not math.isfinite(slope + bend):
                factor = 1 / leap
            elif slope <= blur and bend == 0:
                factor = leap
            else:
                ratio = min(bend / slope, 1e100) if slope else 1e100
                error = blur / slope + ratio**2 / 6 if slope else 1e100
                # A longer step that contradicts a shorter one has met curvature which
                # the second difference cannot see, as in sin at zero.
                longer = least < UNRESOLVED and h > self.steps[j]
                if longer and norm(first / h - column) > 10 * least * norm(column):
                    break
                if norm(first / h - previous) < 1e-3 * slope / h and slope > 1e4 * blur:
                    kinked = previous
                previous = first / h
                if error < least:
                    column, least, self.steps[j] = first / h, error, h
                    self.reach[j] = h / ratio if ratio else np.inf
                if bend:
                    factor = math.cbrt(3 * (blur / bend) * (max(slope, blur) / bend))
                else:
                    factor = min(error / BEST_ERROR, 1e4)
                if error < 4 * BEST_ERROR or (1 / 4 < factor < 6 and error < UNRESOLVED):
                    break
            if factor in (leap, 1 / leap):
                leap = min(leap * leap, 1e48)
            low, high = (h, high) if factor > 1 else (low, h)
            h *= factor
            if high < 4 * low or high <= 2 * shortest or h > 1e290:
                break
            if not 1.5 * low < h < high / 1.5 and low > 0 and high < math.inf:
                h = math.sqrt(low) * math.sqrt(high)
        if least == UNRESOLVED:
            self.steps[j] = 0
            # At a kink no step is short enough, but all give the mean of its two slopes.
            return (column, 0.0) if kinked is None else (kinked, 1e-3)
        # Noise in residuals that the parameter does not touch need not blur the others.
        if rows is None and least > 1e-9 and norm(noise[column != 0]) < 1e-3 * eta:
            return self._central(j, x, r, noise, column != 0)
        return column, least

    def hessian(self, x: Array, r: Array, J: Array) -> Array:
        """JᵀJ + Σ rᵢ∇²rᵢ, the second term by central differences of the Jacobian."""
        if self.jac is not None:
            self.differences(x, r)  # only to tune the steps
        h = np.where(self.steps > 0, self.steps, CENTRAL_STEP * np.where(x, np.abs(x), 1))
        S = np.zeros((len(x), len(x)))
        if self.jac is not None:
            for j, e in enumerate(np.diag(h)):
                S[j] = r @ (self(x + e, r) - self(x - e, r)) / (2 * h[j])
            return np.asarray(J.T @ J + (S + S.T) / 2)
        h = h * np.where(np.isfinite(self.reach), 10, 1)
        f, E = self.residual, np.diag(h)
        for j, k in combinations_with_replacement(range(len(x)), 2):
            same, opposite = E[j] + E[k], E[j] - E[k]
            mixed = (f(x + same) - f(x + opposite)) + (f(x - same) - f(x - opposite))
            S[j, k] = S[k, j] = r @ mixed / (4 * h[j] * h[k])
        return np.asarray(J.T @ J + S)
