"""Checkers for constrained and separable problems."""

import numpy as np

from lsqlab.exercises.check_result import CheckResult
from lsqlab.exercises.matrices import Array, lapack_solution, random
from lsqlab.exercises.trial import CheckTrial, Function, Mistake, examine
from lsqlab.textbook import nonnegative_least_squares, null_space_method


def check_constrained(solve: Function) -> CheckResult:
    """Try ``solve(A, b, B, d)``, which returns the x with Bx = d that minimises ‖b − Ax‖.

    A has shape (m, n), and B has shape (p, n), with p < n independent rows. Together they
    have rank n, though A alone may not.
    """

    def moved(A: Array, b: Array, B: Array, d: Array) -> Array:
        x = lapack_solution(A, b)
        return x + lapack_solution(B, d - B @ x)

    mistakes: list[Mistake] = [
        (lambda A, b, B, d: lapack_solution(A, b), "the constraints have no effect."),
        (
            lambda A, b, B, d: lapack_solution(np.vstack([A, B]), np.r_[b, d]),
            "the constraints are fitted like any other rows, and so do not hold exactly.",
        ),
        (
            moved,
            "this is the feasible point nearest to the unconstrained solution. "
            "Nearest in x is not least in ‖r‖.",
        ),
        (
            lambda A, b, B, d: lapack_solution(B, d) + null_space_method(A, b, B, 0 * d),
            "the reduced problem is fitted to b. Its right-hand side is b − Ax₀.",
        ),
        (
            lambda A, b, B, d: null_space_method(A, b, B, d) - lapack_solution(B, d),
            "this is only the move Zz within the null space. Add x₀.",
        ),
    ]

    def run(trial: CheckTrial) -> str:
        for m, n, p in [(7, 3, 1), (12, 6, 3), (3, 4, 2)]:
            with trial.problem(f"a {m} × {n} problem with p = {p}"):
                given = random(m, n), random(m), random(p, n), random(p)
                advice = "With Bx₀ = d and BZ = 0, solve AZz ≈ b − Ax₀."
                trial.expect("x", given, null_space_method(*given), mistakes, advice)
        return "Bx = d, and no other such x has a smaller residual."

    return examine(solve, "solve(A, b, B, d), returning x", run)


def check_nonnegative(solve: Function) -> CheckResult:
    """Try ``solve(A, b)``, which returns the x ≥ 0 that minimises ‖b − Ax‖.

    A is a float array of shape (m, n), of full rank, with n ≤ 6 and m > n.
    """

    def dropped(A: Array, b: Array, rounds: int) -> Array:
        x = lapack_solution(A, b)
        for _ in range(rounds):
            keep, x = x > 0, np.zeros_like(x)
            x[keep] = lapack_solution(A[:, keep], b)
        return np.maximum(x, 0)

    for_good = "negative unknowns are dropped for good. One may need to come back."
    mistakes: list[Mistake] = [
        (lapack_solution, "x has negative entries: this is the unconstrained solution."),
        (lambda A, b: dropped(A, b, 1), for_good),
        (lambda A, b: dropped(A, b, 6), for_good),
        (
            lambda A, b: dropped(A, b, 0),
            "the negative entries are only set to zero. The others must then change too.",
        ),
    ]
    small = np.array([[3.0, 1], [3, 0], [0, 1]])
    problems = [
        ("a 3 × 2 problem", small, np.array([4.0, -1, 4])),
        ("a problem whose solution is zero", small, -np.ones(3)),
        ("a problem with no active bound", small, np.array([4.0, 3, 2])),
        (
            "a problem whose unconstrained solution is all negative",
            np.array([[1.0, -2], [0, 1], [0, 0]]),
            np.array([1.0, -1, 1]),
        ),
        ("a 9 × 6 problem", random(9, 6) + 1, random(9) + 1),
    ]

    def run(trial: CheckTrial) -> str:
        for name, A, b in problems:
            with trial.problem(name):
                advice = "Aᵀr must be zero where x > 0, and not positive where x = 0."
                trial.expect("x", (A, b), nonnegative_least_squares(A, b), mistakes, advice)
        return "x ≥ 0, and no other such x has a smaller residual."

    return examine(solve, "solve(A, b), returning x", run)


def check_projection(residual: Function) -> CheckResult:
    """Try ``residual(rates, t, y)``, which returns y less its best sum of decays.

    The model is Σ cⱼ exp(−rates[j] t), with the c that fits best. `rates` has shape (n,),
    and t, y and the result have shape (m,). Two rates may be equal.
    """

    def right(rates: Array, t: Array, y: Array) -> Array:
        A = np.exp(-np.outer(t, rates))
        return np.asarray(y - A @ lapack_solution(A, y))

    mistakes: list[Mistake] = [
        (lambda k, t, y: -right(k, t, y), "the sign is reversed. The residual is y − Ac."),
        (lambda k, t, y: y - right(k, t, y), "this is the fit Ac. Subtract it from y."),
        (lambda k, t, y: right(-k, t, y), "the columns grow. They are exp(−rate · t)."),
        (
            lambda k, t, y: y - np.exp(-np.outer(t, k)).sum(axis=1),
            "every coefficient is 1. Find the best c by linear least squares.",
        ),
    ]

    def run(trial: CheckTrial) -> str:
        t = np.linspace(0, 3, 12)
        y = 4 * np.exp(-t) + random(12) / 5
        for rates in ([0.5, 2.0], [1.5], [0.2, 1.0, 4.0], [0.7, 0.7]):
            with trial.problem(f"rates = {rates}"):
                k = np.array(rates)
                advice = "Solve Ac ≈ y by a method that allows dependent columns."
                trial.expect("r", (k, t, y), right(k, t, y), mistakes, advice)
        return "r is what no choice of the coefficients can fit."

    return examine(residual, "residual(rates, t, y), returning r", run)
