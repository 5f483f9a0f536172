"""Compare a supplied Jacobian with differences."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array
from lsqlab._lapack import length
from lsqlab._report import Report
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.objective import (
    Objective,
    UserFunction,
    column_norms,
    require_function,
)


@dataclass(frozen=True, eq=False, repr=False)
class JacobianCheck(Report):
    """The verdict of `check_jacobian`. It is true or false as `ok` is.

    Attributes
    ----------
    ok : bool
        Whether every column agrees with differences, as far as they can tell.
    message : str
        The verdict in words; it names the worst entry of a wrong Jacobian.
    errors : array (n,)
        The relative disagreement in each column.
    supplied, estimated : array (m, n)
        The two Jacobians.
    """

    ok: bool
    message: str
    errors: Array
    supplied: Array
    estimated: Array

    _shown: ClassVar = ("ok", "message", "errors")

    def __bool__(self) -> bool:
        return self.ok


def compare_jacobian(
    derivatives: Derivatives, x: Array, r: Array, J: Array
) -> JacobianCheck:
    """Check J against the differences of `derivatives`, allowing for their error."""
    estimate = derivatives.differences(x, r)
    gaps, lengths = column_norms(J - estimate), column_norms(estimate)
    errors = np.where(gaps == 0, 0.0, gaps / np.maximum(lengths, column_norms(J)))
    wrong = ~(errors <= 1e-6 + 30 * derivatives.error)
    noise = length(derivatives.noise(x, r, estimate))
    for j in np.flatnonzero(wrong & (lengths == 0) & np.isfinite(gaps)).tolist():
        # Differences saw no slope. Go far enough for the claimed one to stand out, and
        # call it wrong only if r then stays put: a kink or a bend could hide it.
        step = np.zeros(len(x))
        step[j] = max(1e3 * noise / gaps[j], 1e-8 * abs(x[j])) or 1e-8
        changes = [length(derivatives.residual(x + p) - r) for p in (step, -step)]
        local = step[j] < 0.1 * (abs(x[j]) or 1.0)
        wrong[j] = local and all(change < 0.1 * gaps[j] * step[j] for change in changes)
    message = "the Jacobian agrees with differences"
    if wrong.any():
        j = int(np.argmax(np.where(wrong, np.nan_to_num(errors, nan=2.0), -1.0)))
        i = int(np.argmax(np.abs(J[:, j] - estimate[:, j])))
        sign = (
            "sign of the " if length(J[:, j] + estimate[:, j]) < 1e-3 * lengths[j] else ""
        )
        message = (
            f"jac(x)[{i}, {j}] is {J[i, j]:.6g} but differences give {estimate[i, j]:.6g}; "
            f"check the {sign}derivative with respect to parameter {j}"
        )
    return JacobianCheck(not wrong.any(), message, errors, J, estimate)


def check_jacobian(
    jac: UserFunction, residual: UserFunction, x: ArrayLike
) -> JacobianCheck:
    """Compare a Jacobian worked out by hand with one found by differences.

    Parameters
    ----------
    jac, residual : functions of an array (n,)
        They return J (m, n) and r (m,), as for `least_squares`.
    x : array (n,)
        Where to compare them. Avoid zeros and ones, which hide missing factors.

    Returns
    -------
    JacobianCheck
        True if they agree; its `message` names the worst entry if they do not.
    """
    point = inputs.vector("x", x)
    require_function("jac", jac)
    require_function("residual", residual)
    with np.errstate(all="ignore"):
        objective = Objective(residual, point, "x")
        J = objective.matrix("jac", jac, point)
        return compare_jacobian(Derivatives(objective), point, objective.start, J)
