"""The one loop that every nonlinear method runs in (chapter 10)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector
from lsqlab.textbook.gauss_newton import cost

Attempt = tuple[Vector, Vector, float, bool]  # a point, its residual, λ, accepted or not
Method = Callable[[Vector, Vector, Matrix], Iterator[Attempt]]


class Trial(NamedTuple):
    """One point that a method tried.

    Attributes
    ----------
    x : array (n,)
        The point.
    cost : float
        φ = ½‖r‖² there; infinite or NaN if the residual was.
    lam : float
        The damping λ of the step that led there; 0 for the start and for undamped steps.
    accepted : bool
        Whether the method moved there. The start counts as accepted.
    """

    x: Vector
    cost: float
    lam: float
    accepted: bool


def iterate(
    x: Vector,
    r: Vector,
    jacobian: Callable[[Vector, Vector], Matrix],
    method: Method,
    stop: Callable[[Vector, Vector, Matrix], str | None],
) -> tuple[list[Trial], Vector, Matrix, str]:
    """Linearise, step, repeat, from the point x (n,) whose residual is r (m,).

    `jacobian(x, r)` gives J. `stop(x, r, J)` gives a reason to end, or None.
    `method(x, r, J)` offers trial points until it accepts one or has no more to offer.
    Returns every trial, the last r and J, and the reason for ending.
    """
    history = [Trial(x, cost(r), 0.0, True)]
    while True:
        J = jacobian(x, r)
        if reason := stop(x, r, J):
            return history, r, J, reason
        for x_new, r_new, lam, accepted in method(x, r, J):
            history.append(Trial(x_new, cost(r_new), lam, accepted))
            if accepted:
                x, r = x_new, r_new
                break
        else:
            return history, r, J, "stalled"


def moved(x: Vector, x_new: Vector) -> bool:
    """Whether a step was finite, and long enough to change x in floating point."""
    return bool((x_new != x).any() and np.isfinite(x_new).all())
