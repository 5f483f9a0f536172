"""Checkers for functions that solve linear problems."""

import numpy as np

from lsqlab.exercises.check_result import CheckResult
from lsqlab.exercises.matrices import (
    Array,
    conditioned,
    lapack_solution,
    random,
    tall_problems,
)
from lsqlab.exercises.trial import CheckTrial, Function, Mistake, examine


def check_lstsq(solve: Function, *, stable: bool = True) -> CheckResult:
    """Try ``solve(A, b)``, which returns the x that minimises ‖b − Ax‖.

    A is a float array of shape (m, n), with m ≥ n and full rank; b has shape (m,) and x
    shape (n,). The error must grow no faster than κu. With ``stable=False`` it may grow
    like κ²u, which lets the normal equations pass.
    """
    mistakes: list[Mistake] = [
        (
            lambda A, b: -lapack_solution(A, b),
            "x has the wrong sign. The residual is b − Ax.",
        ),
        (
            lambda A, b: lapack_solution(A, b)[::-1],
            "x is in reverse order. x[j] multiplies column j of A.",
        ),
        (
            lambda A, b: np.linalg.solve(A[: A.shape[1]], b[: A.shape[1]]),
            "x satisfies the first n equations and ignores the rest. Use every row.",
        ),
        (
            lambda A, b: A.T @ b,
            "this is Aᵀb, the right-hand side of the normal equations. Now solve for x.",
        ),
        (
            lambda A, b: A.T @ b / (A * A).sum(axis=0),
            "b is projected on each column separately, which needs orthogonal columns.",
        ),
        (
            lambda A, b: np.linalg.solve(_gram_factor(A), A.T @ b),
            "only one triangular system is solved. Solve Rᵀz = Aᵀb, and then Rx = z.",
        ),
        (
            lambda A, b: np.linalg.solve(_gram_factor(A).T, A.T @ b),
            "this is z from Rᵀz = Aᵀb, which is also Qᵀb. Now solve Rx = z.",
        ),
        (
            lambda A, b: np.linalg.solve(_gram_factor(A) @ _gram_factor(A).T, A.T @ b),
            "the two triangular solves are in the wrong order. The lower one comes first.",
        ),
    ]

    def run(trial: CheckTrial) -> str:
        for name, A, b in tall_problems():
            with trial.problem(name):
                advice = "At the solution Aᵀ(b − Ax) = 0; test that on a small example."
                trial.expect("x", (A, b), lapack_solution(A, b), mistakes, advice)
        trial.expect_stable(
            "x",
            1,
            stable,
            "That is the mark of the normal equations, or of forming Qᵀb with a Q from "
            "Gram-Schmidt. Use Householder QR, or orthogonalise b as one more column.",
        )
        return f"The error in x grows no faster than {'κu' if stable else 'κ²u'}."

    return examine(solve, "solve(A, b), returning x", run)


def check_back_substitution(solve: Function) -> CheckResult:
    """Try ``solve(R, b)``, which returns the x with Rx = b.

    R is an upper triangular float array of shape (n, n), with no zero on its diagonal;
    b and x have shape (n,).
    """

    def with_diagonal(R: Array, sign: int, diagonal: Array, b: Array) -> Array:
        return lapack_solution(sign * np.triu(R, 1) + np.diag(diagonal), b)

    mistakes: list[Mistake] = [
        (
            lambda R, b: b / np.diag(R),
            "only the diagonal has any effect. Start from the last row and work upwards, "
            "subtracting the terms already known.",
        ),
        (
            lambda R, b: with_diagonal(R, 1, np.ones(len(b)), b),
            "nothing is divided by the diagonal entry R[i, i].",
        ),
        (
            lambda R, b: with_diagonal(R, -1, np.diag(R), b),
            "the known terms are added. Moving them to the right-hand side subtracts them.",
        ),
        (
            lambda R, b: np.r_[0, lapack_solution(R, b)[1:]],
            "x[0] is never computed. A range stops before its end: range(n - 1, -1, -1).",
        ),
        (
            lambda R, b: lapack_solution(R.T, b),
            "this solves Rᵀx = b. Row i of R is R[i, :].",
        ),
    ]

    def run(trial: CheckTrial) -> str:
        for n, scale in [(4, 1), (1, 1), (12, 1), (5, 1e-12)]:
            R, b = scale * np.linalg.qr(random(3 * n, n)).R, random(n)
            with trial.problem(
                f"a {n} × {n} system" if scale == 1 else "entries near 1e-12"
            ):
                advice = "Row i reads R[i, i] x[i] + R[i, i+1:] @ x[i+1:] = b[i]."
                trial.expect(
                    "x", (R, b), np.asarray(np.linalg.solve(R, b)), mistakes, advice
                )
        return "Rx = b holds to rounding error."

    return examine(solve, "solve(R, b), returning x", run)


