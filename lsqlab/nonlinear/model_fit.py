"""`curve_fit`: a model, data and their uncertainties in; parameters and theirs out."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array
from lsqlab._warnings import warn
from lsqlab.bounds import parse_bounds
from lsqlab.losses import parse_loss
from lsqlab.nonlinear.fit_problem import FitProblem, Run
from lsqlab.nonlinear.fitted_model import ConvergenceError, CurveFit
from lsqlab.nonlinear.minimise import MAX_STEPS, step_limit
from lsqlab.nonlinear.objective import StartError, show
from lsqlab.nonlinear.observations import Observations
from lsqlab.nonlinear.user_model import Model, UserModel, count_parameters, parameter_names
from lsqlab.uncertainty import Points, Uncertainty

CURE = (
    "leave out p0, and a start is searched for; or choose a p0 whose curve passes near the "
    "data, and if x is far from zero, as years are, measure it from the first point"
)
POOR = 0.1  # a fit that explains less of the variance is suspect
SIGNIFICANT = 4.0  # Fisher's F, below which even that much may be chance


def curve_fit(
    model: Model,
    x: ArrayLike,
    y: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    *,
    absolute_sigma: bool = False,
    jac: Model | None = None,
    max_steps: int = MAX_STEPS,
    bounds: Any = None,
    loss: str = "linear",
    f_scale: float | None = None,
    **scipy_options: Any,
) -> CurveFit:
    """Fit ``model(x, *params)`` to y by the default method of `least_squares`.

    Parameters
    ----------
    model : function
        `model(x, a, b, ...)` returns one value for each point.
    x : array (m,), or (k, m) or (m, k) for k predictors
        The model gets it in float64, with a single column flattened. Grids from
        `meshgrid` are flattened too, if y has their shape.
    y : array (m,)
        A point that is masked in x, y or sigma is left out. NaN is an error.
    p0 : array (n,), optional
        The start, from which the nearest minimum is found. Without it, a start is searched
        for, which takes up to about 50,000 calls of the model.
    sigma : float, array (m,) or array (m, m), optional
        The standard deviations of y, or its covariance matrix.
    absolute_sigma : bool
        If true, the standard errors follow from sigma alone. By default only the ratios
        within sigma matter, and the size of the scatter is estimated from the residuals.
    jac : function, optional
        `jac(x, a, b, ...)` returns the derivatives of the model, (m, n).
    max_steps : int
        The most steps to accept.
    bounds : (low, high), optional
        Numbers or arrays (n,), which may be infinite. Equal bounds hold a parameter fixed.
        The model is never called outside them.
    loss : {"linear", "huber", "cauchy"}
        A robust loss in place of the squares, as in SciPy.
    f_scale : float, optional
        The residual, over sigma, at which the loss sets in. By default it is estimated.

    Returns
    -------
    CurveFit
        With a `FitWarning` if the data leave some parameters undetermined, if the curve
        explains next to nothing, or if differences took the place of a wrong `jac`.

    Raises
    ------
    ConvergenceError
        If no minimum was reached. It is a ValueError, and holds the run as `result`.
    ValueError
        For a bad argument, or a model that is not finite at the start.

    Examples
    --------
    >>> fit = curve_fit(lambda x, a, b: a * x**b, [1, 2, 3], [3, 12, 27])
    >>> fit.params.round(6)
    array([3., 2.])
    """
    max_steps = step_limit("curve_fit", max_steps, scipy_options)
    start = None if p0 is None else np.array(inputs.vector("p0", p0))
    data = Observations(x, y, sigma)
    with np.errstate(all="ignore"):
        n = count_parameters(model, data.x, bounds) if start is None else len(start)
        if jac is not None:
            parameter_names("jac", jac, n)
        box, robust = parse_bounds(bounds, n), parse_loss(loss, f_scale)
        problem = FitProblem(UserModel(model, n), jac, data, box, robust, max_steps)
        run = _searched(problem) if start is None else _from_start(problem, start)
        fit = _fitted(problem, run, absolute_sigma)
        if fault := run.result.message.partition("; but ")[2]:
            warn("jacobian", f"differences were used in place of jac: {fault}")
        if absolute_sigma and sigma is None:
            warn(
                "sigma",
                "absolute_sigma is true but there is no sigma, so the errors assume σ = 1 "
                "for every point; pass sigma, or leave out absolute_sigma",
            )
        _question(problem, fit, start)
    return fit


def _searched(problem: FitProblem) -> Run:
    run = problem.search()
    if run is None:
        raise ValueError(
            "the model was not finite at any of the guesses tried for a start; pass p0, or "
            "bounds within which it is defined"
        )
    if not run.result.converged:
        raise ConvergenceError(
            f"no fit was found, even from the best start of a search: {_reason(run)}. The "
            "model may not suit the data; if it does, pass p0 or bounds",
            run.result,
        )
    return run


def _from_start(problem: FitProblem, start: Array) -> Run:
    try:
        run = problem.solve(start)
    except StartError as error:
        message = f"model is not finite at the start p0 = {show(start)}; {CURE}"
        raise ValueError(message) from error.__cause__
    reason = _reason(run)
    if run.result.converged:
        # Parameters that do nothing may be redundant, or may only have lost the data.
        if run.determined.all() or not (better := problem.better_than(run.result)):
            return run
        reason = (
            f"the parameters went to {show(run.result.x)}, where some no longer affect the "
            f"curve, though a start near {show(better.x)} fits better"
        )
        run = run._replace(result=replace(run.result, outcome="plateau", message=reason))
    cure = f". For a better start, {CURE}" if "start " in reason else ""
    raise ConvergenceError(
        f"no fit was found from the start p0 = {show(start)}: {reason}{cure}", run.result
    )


def _reason(run: Run) -> str:
    return run.result.message.replace("x = ", "the parameters ")


def _fitted(problem: FitProblem, run: Run, absolute_sigma: bool) -> CurveFit:
    data, result, model = problem.data, run.result, problem.model
    uncertainty = Uncertainty(
        result.x, model.names, run.root, run.determined, run.root.shape[1], result.residual,
        result.jacobian, absolute_sigma, problem.bounds, result._loss,
    )  # fmt: skip
    size = result.residual_norm
    return CurveFit(
        model=model.function,
        params=result.x,
        stderr=np.where(uncertainty.resting, np.nan, uncertainty.errors),
        cov=uncertainty.covariance(run.root),
        residual=inputs.with_gaps(data.unweighted(result.residual), data.keep),
        residual_norm=size,
        rmse=size / len(data.y) ** 0.5,
        dof=uncertainty.dof,
        result=result,
        _uncertainty=uncertainty,
        _points=Points(np.array(data.x), np.array(data.y), data.deviations),
    )


def _question(problem: FitProblem, fit: CurveFit, start: Array | None) -> None:
    """Warn of a fit that is a minimum, and may still not be what was wanted."""
    known = fit._uncertainty.determined
    if loose := [name for name, sure in zip(fit.names, known, strict=True) if not sure]:
        warn(
            "undetermined",
            f"the data do not determine {', '.join(loose)}, so the standard error is "
            "infinite; check that the model uses each parameter, and in a way of its own",
        )
    share = problem.explained(fit.result)
    if not share < POOR or problem.is_linear(fit.result):
        return
    words = f"the curve explains only {max(share, 0):.1%} of the variance of y"
    chance = share * fit.dof < SIGNIFICANT * (1 - share) * len(known)
    if start is None and chance:
        warn(
            "start", f"{words}, from the best start found; the model may not suit the data"
        )
    elif start is not None and (chance or problem.better_than(fit.result)):
        warn(
            "start",
            f"{words}, so p0 = {show(start)} may have led to a poor local minimum; "
            "leave out p0, and a start is searched for",
        )
