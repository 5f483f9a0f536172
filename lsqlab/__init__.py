"""Linear and nonlinear least squares: the algorithms behind the course book."""

from lsqlab import datasets
from lsqlab._warnings import FitWarning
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
from lsqlab.tables import read_table

__all__ = [
    "BSplines",
    "Chebyshev",
    "CholeskyError",
    "ConvergenceError",
    "DependentColumnError",
    "Exponentials",
    "Fit",
    "FitWarning",
    "Hats",
    "Monomials",
    "Solution",
    "curve_fit",
    "datasets",
    "fit",
    "least_squares",
    "lstsq",
    "pinv",
    "qr",
    "read_table",
    "tikhonov",
]
