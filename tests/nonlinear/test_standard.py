"""The default method on standard problems, in their own units and in others."""

import numpy as np
import pytest
import scipy.optimize

from lsqlab import least_squares
from tests.nonlinear.standard import PROBLEMS


def units(n):
    """Factors for the parameters and for the residual."""
    rng = np.random.default_rng(n)
    yield np.ones(n), 1.0
    yield np.full(n, 1e-9), 1e9
    yield np.full(n, 1e9), 1e-9
    yield 10 ** rng.uniform(-9, 9, n), 10 ** rng.uniform(-9, 9)


@pytest.mark.parametrize("name", PROBLEMS)
def test_reaches_the_minimum_in_any_units(name):
    residual, start, least = PROBLEMS[name]
    if least is None:
        tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "max_nfev": 5000}
        least = 2 * scipy.optimize.least_squares(residual, start, "3-point", **tight).cost
    for unit, factor in units(len(start)):
        result = least_squares(
            lambda z, u=unit, f=factor: f * residual(z / u), start * unit
        )
        assert result.converged, (unit, factor, result.message)
        found = np.sum(residual(result.x / unit) ** 2)
        assert found <= least * (1 + 1e-9) + 1e-18, (unit, factor)


TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
SINGULAR = {
    "on an axis": (lambda x, e: np.array([x[0] - 5, x[1] ** e]), [2, 5]),
    "off zero": (lambda x, e: np.array([x[0] - 5, (x[1] - 0.3) ** e]), [2, 5]),
    "turned": (lambda x, e: (TURN @ (x - [1, 2, 0])) ** [1, e, 2], [2, 5, 1]),
    "mixed": (lambda x, e: TURN @ (TURN @ (x - [1, 2, 0])) ** [1, e, 1], [2, 5, 1]),
}


@pytest.mark.parametrize("power", [2, 3, 4])
@pytest.mark.parametrize("name", SINGULAR)
def test_a_root_where_the_jacobian_is_singular(name, power):
    result = least_squares(*SINGULAR[name], args=(power,))
    assert result.converged, result.message
    assert result.residual_norm < 1e-12 and result.nfev < 1000


@pytest.mark.parametrize("roots", [[1, 2, 3, 2, 0, 0], [1, 1, 2, 3], [1, 2, 2, 2, 3]])
def test_power_sums_with_repeated_roots(roots):
    k, start = np.arange(1, len(roots) + 1)[:, None], 2 + 0.1 * np.sin(range(len(roots)))
    result = least_squares(lambda x: (x**k - np.array(roots) ** k).sum(axis=1), start)
    assert result.converged, result.message
    assert np.allclose(np.sort(result.x), sorted(roots), atol=1e-2)
    assert result.residual_norm < 1e-8 and result.nfev < 2000
