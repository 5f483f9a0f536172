"""Checkers for functions that say how sure a fit is."""

import numpy as np

from lsqlab.exercises.check_result import CheckResult
from lsqlab.exercises.matrices import Array, conditioned, lapack_solution, random
from lsqlab.exercises.trial import CheckTrial, Function, Mistake, distance, examine


def _misfit(A: Array, b: Array) -> Array:
    return b - A @ lapack_solution(A, b)


def _variance(A: Array, b: Array) -> float:
    return float(np.square(_misfit(A, b)).sum() / (len(A) - A.shape[1]))


def check_covariance(covariance: Function) -> CheckResult:
    """Try ``covariance(A, b)``, which returns the (n, n) matrix s²(AᵀA)⁻¹.

    A is a float array of shape (m, n), with m > n and full rank, and s² = ‖r‖²/(m − n).
    One problem is so ill conditioned that inverting AᵀA fails.
    """

    def unscaled(A: Array, b: Array) -> Array:
        return np.asarray(np.linalg.pinv(A) @ np.linalg.pinv(A).T)

    def right(A: Array, b: Array) -> Array:
        return _variance(A, b) * unscaled(A, b)

    def reversed_product(A: Array, b: Array) -> Array:
        R = np.linalg.qr(A).R
        return np.asarray(_variance(A, b) * np.linalg.inv(R @ R.T))

    mistakes: list[Mistake] = [
        (unscaled, "this is (AᵀA)⁻¹. Multiply it by s², the variance of the noise."),
        (
            lambda A, b: right(A, b) * (1 - A.shape[1] / len(A)),
            "‖r‖² is divided by m. The residual has only m − n degrees of freedom.",
        ),
        (
            lambda A, b: right(A, b) * (len(A) - A.shape[1]) / (len(A) - 1),
            "‖r‖² is divided by m − 1, which suits a mean. Divide by m − n.",
        ),
        (
            lambda A, b: right(A, b) / _variance(A, b) ** 0.5,
            "the factor is s, not s². A covariance is in squared units.",
        ),
        (reversed_product, "the product is the wrong way round: (RᵀR)⁻¹ = R⁻¹R⁻ᵀ."),
    ]

    def run(trial: CheckTrial) -> str:
        for m, n in [(7, 3), (40, 6), (5, 1), (4, 3)]:
            with trial.problem(f"a {m} × {n} problem"):
                A, b = random(m, n), 3 * random(m)
                trial.expect("C", (A, b), right(A, b), mistakes, "It is s²R⁻¹R⁻ᵀ.")
        with trial.problem("κ = 1e8"):
            A, b = conditioned(20, 5, 1e8), random(20)
            advice = "Is AᵀA formed and inverted? Invert R instead."
            trial.expect("C", (A, b), right(A, b), [], advice, 1e-5)
        return "This is s²(AᵀA)⁻¹, even where AᵀA cannot be inverted accurately."

    return examine(covariance, "covariance(A, b), returning C", run)


def check_studentised(studentised: Function) -> CheckResult:
    """Try ``studentised(A, b)``, which returns the m externally studentised residuals.

    A is a float array of shape (m, n), with m > n + 1, of full rank without any one row.
    """

    def leverages(A: Array) -> Array:
        return np.asarray(np.diag(A @ np.linalg.pinv(A)))

    def right(A: Array, b: Array) -> Array:
        others = [_variance(A[keep], b[keep]) for keep in ~np.eye(len(A), dtype=bool)]
        return np.asarray(_misfit(A, b) / np.sqrt(others * (1 - leverages(A))))

    mistakes: list[Mistake] = [
        (lambda A, b: -right(A, b), "the signs are reversed. The residual is b − Ax."),
        (
            lambda A, b: _misfit(A, b) / _variance(A, b) ** 0.5,
            "this is r/s. Residual i has the variance σ²(1 − hᵢ), not σ².",
        ),
        (
            lambda A, b: _misfit(A, b) / np.sqrt(_variance(A, b) * (1 - leverages(A))),
            "s comes from all the points. Leave point i out of its own s.",
        ),
        (
            lambda A, b: right(A, b) * np.sqrt(1 + 1 / (len(A) - A.shape[1] - 1)),
            "without one point there are m − n − 1 degrees of freedom, not m − n.",
        ),
    ]

    def run(trial: CheckTrial) -> str:
        for m, n in [(8, 3), (30, 5), (5, 1)]:
            with trial.problem(f"a {m} × {n} problem"):
                A, b = random(m, n), 3 * random(m)
                advice = "The leverage hᵢ is the squared length of row i of Q."
                trial.expect("t", (A, b), right(A, b), mistakes, advice)
        return "Each agrees with a fit that leaves its point out."

    return examine(studentised, "studentised(A, b), returning t", run)


def check_bootstrap(bootstrap: Function) -> CheckResult:
    """Try ``bootstrap(A, b)``, which returns solutions for resampled residuals, as rows.

    A is a float array of shape (m, n), whose first column is ones. There must be at least
    1,000 rows, whose spread is compared with the standard errors.
    """

    def run(trial: CheckTrial) -> str:
        for m, n in [(6, 3), (25, 2)]:
            with trial.problem(f"a {m} × {n} problem"):
                A = np.column_stack([np.ones(m), random(m, n - 1)])
                b = A @ np.full(n, 20.0) + 3 * random(m)
                X = trial.array(trial.call(A, b), "X", None)
                if X.ndim != 2 or X.shape[1] != n or len(X) < 1000:
                    trial.fail(f"X has shape {X.shape}. Give 1,000 or more rows of {n}.")
                errors = _variance(A, b) ** 0.5 * np.linalg.norm(np.linalg.pinv(A), axis=1)
                spread = X.std(axis=0) / errors
                if (abs(X.mean(axis=0) - lapack_solution(A, b)) > 0.25 * errors).any():
                    trial.fail(
                        "the rows are not centred on the fit. Add freshly drawn "
                        "residuals to the fitted values Ax, each time."
                    )
                if spread.min() < 1e-6:
                    trial.fail("an unknown never varies. Draw afresh, with replacement.")
                if distance(spread, np.full(n, (1 - n / m) ** 0.5)) < 0.13 < n / m:
                    trial.fail("the spread is too small. Multiply r by √(m/(m − n)).")
                if distance(spread, np.ones(n)) > 0.13:
                    trial.fail(
                        f"the spread is {spread.round(2)} times the standard errors. "
                        "Draw m of the enlarged residuals, with replacement."
                    )
        return "The rows are centred on the fit, and spread as the standard errors say."

    return examine(bootstrap, "bootstrap(A, b), returning X", run)
