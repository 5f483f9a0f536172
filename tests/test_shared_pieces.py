"""Bounds, losses, Student's t and rounding, which every kind of fit shares."""

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from numpy.testing import assert_allclose

from lsqlab._report import with_error
from lsqlab._student import t_factor
from lsqlab.bounds import bounded_least_squares, parse_bounds
from lsqlab.losses import Loss


@pytest.mark.parametrize("dof", [1, 2, 3, 4, 7, 30, 301, 2000, 2001, 10**6, np.inf])
def test_students_t(dof):
    for level in 0.01, 0.6827, 0.95, 0.99, 0.999999:
        expected = scipy.stats.t.isf((1 - level) / 2, dof)
        assert t_factor(level, dof) == pytest.approx(expected, rel=1e-7)


def test_the_active_set_reaches_the_cost_that_scipy_reaches():
    rng = np.random.default_rng(0)
    for trial in range(300):
        m, n = rng.integers(1, 15), rng.integers(1, 10)
        A, b = rng.standard_normal((m, n)), 3 * rng.standard_normal(m)
        if trial % 3 == 0:  # ties, zero columns and lost rank
            A, b = A.round() * (rng.random(n) < 0.8), b.round()
            A[:, -1] = A[:, 0]
        low = np.where(rng.random(n) < 0.7, rng.uniform(-1, 0.5, n), -np.inf)
        high = np.where(rng.random(n) < 0.5, rng.uniform(0.5, 1, n), np.inf)
        low[0], units = 0, 10.0 ** rng.integers(-20, 20, n)
        bounds = parse_bounds((low / units, high / units), n)
        x = bounded_least_squares(A * units, b, bounds)
        peer = scipy.optimize.lsq_linear(A, b, (low, high), "bvls", tol=1e-13).x
        assert bounds.contain(x)
        assert np.linalg.norm(b - A * units @ x) <= np.linalg.norm(b - A @ peer) + 1e-10


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        (0, "pass \\(low, high\\)"),
        ([(0, 1)] * 3, "pass \\(low, high\\)"),
        (([0, 0], 1), "3 parameters"),
        ((1, [2, 0, 2]), "parameter 1"),
        ((np.inf, np.inf), "no value"),
        ((np.nan, 1), "NaN"),
    ],
)
def test_bad_bounds(bounds, message):
    with pytest.raises(ValueError, match=message):
        parse_bounds(bounds, 3)


def test_scipys_bounds_object():
    assert_allclose(parse_bounds(scipy.optimize.Bounds(0, [1, 2]), 2), [[0, 0], [1, 2]])
    assert parse_bounds(scipy.optimize.Bounds(), 2) is None


@pytest.mark.parametrize("name", ["huber", "cauchy"])
def test_a_loss_has_scipys_cost_and_its_own_derivatives(name):
    loss, r, h = Loss(name, 0.7), np.array([-30, -0.2, 0, 0.5, 2.0]), 1e-4
    peer = scipy.optimize.least_squares(lambda x: r, [0], loss=name, f_scale=0.7)
    assert loss.costs(r).sum() / 2 == pytest.approx(peer.cost, rel=1e-14)
    below, at, above = (loss.costs(r + step) / 2 for step in (-h, 0, h))
    assert_allclose(loss.weights(r) * r, (above - below) / (2 * h), atol=1e-7)
    assert_allclose(loss.curvatures(r), (above - 2 * at + below) / h**2, atol=1e-5)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (454.158, 75.237, "454 ± 75"),
        (0.064121, 0.008281, "0.0641 ± 0.0083"),
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (-0.001, 1.5, "0.0 ± 1.5"),
        (56737.4, 824.0, "(5.674 ± 0.082)e4"),
        (1.602e-19, 1.1e-21, "(1.602 ± 0.011)e-19"),
        (2.0, 3e-16, "2 ± 3e-16"),
        (2.5, np.inf, "2.5 ± inf"),
    ],
)
def test_a_value_and_its_error_are_rounded_together(value, error, text):
    assert with_error(value, error) == text
