"""Checkers for fits that allow for outliers, or for errors in the matrix."""

import numpy as np

from lsqlab.exercises.check_result import CheckResult
from lsqlab.exercises.matrices import Array, lapack_solution, random
from lsqlab.exercises.trial import CheckTrial, Function, Mistake, examine
from lsqlab.textbook import huber_weights, irls, total_least_squares


def check_huber(solve: Function) -> CheckResult:
    """Try ``solve(A, b, delta)``, which returns the x that minimises Huber's loss.

    A is a float array of shape (m, n), with m > n and full rank, and `delta` is the
    positive size of residual at which the loss turns straight. Six digits are enough.
    """

    def powered(power: float, steps: int = 300) -> Function:
        return lambda A, b, delta: irls(
            A, b, lambda r, d: huber_weights(r, d) ** power, delta, steps
        )

    mistakes: list[Mistake] = [
        (powered(1, 0), "this is the least-squares solution. The weights have no effect."),
        (powered(1, 1), "the fit is reweighted only once. Repeat until x settles."),
        (powered(2), "the rows are multiplied by ω. The norm squares them, so use √ω."),
        (powered(0.5), "the root of ω is taken twice, or used in the normal equations."),
    ]

    def run(trial: CheckTrial) -> str:
        for name, A, blunder, delta in [
            ("a 20 × 2 problem with outliers", random(20, 2), 15, 1.5),
            ("a 40 × 4 problem with outliers below", random(40, 4), -30, 0.8),
            ("a problem with no outlier", random(9, 3), 0, 10.0),
        ]:
            with trial.problem(name):
                b = A.sum(axis=1) + random(len(A)) / 2
                b[::7] += blunder
                advice = "Use ω = min(1, δ/|r|), and reweight the original rows 100 times."
                x = powered(1)(A, b, delta)
                trial.expect("x", (A, b, delta), x, mistakes, advice, 1e-6)
        with trial.problem("residuals that are exactly zero"):
            advice = "Is δ divided by zero? Divide it by the larger of |r| and δ."
            trial.array(trial.call(np.eye(3, 2), np.arange(3.0), 1.0), "x", (2,), advice)
        return "x minimises Huber's loss."

    return examine(solve, "solve(A, b, delta), returning x", run)


def check_total_least_squares(solve: Function) -> CheckResult:
    """Try ``solve(A, b)``, which returns the total least-squares solution x.

    A is a float array of shape (m, n), with m > n, and every column is uncertain.
    """

    def right_vectors(A: Array, b: Array) -> Array:
        return np.asarray(np.linalg.svd(np.column_stack([A, b])).Vh)

    def scaled(v: Array) -> Array:
        return np.asarray(-v[:-1] / v[-1])

    mistakes: list[Mistake] = [
        (lapack_solution, "this is ordinary least squares, which changes b alone."),
        (
            lambda A, b: -total_least_squares(A, b),
            "x has the wrong sign. Scale the singular vector to end in −1.",
        ),
        (
            lambda A, b: scaled(right_vectors(A, b)[:, -1]),
            "V is transposed. NumPy's svd returns Vᵀ, so take its last row.",
        ),
        (
            lambda A, b: scaled(right_vectors(A, b)[0]),
            "this uses the largest singular value. The smallest comes last.",
        ),
    ]

    def run(trial: CheckTrial) -> str:
        for m, n in [(9, 3), (6, 1), (40, 5)]:
            with trial.problem(f"a {m} × {n} problem"):
                A = random(m, n)
                b = A @ np.arange(1.0, n + 1) + random(m)
                advice = "(x, −1) is a multiple of the last right singular vector of [A b]."
                trial.expect("x", (A, b), total_least_squares(A, b), mistakes, advice, 1e-6)
        return "x needs the least change to A and b together."

    return examine(solve, "solve(A, b), returning x", run)
