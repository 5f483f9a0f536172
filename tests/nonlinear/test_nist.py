"""NIST's 27 certified nonlinear problems, from both starts, with default settings."""

import numpy as np
import pytest

from lsqlab import curve_fit, least_squares
from tests.support import nist


@pytest.fixture(scope="module")
def runs(nist_dir):
    return [
        (p, start) for p in nist.nonlinear(nist_dir / "nonlinear") for start in p.starts
    ]


class Counted:
    def __init__(self, function):
        self.function, self.calls = function, 0

    def __call__(self, *arguments):
        self.calls += 1
        return self.function(*arguments)


def digits(estimate, certified):
    return nist.digits(estimate, certified, nist.NONLINEAR_DIGITS)


def test_curve_fit_digits_calls_and_standard_errors(runs):
    found, errors, calls = [], [], 0
    for problem, start in runs:
        model = Counted(problem.model)
        fit = curve_fit(model, problem.x, problem.y, start)
        assert fit.result.nfev == model.calls
        found.append(digits(fit.params, problem.params))
        errors.append(digits(fit.stderr, problem.stderr))
        calls += model.calls
    assert len(found) == 54
    assert min(found) >= 6
    assert sum(d >= 8 for d in found) >= 50
    assert sum(d >= 6 for d in errors) >= 50
    assert calls <= 20_000


@pytest.mark.parametrize(
    ("low", "high", "factor"),
    [(0, 0, 1), (-9, -9, 1e9), (9, 9, 1e-9), (-9, 9, 1e-9), (-9, 9, 1e9), (-3, 3, 1)],
)
def test_least_squares_in_any_units(runs, low, high, factor):
    rng = np.random.default_rng(0)
    found, calls = [], 0
    for problem, start in runs:
        unit = 10 ** rng.uniform(low, high, len(start))
        residual = Counted(
            lambda z, p=problem, unit=unit: factor * (p.y - p.model(p.x, *(z / unit)))
        )
        result = least_squares(residual, start * unit)
        assert result.converged, (problem.name, result.message)
        assert result.nfev == residual.calls
        found.append(digits(result.x / unit, problem.params))
        assert found[-1] >= 6, problem.name
        calls += residual.calls
    assert sum(d >= 8 for d in found) >= 50
    assert calls <= 20_000
