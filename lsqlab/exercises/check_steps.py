"""Checkers for the pieces of a nonlinear solver."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lsqlab.exercises.check_result import CheckResult, U
from lsqlab.exercises.matrices import Array, lapack_solution, random, tall_problems
from lsqlab.exercises.trial import CheckTrial, Function, Mistake, distance, examine

UPHILL = "the step points uphill. It solves Jp ≈ −r: mind the minus sign."


def check_jacobian(jacobian: Function, residual: Function, x: ArrayLike) -> CheckResult:
    """Try ``jacobian(x)``, which returns the (m, n) matrix J[i, j] = ∂rᵢ/∂xⱼ.

    ``residual(x)`` is the exercise's own function, from shape (n,) to shape (m,). J is
    compared with its differences, column by column and to five digits, at `x` and at two
    points nearby, so that no factor can hide behind a parameter that is 0 or 1.
    """
    start = np.array(x, dtype=np.float64)
    if start.ndim != 1 or not start.size or not np.isfinite(start).all():
        raise ValueError(f"x is {x!r}; give one point, as a list of finite parameters")
    scale = np.where(start == 0, 1, np.abs(start))
    shift = np.linspace(0.03, 0.07, len(start))
    points = [start, start + scale * shift, start + scale * shift[::-1] / 3]

    def run(trial: CheckTrial) -> str:
        for point in points:
            with trial.problem(f"x = ({', '.join(f'{v:.4g}' for v in point)})"):
                value = trial.call(point)
                columns = [_derivative_along(residual, point, e) for e in np.diag(scale)]
                expected = np.column_stack([column for column, _ in columns])
                J = trial.array(value, "J", expected.shape)
                doubts = [doubt for _, doubt in columns]
                unseen = (np.abs(J - expected) <= doubts).all(axis=0)
                _compare_columns(trial, J, np.where(unseen, J, expected))
        return "Every column agrees with differences of the residual."

    return examine(jacobian, "jacobian(x), returning J", run)


def _derivative_along(residual: Function, x: Array, axis: Array) -> tuple[Array, float]:
    """The derivative along an axis, and a bound on its error.

    It takes central differences of the fourth order at ever shorter steps, and trusts the
    step whose result the next one changes least.
    """

    def slope(h: Array) -> Array:
        change = np.asarray(residual(x + h)) - np.asarray(residual(x - h))
        return np.asarray(change / (2 * h.sum()))

    steps = [axis * 10.0**-power for power in range(3, 11)]
    columns = np.array([(4 * slope(h) - slope(2 * h)) / 3 for h in steps])
    changes = np.abs(np.diff(columns, axis=0)).max(axis=1)
    if not np.isfinite(changes).any():
        raise ValueError(f"residual is not finite near {x}; give an x where it is smooth")
    shares = np.nan_to_num(changes / np.abs(columns[:-1]).max(axis=1), nan=1e300)
    best = int(np.where(np.isfinite(changes), shares.clip(max=1), np.inf).argmin())
    # Differences cannot see a change that is lost in the residual's rounding.
    rounding = 100 * U * np.abs(residual(x)).max() / steps[best].sum()
    return columns[best], float(max(3 * changes[best], rounding))


def _compare_columns(trial: CheckTrial, J: Array, expected: Array) -> None:
    def same(a: Array, b: Array) -> bool:
        return distance(a, b) <= 1e-5

    wrong = [j for j in range(J.shape[1]) if not same(J[:, j], expected[:, j])]
    if not wrong:
        return
    if all(map(same, -J.T, expected.T)):
        trial.fail(
            "every sign is reversed. Differentiate the residual, not the model: "
            "if r = y − f, then J = −∂f/∂x."
        )
    if same(J.T, expected):
        trial.fail("J is transposed. It has a row for each residual.")
    j = wrong[0]
    got, column = J[:, j], expected[:, j]
    for other in wrong[1:]:
        if same(got, expected[:, other]):
            trial.fail(f"J[:, {j}] is the derivative by x[{other}]. Reorder the columns.")
    if same(-got, column):
        trial.fail(f"J[:, {j}] has the wrong sign.")
    factor = got @ column / (column @ column)
    if got.any() and len(got) > 1 and same(got, factor * column):
        trial.fail(
            f"J[:, {j}] is {factor:.4g} times what it should be. Is a factor missing?"
        )
    i = np.abs(got - column).argmax()
    trial.fail(
        f"J[{i}, {j}] should be {column[i]:.6g}, not {got[i]:.6g}. "
        f"Differentiate by x[{j}] again, minding the chain rule."
    )


def check_step(step: Function, *, stable: bool = True) -> CheckResult:
    """Try ``step(J, r)``, which returns the Gauss-Newton step p, minimising ‖r + Jp‖.

    J is a float array of shape (m, n), with m ≥ n and full rank; r has shape (m,) and p
    shape (n,). The next point would be x + p. With ``stable=False``, forming JᵀJ passes.
    """
    mistakes: list[Mistake] = [
        (lapack_solution, UPHILL),
        (
            lambda J, r: -J.T @ r,
            "this is −Jᵀr, the step of gradient descent. Solve Jp ≈ −r instead.",
        ),
        (
            lambda J, r: -lapack_solution(J, r) / 2,
            "the step is half as long as it should be. With φ = ½‖r‖² no 2 is left over.",
        ),
    ]

    def run(trial: CheckTrial) -> str:
        for name, J, r in tall_problems():
            with trial.problem(name):
                advice = "It is the least-squares solution of Jp ≈ −r."
                trial.expect("p", (J, r), -lapack_solution(J, r), mistakes, advice)
        trial.expect_stable("p", -1, stable, "Is JᵀJ formed? Solve Jp ≈ −r by QR instead.")
        return "p minimises ‖r + Jp‖."

    return examine(step, "step(J, r), returning p", run)


def check_damped_step(
    step: Function, *, scaling: Literal["identity", "diagonal"] = "identity"
) -> CheckResult:
    """Try ``step(J, r, lam)``, which returns the p with (JᵀJ + λD²)p = −Jᵀr.

    J is a float array of shape (m, n), of any rank but with no zero column; r has shape
    (m,), `lam` is a positive float and p has shape (n,). D² is I, or diag(JᵀJ) with
    ``scaling="diagonal"``. The stacked system and the normal equations both pass.
    """
    if scaling not in ("identity", "diagonal"):
        raise ValueError(f"scaling is {scaling!r}; use 'identity' or 'diagonal'")
    diagonal = scaling == "diagonal"
    wanted, other = ("λ·diag(JᵀJ)", "λI") if diagonal else ("λI", "λ·diag(JᵀJ)")

    def damped(J: Array, r: Array, lam: float, scaled: bool = diagonal) -> Array:
        D = np.diag(np.linalg.norm(J, axis=0)) if scaled else np.eye(J.shape[1])
        return lapack_solution(np.vstack([J, lam**0.5 * D]), np.r_[-r, np.zeros(len(D))])

    mistakes: list[Mistake] = [
        (lambda J, r, lam: -damped(J, r, lam), UPHILL),
        (
            lambda J, r, lam: -lapack_solution(J, r),
            "λ has no effect: this is the Gauss-Newton step.",
        ),
        (
            lambda J, r, lam: damped(J, r, lam**2),
            "the damping is λ², not λ. The stacked matrix holds √λ D.",
        ),
        (
            lambda J, r, lam: damped(J, r, lam**0.5),
            "the damping is √λ, not λ. The root belongs only in the stacked matrix.",
        ),
        (
            lambda J, r, lam: damped(J, r, lam, not diagonal),
            f"this damps with {other}, but the exercise asks for {wanted}.",
        ),
        (
            lambda J, r, lam: lapack_solution(
                J.T @ J + lam * (np.diag(J.T @ J) if diagonal else 1), -J.T @ r
            ),
            "the damping is added to every entry of JᵀJ. It belongs on the diagonal alone.",
        ),
    ]

    def run(trial: CheckTrial) -> str:
        for name, J, lam in [
            ("a 7 × 3 Jacobian", random(7, 3), 0.3),
            ("heavy damping", random(12, 4), 1e4),
            ("columns of unlike sizes", random(9, 3) * [0.1, 1, 30], 2.0),
            ("a singular Jacobian", random(6, 2) @ random(2, 4), 0.05),
        ]:
            with trial.problem(name):
                r = random(len(J))
                advice = f"It solves (JᵀJ + {wanted})p = −Jᵀr."
                trial.expect("p", (J, r, lam), damped(J, r, lam), mistakes, advice)
        return f"p solves (JᵀJ + {wanted})p = −Jᵀr, even where J is singular."

    return examine(step, "step(J, r, lam), returning p", run)
