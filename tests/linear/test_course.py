"""The linear examples that the chapters quote."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from lsqlab import CholeskyError, lstsq, pinv, qr, tikhonov
from lsqlab.linear import reflector
from tests.linear.reference import QR_METHODS, loss, roundoff


def about(value, expected, orders=2):
    """For rounding noise, which differs from one BLAS to the next."""
    return abs(np.log10(value / expected)) <= orders


def powers(x, degree):
    return np.vander(x, degree + 1, increasing=True)


def sine(degree):
    x = np.linspace(-10, 10, 100)
    return powers(x, degree), np.sin(np.pi * x / 5) + x / 5


def lauchli(eps):
    return np.vstack([np.ones(3), eps * np.eye(3)])


def test_cubic_with_unit_coefficients():
    A = powers(np.linspace(2, 4, 11), 3)
    found = lstsq(A, A.sum(axis=1), "normal")
    assert found.cond == approx(7.35e3, rel=1e-3)
    assert about(np.linalg.norm(found.x - 1), 5e-10)


def test_degree_seven_has_a_small_residual_and_a_wrong_x():
    A = powers(np.linspace(2, 4, 11), 7)
    normal, stable = (lstsq(A, A.sum(axis=1), m) for m in ("normal", "householder"))
    assert stable.cond == approx(5.41e9, rel=1e-3)
    assert about(np.linalg.norm(normal.x - 1), 15) and about(normal.residual_norm, 7e-5)
    assert about(np.linalg.norm(stable.x - 1), 2e-7) and about(stable.residual_norm, 4e-12)
    assert normal.digits < 1 < 4 < stable.digits


def test_cosine_at_degree_eleven():
    x = np.linspace(0, 1, 50)
    A, b = powers(x, 11), np.cos(4 * x)
    stable = lstsq(A, b, "householder")
    assert stable.cond == approx(1.172e8, rel=1e-3)
    assert stable.residual_norm == approx(7.999e-9, rel=1e-3)
    assert stable.residual_norm < lstsq(A, b, "normal").residual_norm < 4e-6


@pytest.mark.parametrize("method", ["auto", "householder"])
@pytest.mark.parametrize(
    "degree, residual",
    [(4, 6.04), (9, 0.0436), (13, 1.61e-4), (15, 6.2e-6), (17, 1.87e-7), (22, 8.84e-11)],
)
def test_sine_residuals(degree, residual, method):
    assert lstsq(*sine(degree), method).residual_norm == approx(residual, rel=1e-2)


def test_normal_equations_stall_and_then_break_down():
    assert lstsq(*sine(21), "normal").residual_norm > 100 * 8.84e-11
    with pytest.raises(CholeskyError, match="householder"):
        for degree in range(22, 29):
            lstsq(*sine(degree), "normal")


def test_svd_drops_rank_as_numpy_does_and_says_so():
    found = lstsq(*sine(15), "svd")
    assert (found.rank, found.residual_norm) == (12, approx(5.7, rel=1e-2))
    assert found.digits < 1
    assert lstsq(*sine(15)).rank == 16


@pytest.mark.parametrize(
    "dtype, edge", [(np.float16, 0.022), (np.float32, 2.4e-4), (np.float64, 1.05e-8)]
)
def test_gram_matrix_rounds_to_singular_below_root_u(dtype, edge):
    assert roundoff(dtype) ** 0.5 == approx(edge, rel=0.02)

    def solve(eps, method):
        A = np.array([[1, 1], [eps, 0], [0, eps]], dtype)
        return lstsq(A, np.array([2, eps, eps], dtype), method).x

    with pytest.raises(CholeskyError):
        solve(0.95 * edge, "normal")
    assert solve(1.1 * edge, "normal").dtype == dtype
    assert_allclose(solve(0.95 * edge, "householder"), 1, rtol=20 * roundoff(dtype))


FACTORS = [
    (
        [[3, 1, 2], [4, 1, 1], [2, 5, 3]],
        [[5.385165, 3.156821, 2.971125], [0, 4.127285, 2.088707], [0, 0, 0.899843]],
    ),
    ([[4, 0], [3, 1]], [[5, 0.6], [0, 0.8]]),
    ([[2, 1], [1, -1], [2, 1]], [[3, 1], [0, 2**0.5]]),
    ([[-4, -4], [-2, 7], [4, -5]], [[6, -3], [0, 9], [0, 0]]),
    ([[4, 8, 1], [0, 2, -2], [3, 6, 7]], [[5, 10, 5], [0, 2, -2], [0, 0, 5]]),
    ([[2, 4], [0, -1], [2, -1], [1, 3]], [[3, 3], [0, 18**0.5], [0, 0], [0, 0]]),
    ([[3, 1], [4, 3]], [[5, 3], [0, 1]]),
]


@pytest.mark.parametrize("method", QR_METHODS)
def test_hand_factorisations(method):
    for A, expected in FACTORS:
        Q, R = qr(A, method, "full" if len(expected) == len(A) else "reduced")
        assert_allclose(R, expected, atol=1e-6)
        assert_allclose(Q @ R, A, atol=1e-14)
    q3 = qr(FACTORS[3][0], method, "full")[0][:, 2]
    assert_allclose(q3 * np.sign(q3[0]), np.array([1, 2, 2]) / 3)
    found = lstsq(FACTORS[5][0], [-1, 3, 2, 1], method)
    assert_allclose(found.x, [5 / 6, -1 / 2])
    assert found.residual_norm**2 == approx(9.5)


def test_lauchli():
    cgs, mgs, best = (loss(qr(lauchli(1e-3), m)[0]) for m in ("cgs", "mgs", "householder"))
    assert about(cgs, 3e-11) and about(mgs, 4e-14) and best < 2e-15
    cgs, mgs, best = (loss(qr(lauchli(1e-10), m)[0]) for m in ("cgs", "mgs", "householder"))
    assert cgs == approx(0.5) and mgs == approx(8.16e-11, rel=1e-3) and best < 2e-15


def test_reflector():
    assert_allclose(reflector([3, 4], [5, 0]), [[0.6, 0.8], [0.8, -0.6]])


def five_samples(low=0.2):
    x = np.linspace(low, 1, 5)
    return powers(x, 11), np.cos(4 * x)


@pytest.mark.parametrize(
    "S, expected",
    [
        (0.001, (1.069e-4, 4.401, 1.534e7)),
        (0.5, (0.6604, 1.154, 62.35)),
        ([0.1] * 3 + [10] * 9, (0.4776, 4.268, 5898)),
    ],
)
def test_penalties(S, expected):
    found = tikhonov(*five_samples(), S)
    measured = found.residual_norm, np.linalg.norm(found.x), found.cond**2
    assert_allclose(measured, expected, rtol=5e-4)


def test_minimum_norm_is_the_limit_of_small_penalties():
    A, b = five_samples()
    for x in lstsq(A, b).x, pinv(A) @ b, tikhonov(A, b, 1e-9).x, tikhonov(A, b, 0).x:
        assert np.linalg.norm(x) == approx(4.4039, abs=5e-5)
    assert lstsq(A, b).residual_norm < 1e-14
    assert np.linalg.norm(lstsq(*five_samples(0)).x) == approx(7.197, abs=5e-4)
