"""`least_squares`: check the arguments, choose the method, run the loop, judge the end."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab.bounds import parse_bounds
from lsqlab.losses import parse_loss
from lsqlab.nonlinear.default_run import minimise
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.objective import Objective, UserFunction, require_function
from lsqlab.nonlinear.result import NonlinearResult
from lsqlab.nonlinear.textbook_runs import TextbookRun

OPTIONS = {
    "lm": ("lam", "scaling", "adaptive"),
    "gauss-newton": ("line_search",),
    "newton": (),
    "gradient-descent": ("rate",),
}
MAX_STEPS = 2000
SCIPY_ADVICE = {
    ("ftol", "xtol", "gtol", "tol"): "leave it out, since a run goes on to full accuracy",
    ("x_scale", "diff_step", "epsfcn", "diag"): "leave it out, since scales are found",
    ("method", "tr_solver", "jac_sparsity"): "leave it out, since there is one method",
    ("nan_policy", "check_finite"): "to skip gaps, pass np.ma.masked_invalid(y)",
    ("verbose", "full_output", "callback"): "leave it out, and read the run's `history`",
    ("args", "kwargs"): "bind the extra arguments with a lambda or functools.partial",
}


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
    bounds: Any = None,
    loss: str = "linear",
    f_scale: float | None = None,
    args: Sequence[Any] = (),
    **scipy_options: Any,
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
    bounds : (low, high), optional
        For the default method: numbers or arrays (n,), which may be infinite. Equal bounds
        hold a parameter fixed. `residual` is never called outside them.
    loss : {"linear", "huber", "cauchy"}
        For the default method: a robust loss in place of the squares, as in SciPy.
    f_scale : float, optional
        The size of residual at which the loss sets in. By default it is estimated.
    args : tuple
        Further arguments for `residual`, `jac` and `hess`.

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
    residual = _with_args("residual", residual, args)
    jac = None if jac is None else _with_args("jac", jac, args)
    hess = None if hess is None else _with_args("hess", hess, args)
    if adaptive is False and lam is None:
        raise ValueError("adaptive is False, so lam is needed; pass the λ to hold fixed")
    adaptive = bool(adaptive) or lam is None
    lam = 1.0 if lam is None else inputs.positive("lam", lam, or_zero=not adaptive)
    rate = None if rate is None else inputs.positive("rate", rate)
    gtol = None if gtol is None else inputs.positive("gtol", gtol)
    scaling = "identity" if scaling is None else scaling
    inputs.choice("scaling", scaling, ("identity", "diagonal"))
    max_steps = step_limit("least_squares", max_steps, scipy_options)
    box, robust = parse_bounds(bounds, len(x)), parse_loss(loss, f_scale)
    default = method == "lm" and all(value is None for value in given.values())
    if (box or robust) and not default:
        raise ValueError(
            "the textbook methods take no bounds and no loss; "
            "leave out method, lam, scaling and adaptive"
        )

    with np.errstate(all="ignore"):
        objective = Objective(residual, x, bounds=box)
        if default:
            return minimise(objective, jac, robust, max_steps, gtol)[0]
        searches = bool(line_search) or (method == "gradient-descent" and rate is None)
        descends = adaptive if method == "lm" else searches
        run = TextbookRun(
            Derivatives(objective, jac), method, lam, scaling, descends, rate, hess
        )
        return run.run(max_steps, gtol)


def step_limit(function: str, max_steps: int, scipy_options: dict[str, Any]) -> int:
    """max_steps, or SciPy's limit on calls in its place. Other options are refused."""
    name = next((n for n in ("maxfev", "max_nfev") if n in scipy_options), "max_steps")
    limit = scipy_options.pop(name, None)
    inputs.refuse_keywords(function, scipy_options, SCIPY_ADVICE)
    return inputs.integer(name, limit or max_steps)


def _with_args(name: str, function: UserFunction, args: Sequence[Any]) -> UserFunction:
    require_function(name, function)
    if not isinstance(args, tuple | list):
        raise ValueError(f"args is {args!r:.40}; pass a tuple, as in args=(data,)")
    return (lambda x: function(x, *args)) if args else function
