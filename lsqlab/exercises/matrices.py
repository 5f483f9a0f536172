"""The matrices on which checkers try a function, the same at every call."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def random(*shape: int) -> Array:
    """Standard normal entries, the same at every call."""
    return np.random.default_rng(shape).standard_normal(shape)


def conditioned(m: int, n: int, kappa: float) -> Array:
    """An m × n matrix whose singular values fall geometrically from 1 to 1/κ."""
    left, right = np.linalg.qr(random(m, n)).Q, np.linalg.qr(random(n, n)).Q
    return np.asarray(left * np.geomspace(1, 1 / kappa, n) @ right.T)


def lapack_solution(A: Array, b: Array) -> Array:
    """LAPACK's least-squares solution."""
    return np.asarray(np.linalg.lstsq(A, b)[0], dtype=np.float64)


def tall_problems() -> list[tuple[str, Array, Array]]:
    """Well-conditioned problems of full column rank: name, matrix and right-hand side."""
    return [
        ("a 7 × 3 problem", random(7, 3), random(7)),
        ("a 40 × 6 problem", random(40, 6), random(40)),
        ("a square problem", conditioned(4, 4, 5), random(4)),
        ("a single column", random(5, 1), random(5)),
        ("entries near 1e-12", 1e-12 * random(9, 3), 1e-12 * random(9)),
        ("columns near 1e12", 1e12 * random(8, 3), random(8)),
        ("a zero in the pivot position", np.array([[0.0, 1], [3, 1], [4, 2]]), random(3)),
        ("a matrix with many zeros", np.eye(6, 3) - 2 * np.eye(6, 3, -1), random(6)),
        (
            "columns that lie close to the axes",
            np.eye(6, 4) * [1, 1, -1, -1] + 1e-8 * random(6, 4),
            random(6),
        ),
    ]
