"""From the end of a run to its outcome and a message that helps."""

from __future__ import annotations

import numpy as np

from lsqlab._inputs import Array
from lsqlab._lapack import length
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.jacobian_check import compare_jacobian
from lsqlab.nonlinear.objective import show
from lsqlab.nonlinear.optimality import Verdict, classify
from lsqlab.nonlinear.result import NonlinearResult
from lsqlab.nonlinear.stopping import RUNAWAY, cycling
from lsqlab.textbook.iteration import Trial

SHORTER = "take shorter steps (more damping, or a line search) or start nearer"
ELSEWHERE = "start from another point"
MESSAGES = {
    "diverged": f"the steps ran away, to x = {{x}}; {SHORTER}",
    "cycling": f"the steps go round without settling; {SHORTER}",
    "step limit": "stopped at the limit of {steps}, short of a minimum; "
    "raise max_steps or start nearer",
    "singular": f"the Hessian is singular at x = {{x}}, so there is no step; {ELSEWHERE}",
    "not finite": f"the residual or a derivative is not finite at x = {{x}}; {SHORTER}",
    "saddle": f"x = {{x}} is a saddle point of the cost, not a minimum; {ELSEWHERE}",
    "maximum": f"x = {{x}} is a maximum of the cost, not a minimum; {ELSEWHERE}",
    "plateau": "the cost is flat around x = {x}, where some change of the parameters no "
    "longer affects the residual; start nearer, or use a model with fewer parameters",
    "edge": "stalled at x = {x}, on the edge of the region where the residual is finite; "
    "start nearer, or change variables (to a logarithm, say) to remove the edge",
    "swamped": "stalled at x = {x}: rounding errors in some residuals outweigh the others; "
    "bring their weights closer together",
    "slope": "stalled at x = {x}, where the cost still slopes; check that the residual is "
    "smooth there, or start from another point",
    "kink": "stalled at x = {x}, in a sharp valley of the cost; the residual has a kink "
    "there, as abs and max make, so replace it with something smooth",
    "underflow": "stalled at x = {x}, where r or J is so small that products of them "
    "underflow; if r only fades away as x moves on there is no minimum, and otherwise "
    "change the units",
    "gradient": "‖Jᵀr‖ fell below gtol at x = {x}, which is not yet a minimum; "
    "lower gtol or leave it out",
}
STALLS = ("edge", "swamped", "slope", "kink", "underflow", "gradient")
# The endings that may be at a minimum, and the share of the cost each may leave ungained.
TOLERANCES = {"stalled": 0.0, "settled": 1e-8, "gradient": 1e-6}


def conclude(
    reason: str,
    history: list[Trial],
    r: Array,
    J: Array,
    derivatives: Derivatives,
    verdict: Verdict | None = None,
    fault: str | None = None,
) -> tuple[NonlinearResult, Verdict | None]:
    """The result of a run that ended for `reason`, and the verdict, if one was needed.

    `verdict` is the method's own judgement of the last point, and `fault` what it found
    wrong with a supplied Jacobian. No claim rests on one that has not been checked.
    """
    path = np.array([trial.x for trial in history if trial.accepted])
    x, extent, steps = path[-1], np.abs(path).max(axis=0), len(path) - 1
    if reason == "step limit" and cycling(history):
        reason = "cycling"
    if reason == "not finite" and steps and not history[-1].cost < np.inf:
        overflowed = not np.isnan(r).any() or not np.isfinite(x).all()
        reason = "diverged" if overflowed else reason

    objective, taken = derivatives.residual, f"{steps} step{'s' * (steps != 1)}"
    if reason in TOLERANCES:
        if derivatives.jac is not None:
            by_differences = Derivatives(objective)
            check = compare_jacobian(by_differences, x, r, J)
            derivatives.noise = by_differences.noise
            if not check:
                fault, J = check.message, check.estimated
                derivatives, verdict = by_differences, None
        elif verdict is None and steps:
            derivatives.noise.measure(x, r, J)
        away = verdict is None and length(x) > RUNAWAY * length(path[:2].ravel())
        verdict = verdict or classify(derivatives, x, r, J, extent, TOLERANCES[reason])
        reason = reason if (reason, verdict.kind) == ("gradient", "slope") else verdict.kind
        reason = "diverged" if away and reason in ("slope", "plateau") else reason
        if reason == "plateau":  # probes that are lost in the rounding of x look flat too
            beside = (x + side * e for e in np.diag(1e-12 * extent) for side in (1, -1))
            reason = "edge" if any(np.isnan(objective(p)).any() for p in beside) else reason
    # The textbook steps multiply up to three of r and J together.
    size, slope = length(r), length(J.ravel("K"))
    least = min(size * size, slope * slope, size * slope * slope)
    if reason in ("slope", "singular") and slope > 0 and least < 1e-300:
        reason = "underflow"

    if verdict and reason in ("zero", "minimum"):
        outcome, message = "converged", _success(verdict, taken, r)
        message += f"; but {fault}" if fault else ""
    elif fault:
        outcome, message = "wrong jacobian", fault
    else:
        outcome = "stalled" if reason in STALLS else reason
        message = MESSAGES[reason].format(x=show(x), steps=taken)
    if objective.any_masked:
        r = np.ma.array(r, mask=objective.masked)
    trials, bounds = (*history,), objective.bounds
    result = NonlinearResult(
        x.copy(), outcome, message, r, J, objective.calls, trials, bounds
    )
    return result, verdict


def _success(verdict: Verdict, taken: str, r: Array) -> str:
    if verdict.kind == "zero":
        message = f"the residual is zero to rounding after {taken}"
    else:
        message = f"reached a minimum after {taken}, with ‖r‖ = {length(r):.6g}"
    if not verdict.linear.resolved.all():
        message += (
            f"; J has rank {verdict.linear.rank} of {len(verdict.linear.s)} there, "
            "so other points may fit as well"
        )
    return message
