"""Nonlinear least squares: the solvers, and the bare steps from `lsqlab.textbook`."""

from lsqlab.nonlinear.fitted_model import ConvergenceError, CurveFit
from lsqlab.nonlinear.jacobian_check import JacobianCheck, check_jacobian
from lsqlab.nonlinear.minimise import least_squares
from lsqlab.nonlinear.model_fit import curve_fit
from lsqlab.nonlinear.result import NonlinearResult
from lsqlab.textbook.differences import central_differences, forward_differences
from lsqlab.textbook.gauss_newton import gauss_newton_step, newton_step
from lsqlab.textbook.gradient_descent import gradient_step, line_search
from lsqlab.textbook.iteration import Trial, iterate
from lsqlab.textbook.levenberg_marquardt import (
    AdaptiveDamping,
    damped_step,
    gain_ratio,
    update_damping,
)

__all__ = [
    "AdaptiveDamping",
    "ConvergenceError",
    "CurveFit",
    "JacobianCheck",
    "NonlinearResult",
    "Trial",
    "central_differences",
    "check_jacobian",
    "curve_fit",
    "damped_step",
    "forward_differences",
    "gain_ratio",
    "gauss_newton_step",
    "gradient_step",
    "iterate",
    "least_squares",
    "line_search",
    "newton_step",
    "update_damping",
]
