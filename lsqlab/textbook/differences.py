"""Jacobians by finite differences (the appendix on matrix calculus)."""

import numpy as np

from lsqlab.textbook.basics import Function, Matrix, Vector


def forward_differences(residual: Function, x: Vector, h: float | Vector) -> Matrix:
    """The (m, n) Jacobian at x (n,), with an error of about h + u/h: best near h = √u.

    h is one step for all the parameters, or one for each.
    """
    r = residual(x)
    steps = np.diag(h * np.ones(len(x)))
    return np.column_stack([(residual(x + e) - r) / e[j] for j, e in enumerate(steps)])


def central_differences(residual: Function, x: Vector, h: float | Vector) -> Matrix:
    """The (m, n) Jacobian at x (n,), with an error of about h² + u/h: best near h = ∛u.

    h is one step for all the parameters, or one for each.
    """
    steps = np.diag(h * np.ones(len(x)))
    return np.column_stack(
        [(residual(x + e) - residual(x - e)) / (2 * e[j]) for j, e in enumerate(steps)]
    )
