"""The damped step, and how its damping is adapted (chapter 11)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsqlab.textbook.basics import Function, Matrix, Vector
from lsqlab.textbook.gauss_newton import cost
from lsqlab.textbook.iteration import Attempt, moved


def damped_step(J: Matrix, r: Vector, lam: float, scaling: str = "identity") -> Vector:
    """The p that minimises ‖r + J p‖² + λ‖D p‖². J is (m, n) and r is (m,).

    D = I for the scaling "identity", and D² = diag(JᵀJ) for "diagonal". The step solves
    (JᵀJ + λD²) p = −Jᵀr, but we find it from a stacked system and never form JᵀJ.
    """
    n = J.shape[1]
    d = np.linalg.norm(J, axis=0) if scaling == "diagonal" else np.ones(n)
    stacked = np.concatenate([J, np.diag(np.sqrt(lam) * d)])
    target = np.concatenate([-r, np.zeros(n)])
    if not np.isfinite(stacked).all():  # LAPACK may never return from an overflow
        return np.full(n, np.nan)
    return np.asarray(np.linalg.lstsq(stacked, target)[0])


def gain_ratio(J: Matrix, r: Vector, p: Vector, r_new: Vector) -> float:
    """ρ: the fall in φ that the step p gave, over the fall that r + J p predicted.

    r_new is the residual after the step. A step to where it is not finite has ρ = −∞.
    """
    actual = cost(r) - cost(r_new)
    predicted = cost(r) - cost(r + J @ p)
    return actual / predicted if predicted > 0 and np.isfinite(actual) else -np.inf


def update_damping(lam: float, rho: float) -> float:
    """The next λ: less after a step that went as predicted, more after a poor one."""
    if rho > 0.75:
        return lam / 3
    if rho < 0.25:
        return lam * 2
    return lam


@dataclass
class AdaptiveDamping:
    """Levenberg-Marquardt: keep the steps that lower the cost, and adapt λ after each.

    Calling it with x (n,), r (m,) and J (m, n) yields the point, its residual, λ and
    whether it is accepted, for each trial. λ carries over from one call to the next.
    """

    residual: Function
    lam: float
    scaling: str = "identity"

    def __call__(self, x: Vector, r: Vector, J: Matrix) -> Iterator[Attempt]:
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
