"""Linear and nonlinear least squares: the algorithms behind the course book."""

from lsqlab.fitting import BSplines, Chebyshev, Exponentials, Fit, Hats, Monomials, fit
from lsqlab.linear import (
    CholeskyError,
    DependentColumnError,
    Solution,
    lstsq,
    pinv,
    qr,
    tikhonov,
)
from lsqlab.nonlinear import ConvergenceError, curve_fit, least_squares

__all__ = [
    "BSplines",
    "Chebyshev",
    "CholeskyError",
    "ConvergenceError",
    "DependentColumnError",
    "Exponentials",
    "Fit",
    "Hats",
    "Monomials",
    "Solution",
    "curve_fit",
    "fit",
    "least_squares",
    "lstsq",
    "pinv",
    "qr",
    "tikhonov",
]
