"""Checkers for factorisations and their building blocks."""

from typing import Literal

import numpy as np

from lsqlab.exercises.check_result import CheckResult, Growth
from lsqlab.exercises.matrices import Array, conditioned, random, tall_problems
from lsqlab.exercises.trial import (
    KAPPAS,
    CheckTrial,
    Function,
    distance,
    examine,
    grows_like,
)

# The power of κ in each method's loss of orthogonality.
POWERS = {"householder": 0, "mgs": 1, "cgs": 2}
UNREDUCED = (
    "Is every column reduced? A reflection needs the sign that avoids cancellation, "
    "and np.sign(0) is 0."
)


def check_qr(
    factor: Function, *, like: Literal["cgs", "mgs", "householder"] = "mgs"
) -> CheckResult:
    """Try ``factor(A)``, which returns Q and R with QR = A.

    A is a float array of shape (m, n), with m ≥ n and full rank. The factors may be
    reduced or full, with any signs. Q must be at least as orthogonal as the method
    `like` makes it: ‖I − QᵀQ‖ grows like κ²u for "cgs", κu for "mgs" and u for
    "householder", which also suits Givens rotations and reorthogonalisation.
    """
    if like not in POWERS:
        raise ValueError(f"like is {like!r}; use 'cgs', 'mgs' or 'householder'")

    def run(trial: CheckTrial) -> str:
        for name, A, _ in tall_problems():
            with trial.problem(name):
                Q = _tried_q(trial, A)
                if np.abs(np.linalg.norm(Q, axis=0) - 1).max() > 1e-10:
                    trial.fail("the columns of Q do not have length 1. Normalise each one.")
                if _orthogonality_loss(Q) > 1e-10:
                    trial.fail(
                        "QR = A holds, but the columns of Q are not orthogonal. Is each "
                        "column projected against every earlier one?"
                    )
        kappas = KAPPAS[:4] if like == "cgs" else KAPPAS
        with trial.problem(f"ill-conditioned matrices, up to κ = {kappas[-1]:.0e}"):
            losses = [
                _orthogonality_loss(_tried_q(trial, conditioned(30, 8, k))) for k in kappas
            ]
            trial.growth = Growth("‖I − QᵀQ‖", kappas, losses)
            power = next((p for p in range(3) if grows_like(losses, kappas, p)), 3)
            if power > POWERS[like]:
                diagnosis = [
                    "like κu, as in modified Gram-Schmidt. Use reflections or rotations, "
                    "or project a second time.",
                    "like κ²u: this is classical Gram-Schmidt. "
                    "Which vector do you project?",
                    "even faster than κ²u. Is anything rounded or cut off?",
                ][power - 1]
                trial.fail(f"QR = A holds, but orthogonality is lost {diagnosis}")
        return (
            f"QR = A holds, and ‖I − QᵀQ‖ is of the order of {['u', 'κu', 'κ²u'][power]}."
        )

    return examine(factor, "factor(A), returning Q, R", run)


def _tried_q(trial: CheckTrial, A: Array) -> Array:
    """The student's Q, once R is triangular and their product is A."""
    value = trial.call(A)
    if not isinstance(value, tuple | list) or len(value) != 2:
        trial.fail("two matrices are wanted. End with: return Q, R")
    Q, R = trial.array(value[0], "Q", None), trial.array(value[1], "R", None)
    m, n = A.shape
    shapes = [((m, n), (n, n)), ((m, m), (m, n))]
    if (Q.shape, R.shape) not in shapes:
        if (R.shape, Q.shape) in shapes:
            trial.fail("the factors are swapped. Return Q first, then R.")
        trial.fail(
            f"Q has shape {Q.shape} and R has {R.shape}. They should have {(m, n)} and "
            f"{(n, n)}, or {(m, m)} and {(m, n)}."
        )
    error = distance(Q @ R, A)
    if error > 1e-12:
        if len(R) == n and distance(Q @ R.T, A) < 1e-12:
            trial.fail("R is transposed. R[i, j] is the part of column j along qᵢ.")
        if len(R) == m and distance(Q.T @ R, A) < 1e-12:
            trial.fail("Q is transposed. The product that turns A into R is Qᵀ.")
        if distance(R, np.triu(Q.T @ A)) < 1e-14:
            if _orthogonality_loss(Q) > 1e-12:
                trial.fail(
                    "R is taken from QᵀA, but Q is not orthogonal enough for that. "
                    "Record each coefficient as you subtract it."
                )
            trial.fail(f"QᵀA is not upper triangular. {UNREDUCED}")
        if _orthogonality_loss(Q) < 1e-10 and distance(
            np.triu(R, 1), np.triu(Q.T @ A, 1)
        ) < 1e-10 < distance(np.diag(R), np.diag(Q.T @ A)):
            trial.fail(
                "only the diagonal of R is wrong. R[j, j] is the length of what is left of "
                "column j after projecting and before normalising."
            )
        trial.fail(
            f"QR differs from A by {error:.1e}. Does R record everything subtracted?"
        )
    if np.abs(np.tril(R, -1)).max() > 1e-12 * np.abs(R).max():
        trial.fail(f"QR = A holds, but R is not upper triangular. {UNREDUCED}")
    return Q


