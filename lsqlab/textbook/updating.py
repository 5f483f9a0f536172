"""QR of a matrix that is never held whole: by rows, and by blocks (chapter 17)."""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector
from lsqlab.textbook.givens import rotation


def add_row(T: Matrix, row: Vector) -> Matrix:
    """The triangular factor of a matrix with one more row, from its old factor T."""
    work = np.vstack([T, row], dtype=float)
    for j in range(len(row)):
        if work[-1, j] != 0:
            pair = [j, -1]  # row j of the triangle, and what is left of the new row
            work[pair, j:] = rotation(work[pair, j]) @ work[pair, j:]
    return work[:-1]


def tsqr(blocks: list[Matrix]) -> Matrix:
    """The triangular factor of the blocks stacked one above another."""
    if len(blocks) == 1:
        return np.asarray(np.linalg.qr(blocks[0], mode="r"))
    half = len(blocks) // 2
    top, bottom = tsqr(blocks[:half]), tsqr(blocks[half:])  # these two could run at once
    return np.asarray(np.linalg.qr(np.vstack([top, bottom]), mode="r"))
