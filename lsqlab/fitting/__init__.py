"""Fitting a combination of basis functions: polynomials, exponentials and splines."""

from lsqlab.fitting.bases import Basis, Chebyshev, Exponentials, Monomials
from lsqlab.fitting.curves import Fit, fit
from lsqlab.fitting.splines import BSplines, Hats
from lsqlab.textbook.splines import cox_de_boor

__all__ = [
    "BSplines",
    "Basis",
    "Chebyshev",
    "Exponentials",
    "Fit",
    "Hats",
    "Monomials",
    "cox_de_boor",
    "fit",
]