def _orthogonality_loss(Q: Array) -> float:
    gap = np.eye(Q.shape[1]) - Q.T @ Q
    return float(np.linalg.norm(gap, 2)) if np.isfinite(gap).all() else np.inf


def check_reflector(reflector: Function) -> CheckResult:
    """Try ``reflector(x)``, which returns a w whose reflection takes x to ±‖x‖e₁.

    x is a non-zero float array of shape (m,), m ≥ 2. w has shape (m,) and any non-zero
    length, and stands for H = I − 2wwᵀ/wᵀw. Returning the m × m matrix H is as good.
    """
    aim = "Take w = v − x, where v = ±‖x‖e₁ has the same length as x."
    cancels = (
        "Forming w[0] subtracts nearly equal numbers. Send x to the side of the axis "
        "that is further away: v = −sign(x[0])‖x‖e₁."
    )
    problems = [
        ("x = (3, 4)", [3, 4], aim),
        ("a vector of 6 entries", random(6), aim),
        ("x = (−2, 1, 2)", [-2, 1, 2], aim),
        ("x = (0, 3, 4)", [0, 3, 4], "np.sign(0) is 0, but the sign must be 1 or −1."),
        ("x = (1, 1e-9, 1e-9)", [1, 1e-9, 1e-9], cancels),
        ("x = (−1, 1e-9, 1e-9)", [-1, 1e-9, 1e-9], cancels),
        ("x = (2, 0, 0)", [2, 0, 0], cancels),
        (
            "entries near 1e-20",
            1e-20 * random(4),
            "Is a length compared with a fixed number?",
        ),
    ]

    def run(trial: CheckTrial) -> str:
        for name, entries, advice in problems:
            with trial.problem(name):
                x = np.array(entries, dtype=np.float64)
                identity = np.eye(len(x))
                H = trial.array(trial.call(x), "the result", None, advice)
                if H.shape == x.shape:
                    if not H.any():
                        trial.fail(f"w is zero, which defines no mirror. {advice}")
                    w = H / np.abs(H).max()
                    H = identity - 2 * np.outer(w, w) / (w @ w)
                elif H.shape != identity.shape:
                    trial.fail(f"w should have shape {x.shape}, but has {H.shape}.")
                if distance(H @ H, H) < 1e-12 < distance(H, identity):
                    trial.fail("H is a projection. A reflection goes twice as far: I − 2P.")
                if not (_orthogonality_loss(H) <= 1e-12 and distance(H, H.T) <= 1e-12):
                    trial.fail("H is not symmetric and orthogonal. Is wwᵀ divided by wᵀw?")
                left = np.linalg.norm((H @ x)[1:]) / np.linalg.norm(x)
                if not left <= 1e-13:
                    trial.fail(
                        f"Hx keeps {left:.1e} of ‖x‖ below its first entry. {advice}"
                    )
        return (
            "Hx lies on the first axis to rounding error, even when x starts close to it."
        )

    return examine(reflector, "reflector(x), returning w", run)


def check_cholesky(cholesky: Function) -> CheckResult:
    """Try ``cholesky(G)``, which returns the upper triangular R with RᵀR = G.

    G is a symmetric positive definite float array of shape (n, n). R has a positive
    diagonal. Returning the lower triangular L = Rᵀ is as good.
    """

    def run(trial: CheckTrial) -> str:
        problems = [
            ("a 4 × 4 matrix", random(9, 4)),
            ("a 1 × 1 matrix", random(3, 1)),
            ("a 10 × 10 matrix", random(30, 10)),
            ("entries near 1e-20", 1e-10 * random(8, 3)),
            ("κ = 1e10", conditioned(12, 6, 1e5)),
        ]
        for name, A in problems:
            with trial.problem(name):
                G = A.T @ A
                R = trial.array(trial.call(G), "R", G.shape)
                if np.abs(np.tril(R, -1)).max() > np.abs(np.triu(R, 1)).max():
                    R = R.T
                # Elimination may leave rounding errors where the zeros belong.
                if distance(np.triu(R), R) > 1e-9:
                    trial.fail(
                        "R is not triangular. Are entries of G left in the other half?"
                    )
                if (np.diag(R) <= 0).any():
                    trial.fail("the diagonal of R should be positive.")
                if distance(R.T @ R, G) > 1e-12:
                    trial.fail(_cholesky_fault(R, G))
        return "RᵀR = G holds to rounding error."

    return examine(cholesky, "cholesky(G), returning R", run)


def _cholesky_fault(R: Array, G: Array) -> str:
    if distance(R[0, 0], G[0, 0]) < 1e-12:
        return "R[0, 0] equals G[0, 0]. A diagonal entry needs a square root."
    if distance(np.diag(R) ** 2, np.diag(G)) < 1e-12:
        return "each pivot is taken straight from G. First subtract what earlier rows give."
    if len(G) > 1 and distance(R[0, 1:], G[0, 1:]) < 1e-12:
        return "the entries beside the diagonal are not divided by R[i, i]."
    i, j = np.argwhere(np.abs(R.T @ R - G) > 1e-12 * np.abs(G).max())[0]
    return f"RᵀR first differs from G at [{i}, {j}]. Write out that entry of the product."
