"""`curve_fit`: a model, data and their uncertainties in; parameters and theirs out."""

from __future__ import annotations

import dataclasses
import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array
from lsqlab._report import Report
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.linearisation import Linearisation
from lsqlab.nonlinear.objective import (
    Objective,
    StartError,
    column_norms,
    numbers,
    require_function,
    show,
)
from lsqlab.nonlinear.observations import Observations, predictors
from lsqlab.nonlinear.result import NonlinearResult
from lsqlab.nonlinear.solve import MAX_STEPS, run_default
from lsqlab.nonlinear.stopping import Limits
from lsqlab.nonlinear.survey import Finding

Model = Callable[..., Any]
CURE = (
    "choose a p0 whose curve passes near the data, and if x is far from zero, "
    "as years are, measure it from the first point"
)


class ConvergenceError(ValueError, RuntimeError):
    """`curve_fit` reached no minimum. The failed run is in `result`, a NonlinearResult."""

    def __init__(self, message: str, result: NonlinearResult) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.result)


@dataclass(frozen=True, eq=False, repr=False)
class CurveFit(Report):
    """A fitted model. Call it with x to evaluate the curve.

    Attributes
    ----------
    model : function
        The model that was fitted.
    params : array (n,)
        The best parameters.
    stderr : array (n,)
        Their standard errors. Infinite for one that the data do not determine, and for
        all when no spare points are left to estimate the scatter from.
    cov : array (n, n)
        Their covariance.
    residual : array (m,)
        ``y - model(x, *params)``, not weighted; masked where the data were.
    residual_norm : float
        ‖r‖, of the residuals divided by sigma: its square is χ².
    rmse : float
        residual_norm / √m.
    dof : int
        The number of points less the rank of the Jacobian.
    result : NonlinearResult
        The run, with its `history`; its `nfev` counts every call of the model. Very
        unequal weights are reached in stages, and `history` is then that of the last.
    """

    model: Model
    params: Array
    stderr: Array
    cov: Array
    residual: Array
    residual_norm: float
    rmse: float
    dof: int
    result: NonlinearResult

    _shown: ClassVar = ("params", "stderr", "residual_norm", "rmse", "dof")

    def __call__(self, x: ArrayLike) -> Any:
        return self.model(predictors(x).copy()[()], *self.params)


def curve_fit(
    model: Model,
    x: ArrayLike,
    y: ArrayLike,
    p0: ArrayLike,
    sigma: ArrayLike | None = None,
    *,
    absolute_sigma: bool = False,
    jac: Model | None = None,
    max_steps: int = MAX_STEPS,
) -> CurveFit:
    """Fit ``model(x, *params)`` to y by the default method of `least_squares`.

    Parameters
    ----------
    model : function
        `model(x, a, b, ...)` returns one value for each point.
    x : array (m,), or (k, m) or (m, k) for k predictors
        The model gets it in float64, with a single column flattened.
    y : array (m,)
        A point that is masked in x, y or sigma is left out. NaN is an error.
    p0 : array (n,)
        The starting parameters.
    sigma : float, array (m,) or array (m, m), optional
        The standard deviations of y, or its covariance matrix.
    absolute_sigma : bool
        If true, the standard errors follow from sigma alone. By default only the ratios
        within sigma matter, and the size of the scatter is estimated from the residuals.
    jac : function, optional
        `jac(x, a, b, ...)` returns the derivatives of the model, (m, n).
    max_steps : int
        The most steps to accept.

    Returns
    -------
    CurveFit
        With a warning if the data leave some parameters undetermined, or if `jac` was
        found wrong and differences took its place.

    Raises
    ------
    ConvergenceError
        If no minimum was reached. It is a ValueError, and holds the run as `result`.
    ValueError
        For a bad argument, or a model that is not finite at the start.

    Examples
    --------
    >>> fit = curve_fit(lambda x, a, b: a * x**b, [1, 2, 3], [3, 12, 27], [1, 1])
    >>> fit.params.round(6)
    array([3., 2.])
    """
    start = np.array(inputs.vector("p0", p0))
    max_steps = inputs.integer("max_steps", max_steps)
    names = _parameter_names("model", model, len(start))
    if jac is not None:
        _parameter_names("jac", jac, len(start))
    data = Observations(x, y, sigma)
    m, n = len(data.y), len(start)
    if m < n:
        raise ValueError(
            f"p0 has {n} parameters but y has only {m} point{'s' * (m != 1)}; "
            "add points or use a simpler model"
        )

    with np.errstate(all="ignore"):
        params, calls = start, 0
        for weigh in data.stages():
            try:
                result, finding = _run(model, jac, data, weigh, params, max_steps)
            except StartError as error:
                raise ValueError(
                    f"model is not finite at the start p0 = {show(start)}; {CURE}"
                ) from error.__cause__
            params, calls = result.x, calls + result.nfev
        residual = data.y - _values(model, data, params)
        result = dataclasses.replace(
            result,
            nfev=calls + 1,
            residual=-data.in_given_order(result.residual),
            jacobian=-data.in_given_order(result.jacobian),
        )
        if not result.converged or finding is None:
            reason = result.message.replace("x = ", "the parameters ")
            cure = f". For a better start, {CURE}" if "start " in reason else ""
            raise ConvergenceError(
                f"no fit was found from the start p0 = {show(start)}: {reason}{cure}",
                result,
            )
        size, dof = result.residual_norm, m - finding.linear.rank
        spread = 1.0 if absolute_sigma else size / np.sqrt(dof) if dof else np.inf
        stderr, cov = _uncertainty(finding.linear, spread)
    if fault := result.message.partition("; but ")[2]:
        warnings.warn(f"differences were used in place of jac: {fault}", stacklevel=2)
    if loose := [names[j] for j in finding.linear.undetermined()]:
        warnings.warn(
            f"the data do not determine {', '.join(loose)}, so the standard error is "
            "infinite; check that the model uses each parameter, and in a way of its own",
            stacklevel=2,
        )
    residual = inputs.with_gaps(residual, data.keep)
    return CurveFit(model, params, stderr, cov, residual, size, size / m**0.5, dof, result)


