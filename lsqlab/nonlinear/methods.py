"""How the textbook methods control their steps. Each yields its trials to `iterate`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from lsqlab.linear.inputs import Array
from lsqlab.nonlinear.driver import Attempt, Function, moved
from lsqlab.nonlinear.steps import cost, damped_step, gain_ratio, update_damping


def full_step(residual: Function, x: Array, p: Array, lam: float = 0) -> Iterator[Attempt]:
    """Go from x to x + p, whatever that does to the cost."""
    yield x + p, residual(x + p), float(lam), True


def line_search(
    residual: Function, x: Array, r: Array, J: Array, p: Array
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


@dataclass
class AdaptiveDamping:
    """Levenberg-Marquardt: keep the steps that lower the cost, and adapt λ after each.

    Calling it with x (n,), r (m,) and J (m, n) yields the point, its residual, λ and
    whether it is accepted, for each trial. λ carries over from one call to the next.
    """

    residual: Function
    lam: float
    scaling: str = "identity"

    def __call__(self, x: Array, r: Array, J: Array) -> Iterator[Attempt]:
        while 0 < self.lam < 1e300:
            lam = self.lam
            p = damped_step(J, r, lam, self.scaling)
            if not moved(x, x + p):
                return
            r_new = self.residual(x + p)
            rho = gain_ratio(J, r, p, r_new)
            self.lam = update_damping(lam, rho)
            yield x + p, r_new, lam, rho > 0
            if rho > 0:
                return
