"""The course's example matrices, data and residuals."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[np.float64]


def sine_points(m: int = 100) -> tuple[Array, Array]:
    """x and y = sin(πx/5) + x/5 at m equally spaced points of [−10, 10]."""
    x = np.linspace(-10, 10, m)
    return x, np.sin(np.pi * x / 5) + x / 5


def lauchli(eps: float, n: int = 3, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Läuchli's (n + 1) × n matrix: a row of ones on top of ε times the identity."""
    return np.vstack([np.ones(n), eps * np.eye(n)]).astype(dtype)


def planted(
    m: int, n: int, cond: float, residual: float = 0.0, seed: int = 0
) -> tuple[Array, Array, Array]:
    """A synthetic m × n problem A, b and its least-squares solution x.

    The singular values of A fall geometrically from 1 to 1/cond, ‖x‖ = 1, and
    ‖b − Ax‖ = residual. All three hold up to the rounding of A and b.
    """
    if not 1 <= n < m:
        raise ValueError(f"a planted problem needs m > n ≥ 1, not m = {m} and n = {n}")
    if not 1 <= cond < np.inf:
        raise ValueError(f"cond is {cond}; a condition number is finite and at least 1")
    rng = np.random.default_rng(seed)
    U = np.linalg.qr(rng.standard_normal((m, n + 1)))[0]
    V = np.linalg.qr(rng.standard_normal((n, n)))[0]
    A = U[:, :n] * np.geomspace(1, 1 / cond, n) @ V.T
    x = rng.standard_normal(n)
    x /= np.linalg.norm(x)
    return A, A @ x + residual * U[:, n], x
