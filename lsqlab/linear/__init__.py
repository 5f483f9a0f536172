"""Linear least squares: factorisations, solvers and regularisation.

Besides the names that `lsqlab` itself offers, this holds the bare textbook routines, the
steps of a QR factorisation, iterative refinement, and the ways to choose μ.
"""

from lsqlab.linear.auto import pinv
from lsqlab.linear.doubled import accurate_residual, two_sum
from lsqlab.linear.errors import CholeskyError, DependentColumnError
from lsqlab.linear.factor import qr, qr_steps, reflector
from lsqlab.linear.refinement import refine
from lsqlab.linear.regularize import LCurve, discrepancy, filter_factors, l_curve, tikhonov
from lsqlab.linear.solution import Solution
from lsqlab.linear.solve import lstsq
from lsqlab.linear.textbook import (
    back_substitution,
    cholesky,
    classical_gram_schmidt,
    forward_substitution,
    givens,
    gram_schmidt_twice,
    householder,
    modified_gram_schmidt,
    normal_equations,
    reflect,
    rotation,
    truncated_svd,
)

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