def check_tikhonov(solve: Function, *, stable: bool = True) -> CheckResult:
    """Try ``solve(A, b, mu)``, which returns the x that minimises ‖b − Ax‖² + μ²‖x‖².

    A is a float array of shape (m, n), tall or wide and of any rank; b has shape (m,),
    `mu` is a positive float and x has shape (n,). One problem has so small a μ that
    forming AᵀA + μ²I fails; ``stable=False`` leaves it out.
    """

    def ridge(A: Array, b: Array, mu: float) -> Array:
        left, sigma, right = np.linalg.svd(A, full_matrices=False)
        return np.asarray(right.T @ (sigma / (sigma**2 + mu**2) * (left.T @ b)))

    mistakes: list[Mistake] = [
        (lambda A, b, mu: lapack_solution(A, b), "μ has no effect. Stack μI under A."),
        (
            lambda A, b, mu: ridge(A, b, mu**0.5),
            "the penalty here is μ‖x‖², not μ²‖x‖². With S = μI, SᵀS is μ²I.",
        ),
        (
            lambda A, b, mu: ridge(A, b, mu**2),
            "μ is squared twice. The stacked matrix holds μI; the norm squares it.",
        ),
        (
            lambda A, b, mu: lapack_solution(A.T @ A + mu**2, A.T @ b),
            "μ² is added to every entry of AᵀA. It belongs on the diagonal alone.",
        ),
    ]

    def run(trial: CheckTrial) -> str:
        for name, A, mu in [
            ("a 7 × 3 problem", random(7, 3), 0.5),
            ("a 3 × 8 problem", random(3, 8), 0.1),
            ("a problem of rank 2", random(6, 2) @ random(2, 4), 3.0),
        ]:
            with trial.problem(name):
                b = random(len(A))
                advice = "Solve [A; μI] x ≈ [b; 0], where I is n × n."
                trial.expect("x", (A, b, mu), ridge(A, b, mu), mistakes, advice)
        if stable:
            with trial.problem("κ = 1e10 with μ = 1e-7"):
                A = conditioned(20, 10, 1e10)
                b = A @ np.ones(10)
                x = trial.array(trial.call(A, b, 1e-7), "x", (10,))
                if np.abs(x - ridge(A, b, 1e-7)).max() > 1e-6:
                    trial.fail(
                        "digits are lost, as they are when AᵀA + μ²I is formed. "
                        "Solve the stacked problem [A; μI] x ≈ [b; 0] by QR instead."
                    )
        return "x minimises ‖b − Ax‖² + μ²‖x‖², whatever the shape and rank of A."

    return examine(solve, "solve(A, b, mu), returning x", run)


def check_pinv(pinv: Function) -> CheckResult:
    """Try ``pinv(A)``, which returns the pseudoinverse A⁺, of shape (n, m).

    A is a float array of shape (m, n), tall or wide and of any rank. Singular values
    at rounding level beside the largest count as zero; any relative threshold from
    1e-15 to 1e-10 passes.
    """

    def transposed_v(A: Array) -> Array:
        left, sigma, right = np.linalg.svd(A, full_matrices=False)
        return np.asarray(right / sigma @ left.T)

    mistakes: list[Mistake] = [
        (lambda A: A.T, "this is Aᵀ = VΣUᵀ. The singular values must be inverted."),
        (transposed_v, "V is transposed. NumPy's svd returns Vᵀ as its third result."),
    ]
    formula = "With A = UΣVᵀ, A⁺ = VΣ⁺Uᵀ."
    problems = [
        ("a 7 × 3 matrix", random(7, 3), formula),
        ("a 3 × 5 matrix", random(3, 5), f"(AᵀA)⁻¹Aᵀ needs full column rank. {formula}"),
        (
            "a matrix of rank 2",
            np.array([[1.0, 2, 3], [4, 5, 6], [7, 8, 9], [1, 1, 1]]),
            "A singular value at rounding level must be treated as zero, not inverted.",
        ),
        (
            "entries near 1e-20",
            1e-20 * random(5, 3),
            "Make the threshold relative to the largest singular value.",
        ),
        (
            "κ = 1e9",
            conditioned(8, 4, 1e9),
            "Is the threshold too high, or AᵀA formed? 1e-9 is far above rounding level.",
        ),
        ("the zero matrix", np.zeros((3, 2)), "Its pseudoinverse is zero too."),
    ]

    def run(trial: CheckTrial) -> str:
        for name, A, advice in problems:
            with trial.problem(name):
                tolerance = 1e-4 if name.startswith("κ") else 1e-9
                trial.expect(
                    "A⁺", (A,), np.linalg.pinv(A, 1e-13), mistakes, advice, tolerance
                )
        return "This is the pseudoinverse, for every shape, rank and scale tried."

    return examine(pinv, "pinv(A), returning A⁺", run)


def _gram_factor(A: Array) -> Array:
    return np.asarray(np.linalg.cholesky(A.T @ A).T, dtype=np.float64)
