"""The default method: Levenberg-Marquardt with what real problems need on top.

- Columns are scaled by their recent lengths, so the parameters' units do not matter.
- Geodesic acceleration bends each step to follow a curved valley, and rejects a step
  along which the model bends too much, before it can land on a plateau.
- A trial that lands on the valley's side is corrected, at one call and no new Jacobian.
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

from lsqlab._inputs import Array
from lsqlab.linear.rank import EPS
from lsqlab.nonlinear.checks import compare
from lsqlab.nonlinear.damped import DampedModel
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.linearisation import Linearisation
from lsqlab.nonlinear.objective import column_norms, norm
from lsqlab.nonlinear.survey import Finding, Survey, cost_noise
from lsqlab.textbook.iteration import Attempt, moved

FIRST_DAMPING = 1e-2
LEAST_DAMPING = 1e-32
TOLERANCE = 1e-11  # on the share of ‖r‖ that J can reach
SLOW_STEPS = 8  # in a row, before Newton's step is tried
KINK_STEPS = 100  # along sharp valleys, before we give up


class Robust:
    """A method for `iterate`. When it has no more to offer, `finding` says why."""

    def __init__(self, derivatives: Derivatives, x0: Array) -> None:
        self.derivatives, self.residual = derivatives, derivatives.residual
        derivatives.precise = False
        self.lam, self.scale, self.extent = FIRST_DAMPING, np.zeros(len(x0)), np.abs(x0)
        self.reachable = math.inf  # the part of r that J reached at the last polishing step
        self.polished = False
        self.slow, self.patience = 0, SLOW_STEPS
        self.newton_steps = self.final_steps = self.kink_steps = 0
        self.finding: Finding | None = None
        self.fault: str | None = None  # with a supplied Jacobian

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
            self.finding = self._survey(x, r).run()
            return
        yield from self._to_zero(x, r)
        if self.slow >= self.patience:
            yield from self._hurry(x, r)
        if not self.derivatives.precise:
            yield from self._damped(x, r, self.J)
        J = self.sharpen(x, r)
        yield from self._damped(x, r, J)
        yield from self._polish(x, r, J)
        yield from self._look_around(x, r)

    def sharpen(self, x: Array, r: Array) -> Array:
        """Change to precise derivatives, measuring the noise and checking a supplied J."""
        derivatives = self.derivatives
        if derivatives.precise:
            return self.J
        derivatives.precise, self.final_steps = True, 0
        self.lam = min(self.lam, FIRST_DAMPING)
        derivatives.measure_noise(x, r, self.J)
        if derivatives.jac is not None:
            if check := compare(Derivatives(self.residual, len(x)), x, r, self.J):
                return self.J
            derivatives.jac, derivatives.last, self.fault = None, None, check.message
        return self.jacobian(x, r)

    def _survey(self, x: Array, r: Array) -> Survey:
        return Survey(self.derivatives, x, r, self.sharpen(x, r), self.extent)

    def _hurry(self, x: Array, r: Array) -> Iterator[Attempt]:
        """Up to four of Newton's steps in a row; if there is none, wait twice as long."""
        better = self._survey(x, r).run().better
        if better is None:
            self.slow, self.patience = 0, 2 * self.patience
            return
        self.newton_steps += 1
        useful = norm(better[1]) < (1 - 1e-14) * norm(r)
        self.slow = self.patience if useful and self.newton_steps % 4 else 0
        yield *better, 0.0, True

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
        precise = self.derivatives.precise
        self.scale = np.maximum(self.scale / 2, column_norms(J))
        noise = self.derivatives.noise(x, r, J)
        least = max(4 * cost_noise(r, noise), 0.0 if precise else 1e-9)
        model = DampedModel(self.residual, x, r, J, self.scale)
        lam, growth, rejected = self.lam, 2.0, False
        while True:
            predicted = model.damp(lam)
            if not predicted > least:
                # Either we have arrived, or λ is hiding a weak direction.
                if rejected or lam <= (1e-24 if precise else 1e-14):
                    return
                lam /= 100
                continue
            step = model.step(norm(noise))
            if step is not None and moved(x, x + step):
                x_new, r_new = x + step, self.residual(x + step)
                if predicted > 100 * least:
                    x_new, r_new = model.corrected(x_new, r_new)
                actual = model.gain(r_new)
                accepted = actual > 1e-4 * predicted
                if accepted:
                    self._adapt(lam, actual, actual / predicted)
                yield x_new, r_new, lam, accepted
            lam, growth, rejected = lam * growth, growth * 2, True

    def _adapt(self, lam: float, actual: float, rho: float) -> None:
        """After a step that removed the share `actual` of the cost, with gain ratio ρ."""
        smooth = max(1 - (2 * min(rho, 1) - 1) ** 3, 1 / 3)  # Nielsen's rule
        self.lam = max(lam * (0.1 if abs(rho - 1) < 0.01 else smooth), LEAST_DAMPING)
        crawling = actual < 1e-3 and abs(rho - 1) > 0.25
        self.slow = self.slow + 1 if crawling else max(self.slow - 1, 0)
        self.reachable = math.inf
        if actual > 0.1:
            self.derivatives.precise = False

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

    def _look_around(self, x: Array, r: Array) -> Iterator[Attempt]:
        survey = self._survey(x, r)
        finding = survey.run()
        self.kink_steps += finding.kind == "kink"
        if finding.better and self.kink_steps <= KINK_STEPS:
            self.reachable = math.inf
            if finding.kind not in ("slope", "kink"):
                self.lam, self.derivatives.precise = FIRST_DAMPING, False
            yield *finding.better, 0.0, True
        # With a large residual Gauss-Newton cannot polish, but Newton can.
        if finding.step is not None and not self.polished and self.final_steps < 2:
            self.final_steps, self.reachable = self.final_steps + 1, 0.0
            yield from self._unless_worse(x, r, finding.step, survey.noise)
        self.finding = finding
