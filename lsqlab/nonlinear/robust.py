"""The default method: Levenberg-Marquardt with what real problems need on top.

- Columns are scaled by their recent lengths, so the parameters' units do not matter.
- Geodesic acceleration bends each step to follow a curved valley, and rejects a step
  along which the model bends too much, before it can land on a plateau.
- Derivatives are cheap until the end is near, and precise from then on.
- Once the cost can no longer tell points apart, steps go on while the part of r that
  J can reach keeps shrinking. That doubles the number of correct digits.
- When those steps are slow or stuck, a survey of the cost supplies Newton's step or a
  way off a saddle.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from lsqlab.linear.inputs import Array
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.driver import Attempt, moved
from lsqlab.nonlinear.linearisation import Linearisation, thin_svd
from lsqlab.nonlinear.objective import EPS, column_norms, norm
from lsqlab.nonlinear.survey import Finding, Survey, cost_noise

FIRST_DAMPING = 1e-2
LEAST_DAMPING = 1e-32
TOLERANCE = 1e-11  # on the share of ‖r‖ that J can reach
SLOW_STEPS = 8  # in a row, before Newton's step is tried


class Robust:
    """A method for `iterate`. When it has no more to offer, `finding` says why."""

    def __init__(self, derivatives: Derivatives, x0: Array, lam: float = FIRST_DAMPING):
        self.derivatives, self.residual = derivatives, derivatives.residual
        derivatives.precise = False
        self.lam, self.scale, self.extent = lam, np.zeros(len(x0)), np.abs(x0)
        self.reachable = math.inf  # at the last polishing step
        self.slow, self.patience, self.newton_steps = 0, SLOW_STEPS, 0
        self.finding: Finding | None = None

    def jacobian(self, x: Array, r: Array) -> Array:
        """J, by differences at a point where the supplied one is not finite."""
        self.J = self.derivatives(x, r)
        if self.derivatives.jac is not None and not np.isfinite(self.J).all():
            self.J = self.derivatives.differences(x, r)
            self.derivatives.error[:] = EPS
        return self.J

    def __call__(self, x: Array, r: Array, J: Array) -> Iterator[Attempt]:
        # The loop leaves at the first accepted trial, so each stage runs only if
        # those before it have failed.
        self.extent = np.maximum(self.extent, np.abs(x))
        if not r.any():
            if not self.derivatives.precise:
                J = self._sharpen(x, r, J)
            self.finding = Survey(self.derivatives, x, r, J, self.extent).run()
            return
        yield from self._to_zero(x, r)
        if self.slow >= self.patience:
            self.slow, self.patience = 0, 2 * self.patience
            if not self.derivatives.precise:
                J = self._sharpen(x, r, J)
            if better := Survey(self.derivatives, x, r, J, self.extent).run().better:
                self.slow = self.patience = self.patience // 2
                if norm(better[1]) > (1 - 1e-14) * norm(r) or self.newton_steps % 4 == 3:
                    self.slow = 0
                self.newton_steps += 1
                yield *better, 0.0, True
        if not self.derivatives.precise:
            yield from self._damped(x, r, J)
            J = self._sharpen(x, r, J)
        yield from self._damped(x, r, J)
        yield from self._polish(x, r, J)
        yield from self._look_around(x, r, J)

    def _sharpen(self, x: Array, r: Array, J: Array) -> Array:
        """Change to precise derivatives, with a fresh measurement of the noise."""
        self.derivatives.precise, self.lam = True, min(self.lam, FIRST_DAMPING)
        self.derivatives.measure_noise(x, r, J)
        self.finals = 0
        return J if self.derivatives.jac is not None else self.jacobian(x, r)

    def _to_zero(self, x: Array, r: Array) -> Iterator[Attempt]:
        """Try zero for parameters that are vanishing: no relative test would ever end."""
        vanishing = np.abs(x) < 1e-10 * self.extent
        if vanishing.any() and x[vanishing].any():
            x_new = np.where(vanishing, 0.0, x)
            r_new = self.residual(x_new)
            if not r_new.any():
                yield x_new, r_new, 0.0, True

    def _damped(self, x: Array, r: Array, J: Array) -> Iterator[Attempt]:
        """Levenberg-Marquardt trials, while they promise more than the noise."""
        derivatives, size = self.derivatives, norm(r)
        self.scale = np.maximum(self.scale / 2, column_norms(J))
        scale = np.where(self.scale > 0, self.scale, np.inf)
        U, s, Vt = thin_svd(J / scale)
        back = Vt * (size / scale)  # from the singular coordinates to a step in x
        along, squares = r @ U / size, s * s
        noise = derivatives.noise(x, r, J)
        least = 4 * cost_noise(r, noise)
        if not derivatives.precise:
            least = max(least, 1e-9)
        lam, growth, rejected = self.lam, 2.0, False
        while True:
            inverse = s / (squares + lam)
            v = -inverse * along
            image = s * v
            predicted = -float(image @ (2 * along + image))
            if not predicted > least:
                # Either we have arrived, or λ is hiding a weak direction.
                floor = 1e-24 if derivatives.precise else 1e-14
                if rejected or lam <= floor:
                    return
                lam /= 100
                continue
            step, bent = v @ back, False
            if predicted > 1e-5 and norm(image) * size > 1e5 * norm(noise):
                ahead = (self.residual(x + 0.1 * step) - r) @ U / size
                a = -inverse * 200 * (ahead - 0.1 * image)
                bent = not norm(a) <= 0.75 * norm(v)
                if not bent:
                    step = (v + a / 2) @ back
            x_new = x + step
            if not bent and moved(x, x_new):
                r_new = self.residual(x_new)
                ratio = norm(r_new) / size
                actual = (1 - ratio) * (1 + ratio)
                rho = actual / predicted
                if rho > 1e-4:
                    cut = 0.1 if abs(rho - 1) < 0.01 else 1 - (2 * min(rho, 1) - 1) ** 3
                    cut = cut if cut == 0.1 else max(cut, 1 / 3)
                    self.lam = max(lam * cut, LEAST_DAMPING)
                    crawling = actual < 1e-3 and abs(rho - 1) > 0.25
                    self.slow = self.slow + 1 if crawling else max(self.slow - 1, 0)
                    self.reachable = math.inf
                    if actual > 0.1:
                        derivatives.precise = False
                yield x_new, r_new, lam, rho > 1e-4
            lam, growth, rejected = lam * growth, growth * 2, True

    def _polish(self, x: Array, r: Array, J: Array) -> Iterator[Attempt]:
        """A Gauss-Newton step, judged by the reachable part of r and not by the cost."""
        noise, size = self.derivatives.noise(x, r, J), norm(r)
        linear = Linearisation(J, self.derivatives.error, noise)
        reachable = norm(np.where(linear.resolved, r @ linear.U, 0.0))
        self.polished = reachable <= 100 * TOLERANCE * size + norm(noise)
        if TOLERANCE * size < reachable < 0.8 * self.reachable:
            self.reachable = reachable
            yield from self._unless_worse(x, r, linear.step(r), noise)

    def _unless_worse(
        self, x: Array, r: Array, step: Array, noise: Array
    ) -> Iterator[Attempt]:
        if moved(x, x + step):
            r_new = self.residual(x + step)
            harmless = norm(r_new) <= norm(r) * (1 + 2 * min(cost_noise(r, noise), 1))
            yield x + step, r_new, 0.0, harmless

    def _look_around(self, x: Array, r: Array, J: Array) -> Iterator[Attempt]:
        survey = Survey(self.derivatives, x, r, J, self.extent)
        finding = survey.run()
        if finding.better:
            self.reachable = math.inf
            if finding.kind != "slope":
                self.lam, self.derivatives.precise = FIRST_DAMPING, False
            yield *finding.better, 0.0, True
        # With a large residual Gauss-Newton cannot polish, but Newton can.
        if finding.step is not None and not self.polished and self.finals < 2:
            self.finals, self.reachable = self.finals + 1, 0.0
            yield from self._unless_worse(x, r, finding.step, survey.noise)
        self.finding = finding
