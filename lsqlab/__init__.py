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

__all__ = [
    "BSplines",
    "Chebyshev",
    "CholeskyError",
    "DependentColumnError",
    "Exponentials",
    "Fit",
    "Hats",
    "Monomials",
    "Solution",
    "fit",
    "lstsq",
    "pinv",
    "qr",
    "tikhonov",
]
