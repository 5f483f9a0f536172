"""Random problems whose rows, columns or weights differ wildly in size, against mpmath."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lsqlab import lstsq, pinv, tikhonov
from tests.linear.reference import error, exact, true_digits


def cases(count=40):
    """A (every other one with zeros), b, and factors for the rows and the columns."""
    rng = np.random.default_rng(8)
    for trial in range(count):
        n = rng.integers(2, 6)
        m = n + rng.integers(1, 8)
        A = rng.standard_normal((m, n))
        if trial % 2:
            A = A * (rng.random((m, n)) < 0.6) + np.eye(m, n)
        spread = rng.choice([3, 8, 15, 40])
        rows, columns = (10 ** rng.uniform(-spread, spread, k) for k in (m, n))
        yield A, rng.standard_normal(m), rows, columns


def check(found, truth):
    digits = true_digits(found.x, truth)
    assert digits > 10 and 9 < found.digits <= digits + 1


def test_weights_and_units():
    for A, b, weights, units in cases():
        found, truth = lstsq(A * units, b, weights=weights), exact(A * units, b, weights)
        check(found, truth)
        assert_allclose(found.x, truth, rtol=1e-9)
        assert_allclose(found.residual, b - A * units @ truth, atol=1e-9)


def test_shortest_solution_with_units():
    for A, b, units, _ in cases():
        wide, c = A.T * units, b[: A.shape[1]]
        check(lstsq(wide, c), exact(wide, c))
        assert error(pinv(wide) @ c, exact(wide, c)) < 1e-10


def test_rows_that_may_be_noise_are_solved_for_or_flagged():
    solved = 0
    for A, b, rows, columns in cases():
        for B, c in (A * rows[:, None], b * rows), ((A * columns).T, b[: len(columns)]):
            found = lstsq(B, c)
            if found.rank == min(B.shape):
                solved += 1
                assert found.digits <= true_digits(found.x, exact(B, c)) + 1
            else:
                assert found.digits == 0
    assert solved >= 60


def test_lost_rank_with_units():
    rng = np.random.default_rng(9)
    for _ in range(30):
        C = np.vstack([np.eye(3), rng.integers(-4, 5, (5, 3))])
        F = np.hstack([np.eye(3), rng.integers(-3, 4, (3, 2))])[:, rng.permutation(5)]
        F, b = F * 2.0 ** rng.integers(-30, 30, 5), rng.standard_normal(8)
        found, truth = lstsq(C @ F, b), exact(F, exact(C, b))
        assert (found.rank, found.cond) == (3, np.inf)
        check(found, truth)
        assert error(pinv(C @ F) @ b, truth) < 1e-10


@pytest.mark.parametrize("width", [0.05, 0.1, 0.3])
def test_lost_rank_with_no_gap_in_the_singular_values(width):
    t = np.linspace(0, 1, 300)
    A = np.exp(-(((t[:, None] - t) / width) ** 2))
    found = lstsq(A, A @ t)
    Vt = np.linalg.svd(A)[2][: found.rank]
    assert -4 <= found.digits - true_digits(found.x, Vt.T @ (Vt @ t)) <= 1


def test_penalties_of_any_size():
    for A, b, sizes, _ in cases(24):
        for B, c in (A, b), (A.T, b[: A.shape[1]]):
            n = B.shape[1]
            for S in np.full(n, sizes[0]), sizes[:n]:
                truth = exact(np.vstack([B, np.diag(S)]), np.append(c, np.zeros(n)))
                found = tikhonov(B, c, S)
                check(found, truth)
                assert_allclose(found.residual, c - B @ truth, atol=1e-9)


@pytest.mark.parametrize("heavy", [1e4, 1e10, 1e16, 1e30, 1e200])
@pytest.mark.parametrize("copies", [1, 3])
def test_heavy_point_pins_the_curve_even_if_repeated(heavy, copies):
    x = np.array([0, 1, 2, 3, 4] + [0.7] * copies)
    b = np.array([1, 2, 0, 5, 3] + [2.1] * copies)
    A, weights = np.vander(x, 3), np.array([1] * 5 + [heavy] * copies)
    truth = exact(A, b, weights)
    for order in slice(None), slice(None, None, -1):
        assert_allclose(
            lstsq(A[order], b[order], weights=weights[order]).x, truth, rtol=1e-12
        )


def test_unknown_seen_only_by_a_light_row():
    A = np.array([[2, 1, 1], [0, 2, 1], [0, 1, -1], [0, 3, 1], [0, 1, 5]])
    b, weights = np.array([1, 4, -2, 0, 3]), np.array([1e-20, 1, 2, 3, 4])
    assert_allclose(lstsq(A, b, weights=weights).x, exact(A, b, weights), rtol=1e-13)
