"""The default method: Levenberg-Marquardt, with what real problems need on top.

`DefaultMethod.__call__` lists the kinds of step in the order in which they are tried.
A reduction of the cost is a fraction of its value at the current point.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lsqlab._inputs import Array
from lsqlab._lapack import length
from lsqlab.nonlinear.damped_model import DampedModel
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.jacobian_check import compare_jacobian
from lsqlab.nonlinear.noise import ROUNDING_MARGIN, cost_noise
from lsqlab.nonlinear.objective import column_norms
from lsqlab.nonlinear.optimality import Verdict, classify
from lsqlab.nonlinear.roots import NEARLY_ZERO, is_rounding
from lsqlab.textbook.iteration import Attempt, moved

FIRST_DAMPING = 1e-2  # the columns of J are scaled to length 1, so λ has no units
LEAST_DAMPING = 1e-30  # below this, λ hides no direction that float64 can resolve
FASTEST_DECAY = 1e-3  # of λ, after a step that went exactly as predicted
LEAST_GAIN_RATIO = 1e-4  # of an accepted step, as in MINPACK
MAX_SCALE = 1e3  # a column keeps its greatest length (Moré), up to this times its present

# Reductions of the cost:
FORWARD_REDUCTION = 1e-12  # forward differences cannot be trusted to predict less
BIG_REDUCTION = 0.1  # after this the end is not near, and forward differences will do
ROOT_REDUCTION = 0.3  # where r is nearly rounding, less is not worth a step

STEADY = 0.02  # ratios of successive steps that agree so well are extrapolated
VANISHING = 1e-4  # of its greatest size: a parameter that has shrunk so far is tried at 0
LAST_STEP = 1e-7  # a relative step so short changes no digit of J that matters,
LAST_CHANGE = 3e-5  # if it changes r by less than this part of it;
FAINT_CHANGE = 1e-9  # nor does a parameter's step that changes r by less than this
FINAL_NEWTON_STEPS = 3  # each doubles the digits
MAX_KINK_STEPS = 100  # along a sharp valley, before we give up


class DefaultMethod:
    """A method for `iterate`. When it has no more to offer, `verdict` says why.

    A minimum may leave a share `tolerance` of the cost ungained, besides its noise.
    """

    def __init__(self, derivatives: Derivatives, tolerance: float) -> None:
        self.tolerance = tolerance
        self.derivatives, self.residual = derivatives, derivatives.residual
        derivatives.central = False
        x0 = self.residual.x0
        self.lam, self.scale, self.extent = FIRST_DAMPING, np.zeros(len(x0)), np.abs(x0)
        self.J: Array = np.zeros((0, len(x0)))
        self.recent: list[Array] = []  # the last four points
        self.final_steps = self.kink_steps = 0
        self.verdict: Verdict | None = None
        self.fault: str | None = None  # with a supplied Jacobian

    def jacobian(self, x: Array, r: Array) -> Array:
        """J, by differences at a point where the supplied one is not finite."""
        derivatives = self.derivatives
        if self.verdict is None:  # or else the last step was too short to change it
            rough = self.J if derivatives.central else None
            self.J = derivatives(x, r, rough)
            if derivatives.jac is not None and not np.isfinite(self.J).all():
                self.J = derivatives.differences(x, r)
                derivatives.error[:] = 0
        return self.J

    def __call__(self, x: Array, r: Array, J: Array) -> Iterator[Attempt]:
        # `iterate` leaves at the first accepted trial, so a line runs only if all above
        # it have failed.
        self.extent = np.maximum(self.extent, np.abs(x))
        self.recent = [*self.recent[-3:], x]
        if self.verdict is None and r.any():
            yield from self._extrapolate(x, r)
            yield from self._damped(x, r)
            if not self._solved(x, r) and self.sharpen(x, r):
                yield from self._damped(x, r)
        if self.verdict is None:
            yield from self._second_order(x, r)

    def sharpen(self, x: Array, r: Array) -> bool:
        """Change to central differences, or check a supplied J. False if already done."""
        derivatives = self.derivatives
        if derivatives.central:
            return False
        derivatives.central, self.final_steps = True, 0
        self.lam = min(self.lam, FIRST_DAMPING)
        derivatives.noise.measure(x, r, self.J)
        if derivatives.jac is not None:
            if check := compare_jacobian(Derivatives(self.residual), x, r, self.J):
                return True
            derivatives.jac, self.fault, self.J = None, check.message, check.estimated
        self.J = derivatives.differences(x, r, self.J)
        return True

    def _solved(self, x: Array, r: Array) -> bool:
        """Whether this is a simple root, which needs no better derivatives to prove it."""
        noise = self.derivatives.noise(x, r, self.J)
        if self.derivatives.jac is not None or not is_rounding(r, noise, noise):
            return False
        return bool(self.derivatives.linearise(x, r, self.J, noise).resolved.all())

    def _extrapolate(self, x: Array, r: Array) -> Iterator[Attempt]:
        """Aitken's jump to the limit of parameters that converge only linearly.

        They do so at a root where J is singular. No relative test would end a run towards
        zero, so zero itself is tried too.
        """
        if len(self.recent) < 4:
            return
        first, second, third = np.diff(self.recent, axis=0)
        ratio = third / second
        steady = (np.abs(ratio - second / first) < STEADY * (1 - ratio)) & (ratio > 0.1)
        jump = np.where(steady, third * ratio / (1 - ratio), 0.0)
        shrinking = (np.diff(np.abs(self.recent), axis=0) < 0).all(axis=0)
        vanishing = shrinking & (np.abs(x) < VANISHING * self.extent)
        vanishing |= np.abs(x + jump) < STEADY * np.abs(jump)
        if (vanishing & (x != 0)).any():
            yield from self._if_below(np.where(vanishing, 0.0, x + jump), 0.0)
        if length(self.scale * jump) > 0.1 * length(self.scale * third):
            yield from self._if_below(x + jump, 0.1 * length(r))

    def _if_below(self, x_new: Array, size: float) -> Iterator[Attempt]:
        x_new = self.residual.clip(x_new)
        if length(r_new := self.residual(x_new)) <= size:
            yield x_new, r_new, 0.0, True

    def _damped(self, x: Array, r: Array) -> Iterator[Attempt]:
        """Levenberg-Marquardt trials, for as long as they promise more than the noise."""
        model, least = self._model(x, r)
        lam, growth = self.lam, 2.0
        while not model.damp(lam) > least and lam > LEAST_DAMPING:
            lam /= 100  # λ may be hiding a weak direction
        while (predicted := model.damp(lam)) > least:
            if moved(x, model.target):
                x_new, r_new, bent = model.target, self.residual(model.target), False
                if predicted > 100 * least:
                    x_new, r_new, bent = model.corrected(r_new)
                actual = model.reduction(r_new)
                accepted = actual > LEAST_GAIN_RATIO * predicted and not bent
                if accepted:
                    self._adapt(lam, actual, actual / predicted)
                yield x_new, r_new, lam, accepted
            lam, growth = lam * growth, growth * 2

    def _model(self, x: Array, r: Array) -> tuple[DampedModel, float]:
        """The model at x, and the least reduction that is worth a trial."""
        derivatives, norms = self.derivatives, column_norms(self.J)
        self.scale = np.clip(self.scale, norms, MAX_SCALE * norms)
        noise = derivatives.noise(x, r, self.J)
        least = ROUNDING_MARGIN * cost_noise(r, noise)
        if not derivatives.central:
            least = max(least, FORWARD_REDUCTION)
        if length(r) < NEARLY_ZERO * length(noise) and derivatives.noise.measured is None:
            least = max(least, ROOT_REDUCTION)
        linear = derivatives.linearise(x, r, self.J, noise, self.scale)
        return DampedModel(self.residual, x, r, linear), least

    def _adapt(self, lam: float, actual: float, rho: float) -> None:
        """After an accepted step, with its reduction of the cost and its gain ratio ρ."""
        nielsen = max(1 - (2 * min(rho, 1) - 1) ** 3, 1 / 3)
        decay = min(nielsen, max(3 * abs(rho - 1), FASTEST_DECAY))
        self.lam = max(lam * decay, LEAST_DAMPING)
        if actual > BIG_REDUCTION:
            self.derivatives.central = False

    def _is_last(self, x: Array, r: Array, step: Array) -> bool:
        """Whether a step is so short that J and the verdict will outlast it."""
        short = np.abs(step) <= LAST_STEP * np.minimum(np.abs(x), self.derivatives.radius)
        faint = np.abs(step) * column_norms(self.J) <= FAINT_CHANGE * length(r)
        quiet = length(self.J @ step) <= LAST_CHANGE * length(r)
        return quiet and bool((faint | (short & (self.derivatives.jac is None))).all())

    def _second_order(self, x: Array, r: Array) -> Iterator[Attempt]:
        """Leave a point that is no minimum, or finish one with Newton's step."""
        if not self._solved(x, r):
            self.sharpen(x, r)
        verdict = classify(self.derivatives, x, r, self.J, self.extent, self.tolerance)
        self.kink_steps += verdict.kind == "kink"
        if verdict.better and self.kink_steps <= MAX_KINK_STEPS:
            if verdict.kind not in ("slope", "kink"):
                self.lam, self.derivatives.central = FIRST_DAMPING, False
            yield *verdict.better, 0.0, True
        if verdict.newton is not None and self.final_steps < FINAL_NEWTON_STEPS:
            self.final_steps += 1
            self.verdict = verdict if self._is_last(x, r, verdict.newton) else None
            # The cost is flat to rounding while only half the digits of x are right.
            slack = 2 * min(cost_noise(r, self.derivatives.noise(x, r, self.J)), 1)
            if moved(x, x + verdict.newton):
                yield from self._if_below(x + verdict.newton, length(r) * (1 + slack))
        self.verdict = verdict
