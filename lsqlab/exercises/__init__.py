"""Exercises that answer back: boxes for typed answers, and checkers for students' code.

A checker calls the student's function on several problems, hard ones among them, and
returns a `CheckResult`. It never raises for a fault of that function, and an unfinished
one gets "not yet". The function must leave its arguments unchanged.
"""

from lsqlab.exercises.answers import AnswerBox, ask
from lsqlab.exercises.check_constraints import (
    check_constrained,
    check_nonnegative,
    check_projection,
)
from lsqlab.exercises.check_factors import check_cholesky, check_qr, check_reflector
from lsqlab.exercises.check_large import check_add_row, check_lsqr
from lsqlab.exercises.check_location import check_locate
from lsqlab.exercises.check_result import CheckResult
from lsqlab.exercises.check_robust import check_huber, check_total_least_squares
from lsqlab.exercises.check_solvers import (
    check_back_substitution,
    check_lstsq,
    check_pinv,
    check_tikhonov,
)
from lsqlab.exercises.check_splines import check_bspline
from lsqlab.exercises.check_steps import check_damped_step, check_jacobian, check_step
from lsqlab.exercises.check_uncertainty import (
    check_bootstrap,
    check_covariance,
    check_studentised,
)

__all__ = [
    "AnswerBox",
    "CheckResult",
    "ask",
    "check_add_row",
    "check_back_substitution",
    "check_bootstrap",
    "check_bspline",
    "check_cholesky",
    "check_constrained",
    "check_covariance",
    "check_damped_step",
    "check_huber",
    "check_jacobian",
    "check_locate",
    "check_lsqr",
    "check_lstsq",
    "check_nonnegative",
    "check_pinv",
    "check_projection",
    "check_qr",
    "check_reflector",
    "check_step",
    "check_studentised",
    "check_tikhonov",
    "check_total_least_squares",
]
