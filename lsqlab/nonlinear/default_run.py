"""Run the default method, on the squares or on a robust loss."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsqlab._inputs import EPS, Array
from lsqlab._lapack import length
from lsqlab.losses import Loss, fit_with_loss, mad_scale
from lsqlab.nonlinear.default_method import DefaultMethod
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.linearisation import Linearisation
from lsqlab.nonlinear.objective import Objective, UserFunction, show
from lsqlab.nonlinear.outcome import conclude
from lsqlab.nonlinear.result import NonlinearResult
from lsqlab.nonlinear.stopping import Limits
from lsqlab.textbook.iteration import iterate

LOSS_TOLERANCE = 1e-10  # of the cost: differences blur the corner in Huber's curvature
REPEATABLE = 1e-9  # threads may sum in another order, but two calls must agree this well


class _Failed(Exception):
    """Ends the search for a loss's scale at a run that reached no minimum."""


def minimise(
    residual: Objective,
    jac: UserFunction | None,
    loss: Loss | None,
    max_steps: int,
    gtol: float | None = None,
) -> tuple[NonlinearResult, Linearisation | None]:
    """The result, and if it converged, the SVD of J in all but the fixed parameters."""
    if length(residual(residual.x0) - residual.start) > REPEATABLE * length(residual.start):
        raise ValueError(
            f"two calls at {residual.name} = {show(residual.x0)} gave different values; "
            "the function must not draw random numbers, nor change its data"
        )
    if loss is None:
        result, linear = _run(residual, jac, Limits(max_steps, gtol))
        if linear is None or (linear.free == residual.movable).all():
            return result, linear
    else:
        result = _run_with_loss(residual, jac, loss, max_steps, gtol)
    derivatives = Derivatives(residual)
    x, r = result.x, residual(result.x)
    J = derivatives(x, r)
    shown = np.ma.array(r, mask=residual.masked) if residual.any_masked else r
    result = replace(result, residual=shown, jacobian=J, nfev=residual.calls)
    if not result.converged:
        return result, None
    noise = derivatives.noise(x, r, J)
    return result, Linearisation(J, derivatives.error, noise, residual.movable)


def _run(
    residual: Objective, jac: UserFunction | None, stop: Limits, tolerance: float = 0.0
) -> tuple[NonlinearResult, Linearisation | None]:
    derivatives = Derivatives(residual, jac)
    method = DefaultMethod(derivatives, tolerance)
    history, r, _, reason = iterate(
        residual.x0, residual.start, method.jacobian, method, stop
    )
    if method.verdict:
        reason = "stalled"
    elif reason != "not finite":
        method.sharpen(next(trial.x for trial in reversed(history) if trial.accepted), r)
    result, verdict = conclude(
        reason, history, r, method.J, derivatives, method.verdict, method.fault
    )
    return result, verdict.linear if verdict and result.converged else None


def _run_with_loss(
    residual: Objective,
    jac: UserFunction | None,
    loss: Loss,
    max_steps: int,
    gtol: float | None,
) -> NonlinearResult:
    """A robust cost is the sum of squares of other residuals: the signed roots of ρ."""
    present = ~residual.masked
    x, r, floor = residual.x0, residual.start, 0.0
    if loss.f_scale is None:
        # The plain fit gives the first scale, unless outliers made it worse than the start.
        plain, _ = _run(residual, jac, Limits(max_steps, None))
        floor = EPS * float(np.median(np.abs(plain.jacobian) @ np.abs(plain.x)))
        if plain.converged and mad_scale(plain.residual[present]) < mad_scale(r[present]):
            x, r = plain.x, np.ma.filled(plain.residual, 0.0)

    def refit(loss: Loss) -> tuple[NonlinearResult, Array]:
        nonlocal x

        def roots(z: Array) -> Array:
            r = residual(z)
            inner = np.abs(r) < EPS * loss.f_scale  # where r² might underflow
            return np.where(inner, r, np.sign(r) * np.sqrt(loss.costs(r)))

        def slopes(z: Array) -> Array:
            assert jac is not None
            r, root = residual(z), roots(z)
            factors = np.where(root == r, 1.0, loss.weights(r) * r / root)
            return np.asarray(factors[:, None] * residual.matrix("jac", jac, z))

        objective = Objective(roots, x, residual.name, residual.bounds)
        result, _ = _run(
            objective, slopes if jac else None, Limits(max_steps, gtol), LOSS_TOLERANCE
        )
        message = result.message.replace(
            "with ‖r‖ =", f"with the {loss.name} loss's root at"
        )
        result, x = replace(result, message=message, _loss=loss), result.x
        if not result.converged:
            raise _Failed(result)
        return result, residual(x)[present]

    try:
        rank = int(residual.movable.sum())
        return fit_with_loss(loss, refit, r[present], rank, 100 * floor)[0]
    except _Failed as failure:
        failed: NonlinearResult = failure.args[0]
        return failed
