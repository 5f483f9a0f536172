"""Triangular systems, in which every linear method ends (chapter 2)."""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector


def forward_substitution(L: Matrix, b: Vector) -> Vector:
    """Solve Lx = b for a lower triangular n × n matrix L, from the first row down."""
    x = np.zeros(np.shape(b), np.result_type(L, b, 1.0))
    for i in range(len(b)):
        x[i] = (b[i] - L[i, :i] @ x[:i]) / L[i, i]
    return x


def back_substitution(R: Matrix, b: Vector) -> Vector:
    """Solve Rx = b for an upper triangular n × n matrix R, from the last row up."""
    x = np.zeros(np.shape(b), np.result_type(R, b, 1.0))
    for i in reversed(range(len(b))):
        x[i] = (b[i] - R[i, i + 1 :] @ x[i + 1 :]) / R[i, i]
    return x
