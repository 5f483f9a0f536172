"""`least_squares`: check the arguments, choose the method, run the loop, judge the end."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab import textbook as steps
from lsqlab._inputs import Array
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.objective import Objective, UserFunction, norm, require_function, show
from lsqlab.nonlinear.result import NonlinearResult
from lsqlab.nonlinear.robust import Robust
from lsqlab.nonlinear.stopping import Limits, Watch
from lsqlab.nonlinear.survey import Finding
from lsqlab.nonlinear.verdict import judge
from lsqlab.textbook.basics import Function
from lsqlab.textbook.iteration import Attempt, Method, iterate

OPTIONS = {
    "lm": ("lam", "scaling", "adaptive"),
    "gauss-newton": ("line_search",),
    "newton": (),
    "gradient-descent": ("rate",),
}
MAX_STEPS = 2000


def least_squares(
    residual: UserFunction,
    x0: ArrayLike,
    jac: UserFunction | None = None,
    method: str = "lm",
    *,
    lam: float | None = None,
    scaling: str | None = None,
    adaptive: bool | None = None,
    line_search: bool | None = None,
    rate: float | None = None,
    hess: UserFunction | None = None,
    max_steps: int = MAX_STEPS,
    gtol: float | None = None,
) -> NonlinearResult:
    """Find a local minimum of φ(x) = ½‖r(x)‖², in float64.

    With no options this is a robust Levenberg-Marquardt method that needs no tuning and
    works in any units. Another method, or any of `lam`, `scaling` and `adaptive`, gives
    the textbook iteration exactly, weaknesses included.

    Parameters
    ----------
    residual : function
        Takes an array x (n,) and returns r (m,). It may be NaN or infinite away from
        the start. Entries that are masked at the start are left out.
    x0 : array (n,)
        The start; at most 2,000 parameters.
    jac : function, optional
        Returns J (m, n), with J[i, j] = ∂rᵢ/∂xⱼ. By default, differences. It is checked
        against differences before a run is called converged, and a mismatch is named in
        the message. The default method then carries on with differences.
    method : {"lm", "gauss-newton", "newton", "gradient-descent"}
        Levenberg-Marquardt, or one of the methods that lead up to it.
    lam : float, optional
        For "lm": hold the damping λ at this value and take every step.
    scaling : {"identity", "diagonal"}, optional
        For "lm": damp with λI (the textbook default) or with λ·diag(JᵀJ).
    adaptive : bool, optional
        For "lm": adapt λ by the gain ratio, starting from `lam` or else from 1, and
        reject steps that raise the cost. Implied by `scaling` without `lam`.
    line_search : bool, optional
        For "gauss-newton": halve each step until the cost falls.
    rate : float, optional
        For "gradient-descent": take the fixed step −rate·Jᵀr. By default a line search
        starts from the rate that is best for the linearised residual.
    hess : function, optional
        Returns the Hessian of φ (n, n). By default, differences. Only "newton" calls it.
    max_steps : int
        The most steps to accept.
    gtol : float, optional
        Stop as soon as ‖Jᵀr‖ < gtol. This depends on units; the default test does not.

    Returns
    -------
    NonlinearResult
        Look at `converged` before using `x`: a run that fails does not raise.

    Raises
    ------
    ValueError
        For a bad argument, or a residual that is not finite at the start.

    Examples
    --------
    >>> result = least_squares(lambda x: [x[0] ** 2 - 2, x[0] * x[1] - 1], [1, 1])
    >>> result.converged, result.x.round(6)
    (True, array([1.414214, 0.707107]))
    """
    x = np.array(inputs.vector("x0", x0))
    inputs.choice("method", method, OPTIONS)
    given = {"lam": lam, "scaling": scaling, "adaptive": adaptive}
    for name, value in (given | {"line_search": line_search, "rate": rate}).items():
        if value is not None and name not in OPTIONS[method]:
            owner = next(key for key, names in OPTIONS.items() if name in names)
            raise ValueError(f"{name} is an option of method={owner!r}, not of {method!r}")
    for name, function in (("jac", jac), ("hess", hess)):
        if function is not None:
            require_function(name, function)
    if adaptive is False and lam is None:
        raise ValueError("adaptive is False, so lam is needed; pass the λ to hold fixed")
    adaptive = bool(adaptive) or lam is None
    lam = 1.0 if lam is None else inputs.positive("lam", lam, or_zero=not adaptive)
    rate = None if rate is None else inputs.positive("rate", rate)
    gtol = None if gtol is None else inputs.positive("gtol", gtol)
    scaling = "identity" if scaling is None else scaling
    inputs.choice("scaling", scaling, ("identity", "diagonal"))
    max_steps = inputs.integer("max_steps", max_steps)

    with np.errstate(all="ignore"):
        derivatives = Derivatives(Objective(residual, x), len(x), jac)
        if method == "lm" and all(value is None for value in given.values()):
            return run_default(derivatives, x, Limits(max_steps, gtol))[0]
        textbook = _Textbook(derivatives, lam, scaling, bool(line_search), rate, hess)
        chosen, descends = textbook.choose(method, adaptive)
        stop = Watch(max_steps, gtol, derivatives, descends)

        def jacobian(x: Array, r: Array) -> Array:
            if jac is None and not norm(r) < np.inf:
                return np.full((len(r), len(x)), np.nan)
            return derivatives(x, r)

        history, r, J, reason = iterate(
            x, derivatives.residual.start, jacobian, chosen, stop
        )
        return judge(textbook.breakdown or reason, history, r, J, derivatives)[0]


def run_default(
    derivatives: Derivatives, x: Array, stop: Limits
) -> tuple[NonlinearResult, Finding | None]:
    """The default method from x, and the survey of where it ended."""
    objective = derivatives.residual
    if norm(objective(x) - objective.start) > 1e-9 * norm(objective.start):
        raise ValueError(
            f"two calls at {objective.name} = {show(x)} gave different values; the "
            "function must not draw random numbers, nor change its data"
        )
    robust = Robust(derivatives, x)
    history, r, _, reason = iterate(x, objective.start, robust.jacobian, robust, stop)
    end = next(trial.x for trial in reversed(history) if trial.accepted)
    J = robust.J if reason in ("stalled", "not finite") else robust.sharpen(end, r)
    return judge(reason, history, r, J, derivatives, robust.finding, robust.fault)


def full_step(residual: Function, x: Array, p: Array, lam: float = 0) -> Iterator[Attempt]:
    """Go from x to x + p, whatever that does to the cost."""
    yield x + p, residual(x + p), float(lam), True


@dataclass
class _Textbook:
    """Joins a step from `steps` to a way of controlling it from `methods`."""

    derivatives: Derivatives
    lam: float
    scaling: str
    search: bool
    rate: float | None
    hess: UserFunction | None
    breakdown: str | None = None

    def choose(self, method: str, adaptive: bool) -> tuple[Method, bool]:
        """The method, and whether it accepts only steps that lower the cost."""
        self.residual = self.derivatives.residual
        if method == "gauss-newton":
            return self.gauss_newton, self.search
        if method == "newton":
            return self.newton, False
        if method == "gradient-descent":
            return self.gradient_descent, self.rate is None
        if adaptive:
            return steps.AdaptiveDamping(self.residual, self.lam, self.scaling), True
        return self.fixed_damping, False

    def gauss_newton(self, x: Array, r: Array, J: Array) -> Iterator[Attempt]:
        p = steps.gauss_newton_step(J, r)
        if self.search:
            return steps.line_search(self.residual, x, r, J, p)
        return full_step(self.residual, x, p)

    def fixed_damping(self, x: Array, r: Array, J: Array) -> Iterator[Attempt]:
        p = steps.damped_step(J, r, self.lam, self.scaling)
        return full_step(self.residual, x, p, self.lam)

    def gradient_descent(self, x: Array, r: Array, J: Array) -> Iterator[Attempt]:
        if self.rate is not None:
            return full_step(self.residual, x, steps.gradient_step(J, r, self.rate))
        gradient = r @ J
        best = (np.float64(norm(gradient)) / norm(J @ gradient)) ** 2
        return steps.line_search(self.residual, x, r, J, steps.gradient_step(J, r, best))

    def newton(self, x: Array, r: Array, J: Array) -> Iterator[Attempt]:
        if self.hess is None:
            H = self.derivatives.hessian(x, r, J)
        else:
            H = self.residual.matrix("hess", self.hess, x)
        if not np.isfinite(H).all():
            self.breakdown = "not finite"
            return iter(())
        try:
            return full_step(self.residual, x, steps.newton_step(J, r, H))
        except np.linalg.LinAlgError:
            self.breakdown = "singular" if (r @ J).any() else None
            return iter(())
