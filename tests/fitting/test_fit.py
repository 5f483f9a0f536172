"""Fits against the chapters' values, NIST, mpmath and SciPy."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.interpolate import make_lsq_spline

from lsqlab import BSplines, Chebyshev, Exponentials, Hats, Monomials, fit
from tests.linear.reference import METHODS, exact, exact_polynomial, roundoff, true_digits
from tests.support import nist

X = np.linspace(-10, 10, 100)
Y = np.sin(np.pi * X / 5) + X / 5


@pytest.mark.parametrize("n, ratio", [(1, 0.416), (3, 1.44e-3), (5, 7.46e-6)])
def test_exponentials(n, ratio):
    x = np.linspace(-1, 1, 20)
    found = fit(Exponentials(range(-n, n + 1)), x, np.exp(-x) * np.cos(4 * x))
    assert found.residual_norm / np.linalg.norm(found.coefficients) == approx(
        ratio, rel=4e-3
    )


@pytest.mark.parametrize(
    "n, hats, cubic",
    [(5, 5.786, 2.47371), (10, 0.632839, 0.0460662), (20, 0.11443, 0.001462)],
)
def test_sine_by_splines(n, hats, cubic):
    knots = np.linspace(-10, 10, n)
    found = fit(Hats(knots), X, Y)
    assert found.residual_norm == approx(hats, rel=1e-4) and found.cond < 2
    assert 4 < fit(BSplines(knots), X, Y).cond < 6
    for ends in "repeated", "extended":
        for method in METHODS:
            found = fit(BSplines(knots, 3, ends), X, Y, method)
            assert found.residual_norm == approx(cubic, rel=4e-4)


@pytest.mark.parametrize("basis", [Monomials, Chebyshev])
@pytest.mark.parametrize(
    "degree, residual",
    [(4, 6.04), (9, 0.0436), (13, 1.61e-4), (17, 1.87e-7), (22, 8.84e-11)],
)
def test_sine_by_polynomials(basis, degree, residual):
    found = fit(basis(degree), X, Y)
    assert found.residual_norm == approx(residual, rel=1e-2)
    assert_allclose(found(X), Y - found.residual, atol=1e-13)
    assert_allclose(basis(degree).matrix(X) @ found.coefficients, found(X), atol=1e-11)


def test_nist_polynomials_filip_among_them(nist_dir):
    sets = [p for p in nist.linear(nist_dir / "linear") if p.powers and p.powers[0] == 0]
    assert len(sets) == 8 and "Filip" in [p.name for p in sets]
    for p in sets:
        found = fit(Monomials(p.powers[-1]), p.x, p.y)
        assert nist.digits(found.coefficients, p.params) >= 12, p.name
        assert nist.digits(found.stderr, p.stderr) >= 10, p.name


def test_random_polynomials_against_mpmath():
    rng = np.random.default_rng(11)
    for trial in range(60):
        degree, m = int(rng.integers(0, 8)), 20
        t, noise = rng.random(m), rng.choice([1e-9, 0.1]) * rng.standard_normal(m)
        x = (t + rng.choice([-0.5, 0, 1, 1e3, 1e6])) * 10 ** rng.uniform(-10, 10)
        y, weights = (
            np.cos(3 * t) + noise,
            10 ** rng.uniform(-3, 3, m) if trial % 2 else None,
        )
        found = fit(Monomials(degree), x, y, weights=weights)
        coefficients, stderr = exact_polynomial(x, y, degree, weights)
        assert_allclose(found.coefficients, coefficients, rtol=1e-11)
        assert_allclose(found.stderr, stderr, rtol=1e-7)
        # `digits` allows for the rounding of the data, so move them by as much.
        moved = [np.nextafter(v, rng.choice([-np.inf, np.inf], m)) for v in (x, y)]
        truth = exact_polynomial(*moved, degree, weights)[0]
        assert -4 <= found.digits - true_digits(found.x, truth) <= 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_digits_of_every_method(method, dtype):
    x = np.linspace(1, 2, 17)
    for degree in 1, 2:
        truth = np.pi / np.arange(1, degree + 2)
        y = np.polynomial.polynomial.polyval(x, truth)
        found = fit(Monomials(degree), x.astype(dtype), y.astype(dtype), method)
        assert -4 <= found.digits - true_digits(found.x, truth, dtype) <= 1
        assert found.digits < -np.log10(roundoff(dtype))


def test_many_points_far_from_the_origin():
    x = np.arange(10_000) + 1e6
    found = fit(Monomials(2), x, 3 - 2 * x + x**2)
    assert_allclose(found(x), 3 - 2 * x + x**2, rtol=1e-14)
    assert -4 <= found.digits - true_digits(found.x, np.array([3, -2, 1])) <= 1


@pytest.mark.parametrize(
    "degree, knots", [(0, 9), (1, 2), (2, 9), (3, 2), (3, 250), (5, 9)]
)
def test_banded_fit_agrees_with_scipy_and_dense_algebra(degree, knots):
    rng = np.random.default_rng(12)
    x, w = rng.random(5000), rng.uniform(0.5, 2, 5000)
    y = np.sin(9 * x) + 0.1 * rng.standard_normal(5000)
    basis, order = BSplines(np.linspace(0, 1, knots) ** 1.2, degree), np.argsort(x)
    found = fit(basis, x, y, weights=w)
    peer = make_lsq_spline(x[order], y[order], basis.knot_vector, degree, w[order])
    assert_allclose(found.coefficients, peer.c, atol=1e-10)
    assert_allclose(found(x), peer(x), atol=1e-10)
    assert_allclose(found.residual, y - peer(x), atol=1e-10)
    A = basis.matrix(x) * w[:, None]
    variance = np.sum((w * (y - peer(x))) ** 2) / (5000 - len(basis))
    assert_allclose(found.stderr**2, variance * np.diag(np.linalg.inv(A.T @ A)))
    assert found.cond == approx(np.linalg.cond(A.T @ A) ** 0.5, rel=1e-2)


def test_splines_with_few_points_and_wild_weights_against_mpmath():
    rng = np.random.default_rng(13)
    for _ in range(40):
        knots = np.cumsum(rng.uniform(0.1, 1, 5))
        basis = BSplines(
            knots, int(rng.integers(0, 4)), rng.choice(["repeated", "extended"])
        )
        x = rng.uniform(knots[:-1], knots[1:], (4, 4)).ravel()
        y, spread = rng.standard_normal(16), rng.choice([0, 2, 8, 15])
        weights = 10 ** rng.uniform(-spread, spread, 16)
        found = fit(basis, x, y, weights=weights)
        digits = true_digits(found.x, exact(basis.matrix(x), y, weights))
        assert digits > 9 and found.digits <= digits + 1
        assert_allclose(found.residual, y - found(x), atol=1e-9 * abs(found.x).max())


def test_million_points_need_no_dense_matrix():
    x = np.linspace(0, 1, 1_000_000)
    basis = BSplines(np.linspace(0, 1, 1000))
    tracemalloc.start()
    try:
        found = fit(basis, x, x * x * x)
        assert tracemalloc.get_traced_memory()[1] < 500e6
    finally:
        tracemalloc.stop()
    assert_allclose(found([0, 0.3, 1]), [0, 0.027, 1], atol=1e-13)
    with pytest.raises(ValueError, match="too large"):
        fit(basis, x, x, "householder")


@pytest.mark.parametrize("method", [m for m in METHODS if m != "svd"])
def test_knots_without_data(method):
    x = np.arange(11)
    with pytest.raises(ValueError, match=r"4\.1 and 4\.5 has no data"):
        fit(BSplines([0, 4.1, 4.2, 4.3, 4.4, 4.5, 10]), x, 1 + 2 * x, method)
    with pytest.raises(ValueError, match="between knots 4 and 6"):
        fit(Hats([0, 4, 5, 6, 10]), x, x, method, weights=x != 5)


def test_spline_is_refused_exactly_when_its_matrix_loses_rank():
    rng, refused = np.random.default_rng(14), 0
    for _ in range(300):
        basis = BSplines(
            range(4), int(rng.integers(0, 4)), rng.choice(["repeated", "extended"])
        )
        x = rng.integers(0, 10, len(basis) + 2) / 3
        if np.linalg.matrix_rank(basis.matrix(x)) == len(basis):
            assert fit(basis, x, np.ones(len(x))).coefficients == approx(1)
            continue
        refused += 1
        with pytest.raises(ValueError, match="span between knots"):
            fit(basis, x, x)
    assert 50 < refused < 250
