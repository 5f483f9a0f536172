"""Checkers for the methods that suit large problems."""

import numpy as np

from lsqlab.exercises.check_result import CheckResult
from lsqlab.exercises.matrices import Array, lapack_solution, random
from lsqlab.exercises.trial import CheckTrial, Function, Mistake, distance, examine


def check_add_row(update: Function) -> CheckResult:
    """Try ``update(T, row)``, which returns the triangular factor of T with a row added.

    T is an upper triangular float array of shape (n, n), perhaps singular, and so is the
    result. `row` has shape (n,). Each row of the result may have either sign.
    """

    def run(trial: CheckTrial) -> str:
        for name, T, row in [
            ("a 3 × 3 triangle", np.triu(random(3, 3)), random(3)),
            ("a 6 × 6 triangle", np.triu(random(6, 6)), random(6)),
            ("the first row of all", np.zeros((3, 3)), np.array([0.0, 3, 4])),
        ]:
            with trial.problem(name):
                advice = "Skip the rotation when the entry is zero already."
                new = trial.array(trial.call(T, row), "the new T", T.shape, advice)
                if abs(np.tril(new, -1)).max() > 1e-12:
                    trial.fail("the new T is not upper triangular.")
                if distance(new, T) < 1e-12:
                    trial.fail("T has not changed. Return the rotated copy.")
                if distance(new.T @ new, T.T @ T + np.outer(row, row)) > 1e-12:
                    trial.fail(
                        "TᵀT should grow by the row's outer product with itself. Each "
                        "rotation changes both rows, and uses the old values of both."
                    )
        with trial.problem("a row that dwarfs the triangle"):
            new = trial.array(trial.call(1e-7 * np.eye(2), np.ones(2)), "the new T", (2, 2))
            if abs(abs(new[1, 1]) / (2**0.5 * 1e-7) - 1) > 1e-6:
                trial.fail("digits are lost, as when TᵀT is formed. Use rotations.")
        return "This is the triangular factor of all the rows."

    return examine(update, "update(T, row), returning the new T", run)


def check_lsqr(iterate: Function) -> CheckResult:
    """Try ``iterate(A, b, k)``, which returns LSQR's iterate after k steps from zero.

    A is a float array of shape (m, n), with 1 ≤ k < n < m. The iterate minimises ‖b − Ax‖
    over the span of Aᵀb, (AᵀA)Aᵀb, …, which has k vectors.
    """

    def right(A: Array, b: Array, k: int) -> Array:
        powers = [np.linalg.matrix_power(A.T @ A, j) @ A.T @ b for j in range(k)]
        V = np.linalg.qr(np.reshape(powers, (k, A.shape[1])).T).Q
        return np.asarray(V @ lapack_solution(A @ V, b))

    mistakes: list[Mistake] = [
        (
            lambda A, b, k: lapack_solution(A, b),
            "this is the full solution. Search only the span of v₁, …, vₖ.",
        ),
        (lambda A, b, k: right(A, b, k + 1), "this is one step too many."),
        (lambda A, b, k: right(A, b, k - 1), "this is one step too few."),
        (
            lambda A, b, k: right(A, b, k) / np.linalg.norm(b),
            "x is too small by the factor ‖b‖. The small problem's right side is β₁e₁.",
        ),
    ]

    def run(trial: CheckTrial) -> str:
        for m, n, k in [(9, 5, 2), (7, 3, 1), (30, 10, 4)]:
            with trial.problem(f"a {m} × {n} problem with k = {k}"):
                A, b = random(m, n), random(m)
                advice = "Solve By ≈ β₁e₁, where B is (k + 1) × k, and return Vy."
                trial.expect("x", (A, b, k), right(A, b, k), mistakes, advice)
        return "x is the best in the Krylov subspace."

    return examine(iterate, "iterate(A, b, k), returning x", run)