def _parameter_names(name: str, function: Model, n: int) -> list[str]:
    """What the function calls its n parameters, if it takes that many."""
    require_function(name, function)
    names = [f"params[{j}]" for j in range(n)]
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # some built-in functions have none
        return names
    try:
        bound = signature.bind(*range(-1, n)).arguments
    except TypeError:
        raise ValueError(
            f"p0 has {n} value{'s' * (n != 1)}, which {name}{signature} cannot take; write "
            f"it as {name}(x, a, b, ...), and give one value for each parameter after x"
        ) from None
    for key, j in bound.items():
        if isinstance(j, int) and j >= 0:
            names[j] = key
    return names


def _values(model: Model, data: Observations, params: Array, first: bool = False) -> Array:
    """The model at every point. It gets a copy of x, which it is free to spoil."""
    values = inputs.on_array("model", model, data.x, *params)
    m = len(data.y)
    if type(values) is np.ndarray and values.shape == (m,) and values.dtype == np.float64:
        return values
    if np.iscomplexobj(values) and not first:
        return np.full(m, np.nan)
    array = np.ma.filled(numbers("model(x, *p0)", values), np.nan)
    if array.ndim == 0 and m > 1:
        raise ValueError(
            f"model(x, *p0) is a single number but y has {m} points; return one value for "
            "each point (for a constant c, write c + 0 * x)"
        )
    if array.size != m or max(array.shape, default=1) != m:
        raise ValueError(
            f"model(x, *p0) has shape {array.shape} but y has {m} points; "
            "return one value for each point"
        )
    return array.reshape(m)


def _run(
    model: Model,
    jac: Model | None,
    data: Observations,
    weigh: Callable[[Array], Array],
    start: Array,
    max_steps: int,
) -> tuple[NonlinearResult, Finding | None]:
    first = True

    def residual(params: Array) -> Array:
        # Model less data, so that the Jacobian is the model's own.
        return weigh(_values(model, data, params, first) - data.y)

    def jacobian(params: Array) -> Array:
        assert jac is not None
        shape = (len(data.y), len(params))
        value = inputs.on_array("jac", jac, data.x, *params)
        J = np.ma.filled(numbers("jac(x, *p0)", value), np.nan)
        if J.shape != shape and (J.shape, 1) != (shape[:1], shape[1]):
            raise ValueError(
                f"jac(x, *p0) has shape {J.shape} but must have shape {shape}: "
                "a row for each point and a column for each parameter"
            )
        return weigh(J.reshape(shape))

    objective = Objective(residual, start, "p0")
    first = False
    derivatives = Derivatives(objective, len(start), None if jac is None else jacobian)
    return run_default(derivatives, start, Limits(max_steps, None))


def _uncertainty(linear: Linearisation, spread: float) -> tuple[Array, Array]:
    """Standard errors and covariance, spread² (JᵀJ)⁻¹, from the SVD of J."""
    keep, n = linear.resolved, len(linear.s)
    stderr, cov = np.full(n, np.inf), np.full((n, n), np.inf)
    if np.isfinite(spread) and linear.rank:
        root = spread * linear.directions[keep] / linear.s[keep, None]
        stderr, cov = column_norms(root), root.T @ root
        loose = linear.undetermined()
        stderr[loose] = cov[loose, :] = cov[:, loose] = np.inf
    return stderr, cov
