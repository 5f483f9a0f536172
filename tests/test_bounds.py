"""Reading bounds, and the active-set solver."""

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from numpy.testing import assert_allclose

from lsqlab.bounds import bounded_least_squares, parse_bounds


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
