"""A column of rounding noise is not fitted, and one that is small by its units is."""

import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lsqlab import FitWarning, Monomials, fit, lstsq

pytestmark = pytest.mark.filterwarnings("error::lsqlab.FitWarning")


def harmonics(count):
    waves = [(f, k) for k in range(1, count + 1) for f in (np.sin, np.cos)]
    return [np.ones_like, *(lambda t, f=f, k=k: f(2 * np.pi * k * t) for f, k in waves)]


@pytest.mark.parametrize("start", [0, 1974, 1e6])
@pytest.mark.parametrize("count", [6, 8])
def test_harmonics_at_and_past_the_nyquist_frequency(start, count):
    t = start + np.arange(120) / 12
    y = 2 + np.sin(2 * np.pi * t) + 0.1 * np.random.default_rng(0).standard_normal(120)
    with pytest.warns(FitWarning, match=r"basis\[11\] is zero") as caught:
        found = fit(harmonics(count), t, y)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert found.rank == 12 and abs(found.x).max() < 2.1 and found.x[11] == 0
    assert np.isinf(found.stderr[11]) and np.isfinite(found.stderr[:3]).all()
    # Twelve functions of the month span the monthly means.
    assert_allclose(found(t[:12]), y.reshape(10, 12).mean(axis=0), atol=1e-7)


def test_lstsq_names_a_column_that_looks_like_noise():
    t = np.arange(21) / 2
    A = np.column_stack([t, *(f(t) for f in harmonics(1))])
    with pytest.warns(FitWarning, match=r"A\[:, 2\]"):
        lstsq(A, 1 + t / 2 + np.cos(2 * np.pi * t) + 0.01 * np.cos(7 * t))


@pytest.mark.parametrize("unit", [1e-12, 1e-16, 1e-40])
def test_a_column_that_is_small_by_its_units_is_fitted(unit):
    t = np.arange(21) / 2
    y = 1 + 3 * np.sin(t) + 0.01 * np.cos(7 * t)
    basis = [np.ones_like, lambda t: unit * np.sin(t)]
    for found in fit(basis, t, y), lstsq(np.column_stack([f(t) for f in basis]), y):
        assert_allclose(found.x, [1, 3 / unit], rtol=1e-2)


def test_steps_edges_and_tables_are_not_taken_for_noise():
    x, table = (
        np.arange(-2.0, 7),
        dict(zip(range(-2, 7), [3, 1, 4, 1, 5, 9, 2, 6, 5], strict=True)),
    )
    basis = [lambda x: x >= 3, lambda x: x == 2, np.floor, lambda x: np.sqrt(6 - x)]
    for functions in basis, [*basis, lambda x: [table[v] for v in x]]:
        y = sum(np.asarray(f(x), float) for f in functions)
        assert_allclose(fit(functions, x, y).x, 1)


@pytest.mark.parametrize("kind", [datetime.date, datetime.datetime, datetime.timedelta])
def test_python_dates_get_advice(kind):
    with pytest.raises(ValueError, match="dates or times; convert"):
        fit(Monomials(1), [kind(2024, 3, day) for day in (1, 2, 3)], [1, 2, 3])
