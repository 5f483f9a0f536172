"""Tikhonov regularisation and the choice of μ."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lsqlab import lstsq, tikhonov
from lsqlab.linear import discrepancy, filter_factors, l_curve
from tests.linear.reference import error

t = np.linspace(0, 1, 40)
BLUR = np.exp(-(((t[:, None] - t) / 0.08) ** 2)) / 6
SIGNAL = np.sin(np.pi * t) ** 2
NOISE = 1e-3 * np.random.default_rng(10).standard_normal(40)
DATA = BLUR @ SIGNAL + NOISE


def test_survives_where_the_gram_matrix_is_singular():
    # With μ = ε the two unknowns differ by half of what the data alone would give.
    A = np.array([[1, 1], [1e-10, 0], [0, 1e-10]])
    assert_allclose(tikhonov(A, A @ [3, 1], 1e-10).x, [2.5, 1.5], rtol=1e-9)


@pytest.mark.parametrize("mu", [1e8, 1e20, 1e100])
def test_heavy_second_differences_leave_a_line(mu):
    x, y = np.arange(6), np.array([1, 3, 2, 5, 4, 8])
    found = tikhonov(np.eye(6), y, mu * np.diff(np.eye(6), 2, axis=0))
    assert_allclose(found.x, np.polyval(np.polyfit(x, y, 1), x), rtol=1e-11)


def test_filter_factors_give_the_solution():
    U, sigma, Vt = np.linalg.svd(BLUR)
    x = Vt.T @ (filter_factors(BLUR, 0.01) * (U.T @ DATA) / sigma)
    assert_allclose(tikhonov(BLUR, DATA, 0.01).x, x, atol=1e-12)
    assert_allclose(filter_factors(np.diag([2, 0]), 0), [1, 0])


def test_l_curve_agrees_with_solving_and_with_differences():
    mu = np.geomspace(1e-5, 1, 1000)
    curve = l_curve(BLUR, DATA, mu)
    for i in 0, 500, 999:
        found = tikhonov(BLUR, DATA, mu[i])
        assert_allclose(curve.residual_norm[i], found.residual_norm)
        assert_allclose(curve.solution_norm[i], np.linalg.norm(found.x))
    dx, dy = np.gradient(np.log([curve.residual_norm, curve.solution_norm]), axis=1)
    bend = (dx * np.gradient(dy) - dy * np.gradient(dx)) / np.hypot(dx, dy) ** 3
    assert_allclose(curve.curvature[2:-2], bend[2:-2], rtol=0.01, atol=0.01)
    assert curve.corner == pytest.approx(mu[bend.argmax()], rel=0.03)


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_both_choices_of_mu_recover_the_signal(scale):
    A, b, noise = scale * BLUR, scale * DATA, scale * np.linalg.norm(NOISE)
    by_noise = tikhonov(A, b, discrepancy(A, b, noise))
    assert_allclose(by_noise.residual_norm, noise)
    assert error(by_noise.x, SIGNAL) < 0.05
    # The corner is known to smooth too little when the signal is very smooth.
    by_corner = tikhonov(A, b, l_curve(A, b).corner)
    assert error(by_corner.x, SIGNAL) < 1e-4 * error(lstsq(A, b).x, SIGNAL)


@pytest.mark.parametrize(
    "call, value, message",
    [
        (tikhonov, -1, "cannot be negative"),
        (tikhonov, np.nan, "S is NaN"),
        (tikhonov, 1j, "S is complex"),
        (tikhonov, [1, 2], r"shape \(2,\) but A has 40 columns"),
        (l_curve, [1, 0], r"mu\[1\] is 0"),
        (discrepancy, 100, "every μ leaves"),
        (discrepancy, 0, "every μ leaves"),
    ],
)
def test_refusals(call, value, message):
    with pytest.raises(ValueError, match=message):
        call(BLUR, DATA, value)
