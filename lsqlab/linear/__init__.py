"""Linear least squares: factorisations, solvers and regularisation.

Besides the names that `lsqlab` itself offers, this holds the bare textbook routines, the
steps of a QR factorisation, iterative refinement, and the ways to choose μ.
"""

from lsqlab.linear.auto import pinv
from lsqlab.linear.factor import qr, qr_steps, reflector
from lsqlab.linear.rank import DependentColumnError
from lsqlab.linear.regularize import LCurve, discrepancy, filter_factors, l_curve, tikhonov
from lsqlab.linear.solution import Solution
from lsqlab.linear.solve import lstsq
from lsqlab.textbook.cholesky import CholeskyError, cholesky, normal_equations
from lsqlab.textbook.double_double import accurate_residual, two_sum
from lsqlab.textbook.givens import givens, rotation
from lsqlab.textbook.gram_schmidt import (
    classical_gram_schmidt,
    gram_schmidt_twice,
    modified_gram_schmidt,
)
from lsqlab.textbook.householder import householder, reflect
from lsqlab.textbook.refinement import refine
from lsqlab.textbook.svd import truncated_svd
from lsqlab.textbook.triangular import back_substitution, forward_substitution

__all__ = [
    "CholeskyError",
    "DependentColumnError",
    "LCurve",
    "Solution",
    "accurate_residual",
    "back_substitution",
    "cholesky",
    "classical_gram_schmidt",
    "discrepancy",
    "filter_factors",
    "forward_substitution",
    "givens",
    "gram_schmidt_twice",
    "householder",
    "l_curve",
    "lstsq",
    "modified_gram_schmidt",
    "normal_equations",
    "pinv",
    "qr",
    "qr_steps",
    "refine",
    "reflect",
    "reflector",
    "rotation",
    "tikhonov",
    "truncated_svd",
    "two_sum",
]
