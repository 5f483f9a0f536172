"""From the end of a run to its outcome and a message that helps."""

from __future__ import annotations

import numpy as np

from lsqlab.linear.inputs import Array
from lsqlab.nonlinear.checks import compare
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.driver import Trial
from lsqlab.nonlinear.objective import norm, show
from lsqlab.nonlinear.result import NonlinearResult
from lsqlab.nonlinear.stopping import RUNAWAY, wandering
from lsqlab.nonlinear.survey import Finding, Survey

SHORTER = "take shorter steps (more damping, or a line search) or start nearer"
ELSEWHERE = "start from another point"
MESSAGES = {
    "diverged": f"the steps ran away, to x = {{x}}; {SHORTER}",
    "cycling": f"the steps go round without settling; {SHORTER}",
    "step limit": "stopped at the limit of {steps} steps, short of a minimum; "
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
    "gradient": "‖Jᵀr‖ fell below gtol at x = {x}, which is not yet a minimum; "
    "lower gtol or leave it out",
}
STALLS = ("edge", "swamped", "slope", "kink", "gradient")
# The endings that may be at a minimum, and the share of the cost each may leave ungained.
TOLERANCES = {"stalled": 0.0, "settled": 1e-8, "gradient": 1e-6}


def judge(
    reason: str,
    history: list[Trial],
    r: Array,
    J: Array,
    derivatives: Derivatives,
    finding: Finding | None = None,
    fault: str | None = None,
) -> tuple[NonlinearResult, Finding | None]:
    """The result of a run that ended for `reason`, and the survey, if one was needed.

    `finding` is the method's own survey of the last point, and `fault` what it found
    wrong with a supplied Jacobian. No claim rests on one that has not been checked.
    """
    path = np.array([trial.x for trial in history if trial.accepted])
    x, extent, steps = path[-1], np.abs(path).max(axis=0), len(path) - 1
    if reason == "step limit" and wandering(history):
        reason = "cycling"
    if reason == "not finite" and steps and not history[-1].cost < np.inf:
        overflowed = not np.isnan(r).any() or not np.isfinite(x).all()
        reason = "diverged" if overflowed else reason

    objective = derivatives.residual
    if reason in TOLERANCES:
        if derivatives.jac is not None:
            by_differences = Derivatives(objective, len(x))
            check = compare(by_differences, x, r, J)
            derivatives.floor = by_differences.floor
            derivatives.floor_size = by_differences.floor_size
            if not check:
                fault, J = check.message, check.estimated
                derivatives, finding = by_differences, None
        elif finding is None and steps:
            derivatives.measure_noise(x, r, J)
        away = finding is None and norm(x) > RUNAWAY * norm(path[:2].ravel())
        finding = finding or Survey(derivatives, x, r, J, extent).run(TOLERANCES[reason])
        reason = reason if (reason, finding.kind) == ("gradient", "slope") else finding.kind
        reason = "diverged" if away and reason in ("slope", "plateau") else reason

    if finding and reason in ("zero", "minimum"):
        outcome, message = "converged", _success(finding, steps, r, J)
        message += f"; but {fault}" if fault else ""
    elif fault:
        outcome, message = "wrong jacobian", fault
    else:
        outcome = "stalled" if reason in STALLS else reason
        message = MESSAGES[reason].format(x=show(x), steps=steps)
    if objective.any_masked:
        r = np.ma.array(r, mask=objective.masked)
    result = NonlinearResult(x.copy(), outcome, message, r, J, objective.calls, (*history,))
    return result, finding


def _success(finding: Finding, steps: int, r: Array, J: Array) -> str:
    after = f"after {steps} step{'s' * (steps != 1)}"
    if finding.kind == "zero":
        message = f"the residual is zero to rounding {after}"
    else:
        message = f"reached a minimum {after}, with ‖r‖ = {norm(r):.6g}"
    if finding.linear.rank < J.shape[1]:
        message += (
            f"; J has rank {finding.linear.rank} of {J.shape[1]} there, "
            "so other points may fit as well"
        )
    return message
