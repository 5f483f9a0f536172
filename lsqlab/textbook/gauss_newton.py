"""The steps of Newton and of Gauss-Newton (chapter 10).

Here r is the residual (m,), J its Jacobian (m, n) and φ = ½‖r‖² the cost, so ∇φ = Jᵀr.
"""

import numpy as np

from lsqlab.textbook.basics import Matrix, Vector


def cost(r: Vector) -> float:
    """φ = ½‖r‖² for a residual r of shape (m,)."""
    return 0.5 * float(r @ r)


def newton_step(J: Matrix, r: Vector, H: Matrix) -> Vector:
    """The p that makes the gradient of φ's quadratic model vanish: H p = −∇φ.

    J is (m, n), r is (m,), and H = JᵀJ + Σ rᵢ∇²rᵢ, the Hessian of φ, is (n, n).
    The step heads for a maximum or a saddle as readily as for a minimum.
    """
    return np.asarray(np.linalg.solve(H, -(J.T @ r)))


def gauss_newton_step(J: Matrix, r: Vector) -> Vector:
    """The p that minimises ‖r + J p‖, that is p = −J⁺r. J is (m, n) and r is (m,)."""
    return np.asarray(np.linalg.lstsq(J, -r)[0])
