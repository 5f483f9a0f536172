"""Robust losses, by iteratively reweighted least squares (chapter 15)."""

from collections.abc import Callable

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector


def huber_weights(r: Vector, delta: float) -> Vector:
    """ω = ψ(r)/r for Huber's loss: 1 as far as δ, and then δ over the size of r."""
    omega: Vector = delta / np.maximum(abs(r), delta)
    return omega


def cauchy_weights(r: Vector, delta: float) -> Vector:
    """ω = ψ(r)/r for Cauchy's loss."""
    return 1 / (1 + (r / delta) ** 2)


def irls(
    A: Matrix,
    b: Vector,
    weights: Callable[[Vector, float], Vector],
    delta: float,
    steps: int = 100,
) -> Vector:
    """Go downhill on Σ ρ(rᵢ) from the least-squares solution, by weighted fits."""
    x = np.linalg.lstsq(A, b)[0]
    for _ in range(steps):
        w = np.sqrt(weights(b - A @ x, delta))  # the norm will square it again
        x = np.linalg.lstsq(w[:, None] * A, w * b)[0]
    return x
