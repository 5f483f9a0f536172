"""From the end of a run to its outcome and a message that helps."""

from __future__ import annotations

import numpy as np

from lsqlab.linear.inputs import Array
from lsqlab.nonlinear.checks import compare
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.driver import Trial
from lsqlab.nonlinear.objective import norm, show
from lsqlab.nonlinear.stopping import wandering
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
    "smooth there, try the default method, or start from another point",
    "gradient": "‖Jᵀr‖ fell below gtol at x = {x}, which is not yet a minimum; "
    "lower gtol or leave it out",
}
STALLS = ("edge", "swamped", "slope", "gradient")


def judge(
    reason: str,
    history: list[Trial],
    r: Array,
    J: Array,
    derivatives: Derivatives,
    finding: Finding | None,
    thorough: bool,
) -> tuple[str, str, Array, Finding | None]:
    """The outcome, the message, the Jacobian to report and the survey, if one was made.

    A supplied Jacobian is checked before any claim rests on it, and after any ending
    at all if `thorough`.
    """
    path = np.array([trial.x for trial in history if trial.accepted])
    x, extent, steps = path[-1], np.abs(path).max(axis=0), len(path) - 1
    if reason == "step limit" and wandering(history):
        reason = "cycling"
    if reason == "not finite" and steps and not history[-1].cost < np.inf:
        overflowed = not np.isnan(r).any() or not np.isfinite(x).all()
        reason = "diverged" if overflowed else reason
    at_rest = reason in ("stalled", "settled", "gradient")

    fault = None
    if derivatives.jac is not None and (at_rest or (thorough and np.isfinite(J).all())):
        by_differences = Derivatives(derivatives.residual, len(x))
        check = compare(by_differences, x, r, J)
        derivatives.floor = by_differences.floor
        derivatives.floor_size = by_differences.floor_size
        if not check.ok:
            fault, J = check.message, check.estimated
            derivatives, finding = by_differences, None
    elif at_rest and finding is None and steps:
        derivatives.measure_noise(x, r, J)

    if at_rest:
        finding = finding or Survey(derivatives, x, r, J, extent).run()
        if finding.kind == "slope" and reason != "stalled" and _close(finding, extent, r):
            finding.kind = "minimum"
        if finding.kind in ("zero", "minimum"):
            note = f"; but {fault}" if fault else ""
            return "converged", _success(finding, steps, r, J) + note, J, finding
        reason = reason if (reason, finding.kind) == ("gradient", "slope") else finding.kind
    if fault:
        return "wrong jacobian", fault, J, finding
    message = MESSAGES[reason].format(x=show(x), steps=steps)
    return "stalled" if reason in STALLS else reason, message, J, finding


def _close(finding: Finding, extent: Array, r: Array) -> bool:
    """Whether a run that met its own tolerance did so beside a minimum."""
    if finding.step is None:
        return False
    lengths = finding.linear.norms
    short = norm(lengths * finding.step) <= 1e-4 * norm(lengths * extent)
    each = (np.abs(finding.step) <= 1e-3 * np.where(extent, extent, np.inf)).all()
    return bool(finding.gain < 1e-6 or (short and each and finding.gain > 0.5))


def _success(finding: Finding, steps: int, r: Array, J: Array) -> str:
    after = f"after {steps} step{'s' * (steps != 1)}"
    if finding.kind == "zero":
        message = f"the residual is zero to rounding {after}"
    else:
        message = f"reached a minimum {after}, with ‖Jᵀr‖ = {norm(r @ J):.1e}"
    if finding.linear.rank < J.shape[1]:
        message += (
            f"; J has rank {finding.linear.rank} of {J.shape[1]} there, "
            "so other points may fit as well"
        )
    return message
