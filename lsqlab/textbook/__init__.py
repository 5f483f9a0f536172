"""Every algorithm that the book prints: a file for each topic, a screen for each algorithm.

This is the part of lsqlab to read. It needs NumPy and nothing else, and it checks nothing:
for your own data, call `lsqlab.lstsq`, `lsqlab.fit` or `lsqlab.curve_fit`.

The factorisations take arrays of float16, float32 or float64, and round every result to
that precision. (In float16, NumPy adds up an inner product in float32 and rounds once.)
"""

from lsqlab.textbook.bootstrap import residual_bootstrap
from lsqlab.textbook.cholesky import CholeskyError, cholesky, normal_equations
from lsqlab.textbook.constraints import nonnegative_least_squares, null_space_method
from lsqlab.textbook.covariance import covariance_from_qr, studentised_residuals
from lsqlab.textbook.differences import central_differences, forward_differences
from lsqlab.textbook.double_double import accurate_residual, two_sum
from lsqlab.textbook.errors_in_x import total_least_squares
from lsqlab.textbook.gauss_newton import gauss_newton_step, newton_step
from lsqlab.textbook.givens import givens, rotation
from lsqlab.textbook.gradient_descent import gradient_step, line_search
from lsqlab.textbook.gram_schmidt import (
    classical_gram_schmidt,
    gram_schmidt_twice,
    modified_gram_schmidt,
)
from lsqlab.textbook.householder import householder, reflect
from lsqlab.textbook.iteration import Trial, iterate
from lsqlab.textbook.krylov import lsqr, normalised
from lsqlab.textbook.levenberg_marquardt import (
    AdaptiveDamping,
    damped_step,
    gain_ratio,
    update_damping,
)
from lsqlab.textbook.pivoting import pivoted_qr
from lsqlab.textbook.refinement import refine
from lsqlab.textbook.robust import cauchy_weights, huber_weights, irls
from lsqlab.textbook.sketching import sparse_sketch
from lsqlab.textbook.splines import cox_de_boor
from lsqlab.textbook.svd import truncated_svd
from lsqlab.textbook.triangular import back_substitution, forward_substitution
from lsqlab.textbook.updating import add_row, tsqr
from lsqlab.textbook.variable_projection import projected_residual

__all__ = [
    "AdaptiveDamping",
    "CholeskyError",
    "Trial",
    "accurate_residual",
    "add_row",
    "back_substitution",
    "cauchy_weights",
    "central_differences",
    "cholesky",
    "classical_gram_schmidt",
    "covariance_from_qr",
    "cox_de_boor",
    "damped_step",
    "forward_differences",
    "forward_substitution",
    "gain_ratio",
    "gauss_newton_step",
    "givens",
    "gradient_step",
    "gram_schmidt_twice",
    "householder",
    "huber_weights",
    "irls",
    "iterate",
    "line_search",
    "lsqr",
    "modified_gram_schmidt",
    "newton_step",
    "nonnegative_least_squares",
    "normal_equations",
    "normalised",
    "null_space_method",
    "pivoted_qr",
    "projected_residual",
    "refine",
    "reflect",
    "residual_bootstrap",
    "rotation",
    "sparse_sketch",
    "studentised_residuals",
    "total_least_squares",
    "truncated_svd",
    "tsqr",
    "two_sum",
    "update_damping",
]
