"""Awkward and faulty data, for every basis: in `fit`, `matrix` and a fitted curve."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lsqlab import BSplines, Chebyshev, Exponentials, Hats, Monomials, fit
from tests.linear.reference import DEFAULTS, METHODS

X = np.arange(5.0)
BASES = [
    Monomials(1),
    Chebyshev(1),
    Exponentials([0, 0.5]),
    Hats([0, 4]),
    BSplines([0, 4], 2),
]
FUNCTIONS = [lambda x: 1, lambda x: x]
every_basis = pytest.mark.parametrize(
    "basis", [*BASES, FUNCTIONS], ids=lambda b: type(b).__name__
)
BAD = [
    ([0, 1, np.nan, 3, 4], r"\[2\] is NaN"),
    ([0, 1, np.inf, 3, 4], r"\[2\] is infinite"),
    ([0, 1, None, 3, 4], r"\[2\] is None"),
    ((2 + 3j) * X, " is complex"),
    (list("01234"), " holds text"),
    (np.arange(5).astype("datetime64[D]"), " holds dates"),
]


def planted(basis):
    """Coefficients 1, 2, … and the data that they give."""
    c = np.arange(1.0, len(basis) + 1)
    return c, (Monomials(1) if basis is FUNCTIONS else basis).matrix(X) @ c


def containers(v):
    return [
        list(v),
        tuple(v),
        v[:, None],
        pd.Series(v, index=range(9, 4, -1)),
        pd.DataFrame(v),
    ]


@every_basis
@pytest.mark.parametrize("method", METHODS)
def test_containers_masks_weights_and_order(basis, method):
    c, y = planted(basis)
    for given in zip(containers(X.astype(int)), containers(y), strict=True):
        assert_allclose(fit(basis, *given, method).coefficients, c)
    wrong, order = np.where(X == 2, 999, y), [3, 0, 4, 2, 1]
    for given in (
        (X, np.ma.masked_equal(wrong, 999), method),
        (np.ma.masked_invalid(np.where(X == 2, np.nan, X)), wrong, method),
        (X, wrong, method, np.ma.masked_equal(X + 1, 3)),
    ):
        found = fit(basis, *given)
        assert_allclose(found.coefficients, c)
        assert_array_equal(found.residual.mask, X == 2)
    given = X[order], wrong[order], np.where(X == 2, 0, X + 1)[order]
    before = np.array(given)
    found = fit(basis, *given[:2], method, given[2])
    assert_allclose(found.coefficients, c)
    assert_allclose(found.residual, (wrong - y)[order], atol=1e-10)
    assert_array_equal(given, before)


@every_basis
@pytest.mark.parametrize("method", METHODS)
def test_faults_are_named(basis, method):
    for bad, message in [*BAD, ([], " is empty"), (np.ones((5, 2)), " has shape")]:
        with pytest.raises(ValueError, match="x" + message):
            fit(basis, bad, X, method)
        with pytest.raises(ValueError, match="y" + message):
            fit(basis, X, bad, method)
        with pytest.raises(ValueError, match="weights" + message):
            fit(basis, X, X, method, bad)
    with pytest.raises(ValueError, match="5 entries but y has 4"):
        fit(basis, X, X[:4], method)
    with pytest.raises(ValueError, match=r"weights\[0\] is -1"):
        fit(basis, X, X, method, X - 1)


@pytest.mark.parametrize("basis", BASES, ids=lambda b: type(b).__name__)
def test_matrix(basis):
    for given in containers(X.astype(int)):
        assert_array_equal(basis.matrix(given), basis.matrix(X))
    for bad, message in [
        *BAD,
        ([], " is empty"),
        (np.ma.masked_equal(X, 2), r"\[2\] is masked"),
    ]:
        with pytest.raises(ValueError, match="x" + message):
            basis.matrix(bad)


@every_basis
def test_evaluation(basis):
    y = planted(basis)[1]
    curve = fit(basis, X, y)
    for given in containers(X.astype(int)):
        assert_allclose(curve(given), y.reshape(np.shape(given)))
    assert isinstance(curve(2), float) and curve([]).shape == (0,)
    gappy = curve(np.ma.masked_invalid([0, np.nan, 2]))
    assert_array_equal(gappy.mask, [False, True, False])
    assert_allclose(gappy.compressed(), y[[0, 2]])
    for bad, message in BAD:
        with pytest.raises(ValueError, match="x" + message):
            curve(bad)
    with pytest.raises(ValueError, match=r"1\.7e\+308"):
        curve(1.7e308)


@every_basis
@pytest.mark.parametrize("scale", [1e-300, 3e-9, 1e300])
def test_tiny_and_huge_y(basis, scale):
    y = planted(basis)[1] + [0.1, -0.2, 0.3, 0, -0.1]
    plain, scaled = (
        fit(basis, X, y),
        fit(basis, X, y * scale, weights=np.full(5, 1 / scale)),
    )
    assert_allclose(scaled.coefficients / scale, plain.coefficients, rtol=1e-12)
    assert_allclose(scaled.stderr / scale, plain.stderr, rtol=1e-12)
    assert_allclose(scaled.residual_norm, plain.residual_norm, rtol=1e-12)


@pytest.mark.parametrize("method", DEFAULTS)
@pytest.mark.parametrize("start, step", [(1.7e9, 60), (0, 1e-200), (0, 1e200)])
def test_large_offset_and_any_unit_of_x(method, start, step):
    k = np.arange(10)
    t, y = start + step * k, 20 + 0.6 * k
    for basis in Monomials(1), Chebyshev(1), FUNCTIONS:
        assert_allclose(fit(basis, t, y, method).coefficients[1], 0.6 / step, rtol=1e-14)
    for basis in Monomials(1), Hats(t[::3]), BSplines(t[::3]):
        assert_allclose(fit(basis, t, y, method)(t), y, rtol=1e-13)


@pytest.mark.parametrize("method", DEFAULTS)
@pytest.mark.parametrize("basis", [Monomials(6), Chebyshev(6), BSplines([2000, 2020], 6)])
def test_integer_years(basis, method):
    t = np.arange(2000, 2021)
    y = ((t - 2010) / 10) ** 6
    assert_allclose(fit(basis, t, y, method)(t), y, rtol=0, atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_parameter_at_zero_has_its_standard_error(method):
    found = fit(Monomials(1), range(-2, 3), [-3.9, -2.2, 0.2, 1.8, 4.1], method)
    assert_allclose(found.coefficients, [0, 2], atol=1e-14)
    assert_allclose(found.stderr, [0.09661, 0.06831], atol=5e-6)


@pytest.mark.parametrize("method", [*DEFAULTS, "svd"])
def test_undetermined_coefficients(method):
    y = 1 + 2 * X + [0.1, -0.2, 0, 0.2, -0.1]
    found = fit([*FUNCTIONS, lambda x: x], X, y, method)
    assert found.rank == 2
    assert_allclose(found.coefficients, [1, 1, 1])
    assert_allclose(found.stderr, [0.02**0.5, np.inf, np.inf])
    for basis in Monomials(1), Chebyshev(1):
        found = fit(basis, [1, 1, 1], [1, 2, 3], method)
        assert_allclose([*found.x, found.rank, found.residual_norm**2], [1, 1, 1, 2])
        assert np.isinf(found.stderr).all()
    assert np.isinf(fit(Monomials(1), [0, 1], [1, 3], method).stderr).all()


@pytest.mark.parametrize("start", [0, 2000, 1.7e9])
def test_repeated_x_gives_the_means(start):
    x = start + np.array([0, 0, 1, 1, 2, 2])
    for degree in 2, 4, 8:
        found = fit(Monomials(degree), x, [0, 2, 4, 6, 1, 3])
        assert found.rank == 3
        assert_allclose(found(x[::2]), [1, 5, 2], rtol=1e-9)
        assert_allclose(found.residual_norm**2, 6)
        assert np.isinf(found.stderr[1:]).all() == (degree > 2)


def test_users_functions_cannot_harm_the_data_or_the_page():
    def doubled(x):
        x *= 2
        return x

    doubled.__name__ = "<b>"
    x = X.copy()
    found = fit([doubled, lambda x: 1], x, 1 + 2 * X)
    assert_array_equal(x, X)
    assert_allclose(found.coefficients, [1, 1])
    assert "&lt;b&gt;" in found._repr_html_() and "<b>" not in found._repr_html_()


def test_an_exponential_that_underflows_everywhere_is_not_fitted_as_zero():
    with pytest.raises(ValueError, match="k = -1 underflows.*first point"):
        fit(Exponentials([0, -1]), [1990, 1991, 1992], [3, 2, 1.5])


def test_a_basis_function_for_one_x_at_a_time_is_told_so():
    with pytest.raises(ValueError, match=r"basis\[0\] failed on an array.*np.where"):
        fit([lambda x: 1 if x < 2 else 0], [1, 2, 3], [1, 0, 0])
