"""The textbook methods as `least_squares` runs them: a step, and a way to control it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from lsqlab import textbook
from lsqlab._inputs import Array
from lsqlab._lapack import length
from lsqlab.nonlinear.derivatives import CENTRAL_STEP, Derivatives
from lsqlab.nonlinear.objective import UserFunction
from lsqlab.nonlinear.outcome import conclude
from lsqlab.nonlinear.result import NonlinearResult
from lsqlab.nonlinear.stopping import Settling
from lsqlab.textbook.iteration import Attempt, Method


@dataclass
class TextbookRun:
    """One run of a method from `lsqlab.textbook`, with no scaling and no rescue."""

    derivatives: Derivatives
    method: str
    lam: float
    scaling: str
    descends: bool  # it accepts only steps that lower the cost
    rate: float | None
    hess: UserFunction | None
    breakdown: str | None = None

    def run(self, max_steps: int, gtol: float | None) -> NonlinearResult:
        residual = self.derivatives.residual
        method: Method = self._trials
        if self.method == "lm" and self.descends:
            method = textbook.AdaptiveDamping(residual, self.lam, self.scaling)
        stop = Settling(max_steps, gtol, self.derivatives, self.descends)
        history, r, J, reason = textbook.iterate(
            residual.x0, residual.start, self._jacobian, method, stop
        )
        return conclude(self.breakdown or reason, history, r, J, self.derivatives)[0]

    def _jacobian(self, x: Array, r: Array) -> Array:
        if self.derivatives.jac is None and not length(r) < np.inf:
            return np.full((len(r), len(x)), np.nan)
        return self.derivatives(x, r)

    def _trials(self, x: Array, r: Array, J: Array) -> Iterator[Attempt]:
        residual, p = self.derivatives.residual, self._step(x, r, J)
        if p is not None and self.descends:
            yield from textbook.line_search(residual, x, r, J, p)
        elif p is not None:
            yield x + p, residual(x + p), self.lam * (self.method == "lm"), True

    def _step(self, x: Array, r: Array, J: Array) -> Array | None:
        if self.method == "lm":
            return textbook.damped_step(J, r, self.lam, self.scaling)
        if self.method == "gauss-newton":
            return textbook.gauss_newton_step(J, r)
        if self.method == "gradient-descent":
            gradient = r @ J  # by default, the rate that is best for r + J p
            rate = self.rate or (np.float64(length(gradient)) / length(J @ gradient)) ** 2
            return textbook.gradient_step(J, r, rate)
        H = self._hessian(x, r, J)
        if not np.isfinite(H).all():
            self.breakdown = "not finite"
            return None
        try:
            return textbook.newton_step(J, r, H)
        except np.linalg.LinAlgError:
            self.breakdown = "singular" if (r @ J).any() else None
            return None

    def _hessian(self, x: Array, r: Array, J: Array) -> Array:
        """As supplied, or else JᵀJ + Σ rᵢ∇²rᵢ with the second term by differences."""
        derivatives, f = self.derivatives, self.derivatives.residual
        if self.hess is not None:
            return f.matrix("hess", self.hess, x)
        if derivatives.jac is not None:
            derivatives.differences(x, r)  # only to tune the steps
        h = np.where(derivatives.steps, derivatives.steps, CENTRAL_STEP * np.where(x, x, 1))
        if derivatives.jac is not None:
            S = textbook.central_differences(lambda z: r @ derivatives(z, r), x, h)
            return np.asarray(J.T @ J + (S + S.T) / 2)
        h = h * np.where(np.isfinite(derivatives.radius), 10, 1)  # from u^⅓ to about u^¼
        S, E = np.zeros((len(x), len(x))), np.diag(h)
        for j, k in combinations_with_replacement(range(len(x)), 2):
            same, opposite = E[j] + E[k], E[j] - E[k]
            mixed = (f(x + same) - f(x + opposite)) + (f(x - same) - f(x - opposite))
            S[j, k] = S[k, j] = r @ mixed / (4 * h[j] * h[k])
        return np.asarray(J.T @ J + S)
