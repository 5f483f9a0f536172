"""The step downhill, and the line search that shortens a step (chapter 11)."""

from collections.abc import Iterator

from lsqlab.textbook.basics import Function, Matrix, Vector
from lsqlab.textbook.gauss_newton import cost
from lsqlab.textbook.iteration import Attempt, moved


def gradient_step(J: Matrix, r: Vector, rate: float) -> Vector:
    """Straight downhill: p = −rate · ∇φ. J is (m, n), r is (m,) and p is (n,)."""
    gradient: Vector = J.T @ r
    return -rate * gradient


def line_search(
    residual: Function, x: Vector, r: Vector, J: Matrix, p: Vector
) -> Iterator[Attempt]:
    """Try x + t p for t = 1, ½, ¼, … until the cost falls by enough (Armijo's rule).

    x and p are (n,), r is (m,) and J is (m, n). Yields the point, its residual, λ = 0
    and whether it is accepted, for each t.
    """
    slope = float(r @ (J @ p))  # of φ along p, negative if p leads downhill
    t = 1.0
    while moved(x, x + t * p):
        r_new = residual(x + t * p)
        enough = cost(r_new) < cost(r) + 1e-4 * t * slope
        yield x + t * p, r_new, 0.0, enough
        if enough or t * slope + cost(r) == cost(r):  # done, or nothing left to gain
            return
        t /= 2
