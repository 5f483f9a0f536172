"""Each method has its textbook error, and `digits` tells the truth about it."""

import numpy as np
import pytest

from lsqlab import CholeskyError, DependentColumnError, lstsq, qr
from lsqlab.linear import accurate_residual, refine
from tests.linear.reference import (
    METHODS,
    PRECISIONS,
    QR_METHODS,
    error,
    exact,
    loss,
    planted,
    roundoff,
    true_digits,
)

U = roundoff()


def check_growth(measure, power):
    """The median error is within a constant of κ^power · u, and has that slope."""
    rng = np.random.default_rng(3)
    kappas = 10.0 ** np.arange(1, 8 if power == 2 else 13)
    sizes = [
        np.median([measure(*planted(rng, 20, 6, k)) for _ in range(7)]) for k in kappas
    ]
    ratios = sizes / (kappas**power * U)
    assert ratios.min() > 1e-3 and ratios.max() < 20
    assert abs(np.polyfit(np.log(kappas), np.log(sizes), 1)[0] - power) < 0.3


@pytest.mark.parametrize("method", QR_METHODS)
def test_loss_of_orthogonality(method):
    check_growth(
        lambda A, b, x: loss(qr(A, method)[0]), {"cgs": 2, "mgs": 1}.get(method, 0)
    )


@pytest.mark.parametrize("method", ["normal", "svd", *QR_METHODS])
def test_error_in_x_at_zero_residual(method):
    power = 2 if method in ("normal", "cgs") else 1
    check_growth(lambda A, b, x: error(lstsq(A, b, method).x, x), power)


@pytest.mark.parametrize("kappa", [1e10, 1e11, 1e12])
def test_squared_methods_have_nothing_left_past_one_over_root_u(kappa):
    A, b, x = planted(np.random.default_rng(4), 20, 6, kappa)
    assert loss(qr(A, "cgs")[0]) > 0.1
    try:
        miss = error(lstsq(A, b, "normal").x, x)
    except CholeskyError:
        miss = np.inf
    assert miss > 1e-3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", PRECISIONS)
def test_digits_against_the_planted_answer(method, dtype):
    rng, gaps = np.random.default_rng(5), []
    for trial in range(80):
        n = rng.integers(2, 8)
        kappa = roundoff(dtype) ** -rng.uniform(0, 0.85)
        residual = trial % 2 * 10 ** rng.uniform(-6, 1)
        A, b, x = planted(rng, n + rng.integers(1, 25), n, kappa, residual)
        try:
            found = lstsq(A.astype(dtype), b.astype(dtype), method)
        except (CholeskyError, DependentColumnError):
            continue
        assert found.x.dtype == (np.float64 if method in ("auto", "refined") else dtype)
        gaps.append(found.digits - true_digits(found.x, x, dtype))
    assert len(gaps) >= (40 if method == "normal" else 75)
    assert min(gaps) >= -4 and max(gaps) <= 1


@pytest.mark.parametrize("kappa", [1e1, 1e3, 1e5, 1e8, 1e12])
@pytest.mark.parametrize("residual", [0, 1e-4, 1])
def test_digits_on_large_problems_which_may_skip_refinement(kappa, residual):
    A, b, x = planted(np.random.default_rng(6), 5000, 10, kappa, residual)
    found, refined = lstsq(A, b), lstsq(A, b, "refined")
    for each in found, refined:
        assert -4 <= each.digits - true_digits(each.x, x) <= 1
    assert error(found.x, refined.x) < 1e-11
    assert found.cond == pytest.approx(kappa, rel=1e-2)


def test_digits_is_zero_when_x_underflows():
    for A in np.full((2, 1), 1e200), np.full((1, 2), 1e200):
        assert lstsq(A, np.full(len(A), 1e-200)).digits == 0


@pytest.mark.parametrize("kappa", [1e4, 1e8, 1e12])
def test_refinement_reaches_the_exact_solution_of_the_stored_problem(kappa):
    A, b, _ = planted(np.random.default_rng(7), 20, 5, kappa, 1.0)
    truth = exact(A, b)
    errors = [error(x, truth) for x, _, _ in refine(A, b, *qr(A))]
    # Aᵀr is summed on a grid up to 8 times its terms, so it is known to 8m u² ‖r‖,
    # and (AᵀA)⁻¹ magnifies that by κ².
    floor = 4 * U + 8 * len(A) * (kappa * U) ** 2 / np.linalg.norm(truth)
    assert errors[0] > 1000 * floor and errors[-1] < floor
    assert error(lstsq(A, b).x, truth) < floor


@pytest.mark.parametrize("weighted", [False, True])
def test_a_small_well_conditioned_problem_is_right_in_every_entry(weighted):
    rng = np.random.default_rng(8)
    for trial in range(40):
        n = rng.integers(2, 7)
        A, _, _ = planted(rng, n + rng.integers(1, 30), n, 10 ** rng.uniform(0, 2.5))
        x = rng.standard_normal(n) * 10 ** rng.uniform(-3 * (trial % 4), 0, n)
        b = A @ x + (trial % 3 == 0) * rng.standard_normal(len(A))
        w = rng.uniform(0.1, 1, len(A)) if weighted else None
        assert abs(lstsq(A, b, weights=w).x / exact(A, b, w) - 1).max() <= 4 * U


def test_accurate_residual_sees_below_float64():
    a = np.array([1 + 2.0**-30])
    assert accurate_residual(a[:, None], a, np.array([1 + 2.0**-29])) == -(2.0**-60)
