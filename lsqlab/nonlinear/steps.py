"""The step that each method takes, as the book derives it.

Throughout, r is the residual (m,), J its Jacobian (m, n) and φ = ½‖r‖² the cost, so that
∇φ = Jᵀr. These functions check nothing; `least_squares` is the door for real problems.
"""

from __future__ import annotations

import numpy as np

from lsqlab.linear.inputs import Array


def cost(r: Array) -> float:
    """φ = ½‖r‖² for a residual r of shape (m,)."""
    return 0.5 * float(r @ r)


def gradient_step(J: Array, r: Array, rate: float) -> Array:
    """Straight downhill: p = −rate · ∇φ. J is (m, n), r is (m,) and p is (n,)."""
    return -rate * (J.T @ r)


def newton_step(J: Array, r: Array, H: Array) -> Array:
    """The p that makes the gradient of φ's quadratic model vanish: H p = −∇φ.

    J is (m, n), r is (m,), and H = JᵀJ + Σ rᵢ∇²rᵢ, the Hessian of φ, is (n, n).
    The step heads for a maximum or a saddle as readily as for a minimum.
    """
    return np.asarray(np.linalg.solve(H, -(J.T @ r)))


def gauss_newton_step(J: Array, r: Array) -> Array:
    """The p that minimises ‖r + J p‖, that is p = −J⁺r. J is (m, n) and r is (m,)."""
    return np.asarray(np.linalg.lstsq(J, -r)[0])


def damped_step(J: Array, r: Array, lam: float, scaling: str = "identity") -> Array:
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


def gain_ratio(J: Array, r: Array, p: Array, r_new: Array) -> float:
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
