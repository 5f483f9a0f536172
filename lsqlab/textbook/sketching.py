"""A small random copy of a tall matrix, to precondition it with (chapter 17)."""

import numpy as np

from lsqlab.textbook.basics import Matrix


def sparse_sketch(A: Matrix, rows: int, copies: int = 8, seed: int = 0) -> Matrix:
    """SA, where S adds each row of A, with random signs, to a few random rows of SA."""
    (m, n), rng = A.shape, np.random.default_rng(seed)
    SA = np.zeros((rows, n))
    for _ in range(copies):
        signs = rng.choice([-1, 1], (m, 1)) / np.sqrt(copies)
        np.add.at(SA, rng.integers(rows, size=m), signs * A)
    return SA
