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
