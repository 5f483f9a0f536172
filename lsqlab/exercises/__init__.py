"""Exercises that answer back: boxes for typed answers, and checkers for students' code.

A checker calls the student's function on several problems, hard ones among them, and
returns a `CheckResult`. It never raises for a fault of that function, and an unfinished
one gets "not yet". The function must leave its arguments unchanged.
"""

from lsqlab.exercises.answers import AnswerBox, ask
from lsqlab.exercises.check_factors import check_cholesky, check_qr, check_reflector
from lsqlab.exercises.check_location import check_locate
from lsqlab.exercises.check_result import CheckResult
from lsqlab.exercises.check_solvers import (
    check_back_substitution,
    check_lstsq,
    check_pinv,
    check_tikhonov,
)
from lsqlab.exercises.check_splines import check_bspline
from lsqlab.exercises.check_steps import check_damped_step, check_jacobian, check_step

__all__ = [
    "AnswerBox",
    "CheckResult",
    "ask",
    "check_back_substitution",
    "check_bspline",
    "check_cholesky",
    "check_damped_step",
    "check_jacobian",
    "check_locate",
    "check_lstsq",
    "check_pinv",
    "check_qr",
    "check_reflector",
    "check_step",
    "check_tikhonov",
]
