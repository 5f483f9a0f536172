"""Errors, intervals, bands and plots of linear fits, against statsmodels and simulation."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import statsmodels.api as sm
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose, assert_array_equal

from lsqlab import (
    BSplines,
    Chebyshev,
    Exponentials,
    Monomials,
    datasets,
    fit,
    lstsq,
    tikhonov,
)
from lsqlab._report import with_error
from lsqlab._student import t_factor

rng = np.random.default_rng(0)
X = np.append(rng.uniform(0, 3, 28), [0, 3])
W, NEW = rng.uniform(2, 20, 30), np.linspace(0, 2.9, 7)
Y = np.sin(X) + rng.standard_normal(30) / W
BASES = [Monomials(3), Chebyshev(2), BSplines([0, 1, 2, 3]), Exponentials([0, -1])]


@pytest.mark.parametrize("basis", BASES, ids=lambda basis: type(basis).__name__)
@pytest.mark.parametrize("absolute", [False, True])
def test_everything_agrees_with_statsmodels(basis, absolute):
    A = basis.matrix(X)
    peer = sm.WLS(Y, A, W**2).fit(**{"cov_type": "fixed scale"} if absolute else {})
    curve = fit(basis, X, Y, weights=W, absolute_sigma=absolute)
    for found in curve, lstsq(A, Y, weights=W, absolute_sigma=absolute):
        assert found.dof == peer.df_resid
        assert_allclose(found.stderr, peer.bse)
        assert_allclose(found.cov, peer.cov_params())
        assert_allclose(found.intervals(0.9), peer.conf_int(0.1))
        hat = sm.OLS(Y * W, A * W[:, None]).fit().get_influence().hat_matrix_diag
        assert_allclose(found.leverage, hat)
    new = peer.get_prediction(basis.matrix(NEW), weights=np.full(7, 25.0))
    assert_allclose(curve.band(NEW), new.conf_int().T)
    if not absolute:
        assert_allclose(curve.band(NEW, 0.95, True, sigma=0.2), new.conf_int(obs=True).T)
    with pytest.raises(ValueError, match="sigma="):
        curve.band(NEW, prediction=True)


def test_hubbles_line_as_it_goes_into_a_report():
    table = datasets.load("hubble_1929")
    line = fit(Monomials(1), table["distance_Mpc"], table["velocity_km_per_s"])
    assert_allclose(line.intervals()[1], [298.13, 610.19], atol=0.005)
    assert_allclose(line.band(1), [313.81, 512.94], atol=0.005)
    assert_allclose(line.band(1, prediction=True), [-79.81, 906.56], atol=0.005)
    rows = [" ".join(row.split()) for row in repr(line).splitlines()]
    assert {"constant -41 ± 83", "x 454 ± 75", "dof 22"} <= set(rows)
    frame = pd.DataFrame({"<one>": 1, "slope": table["distance_Mpc"]})
    assert "&lt;one&gt;" in lstsq(frame, table["velocity_km_per_s"])._repr_html_()


def test_intervals_cover_at_their_rate_with_three_degrees_of_freedom():
    x, trials = np.arange(5.0), 20_000
    noise = np.random.default_rng(1).standard_normal((5, trials))
    low, high = lstsq(np.vander(x, 2), (1 + 2 * x)[:, None] + noise).intervals().T
    assert_allclose(((low < [2, 1]) & (high > [2, 1])).mean(axis=0), 0.95, atol=0.006)


def test_a_band_far_from_the_origin_is_that_near_it():
    near, far = fit(Monomials(6), X, Y), fit(Monomials(6), X + 1e6, Y)
    assert_allclose(far.band(NEW + 1e6), near.band(NEW), atol=1e-7)
    assert_allclose(far.leverage, near.leverage, atol=1e-7)


@pytest.mark.parametrize("start", [0, 1.7e9])
def test_with_lost_rank_the_band_is_finite_only_where_the_data_settle_it(start):
    x = start + np.array([0, 0, 1, 1, 2, 2])
    found = fit(Monomials(4), x, [0, 2, 4, 6, 1, 3])
    low, high = found.band(start + np.array([1, 1.5]))
    # The mean of two points, with s² = 2 and t = 3.18245 for three degrees of freedom.
    assert_allclose([low, high], [[5 - 3.18245, -np.inf], [5 + 3.18245, np.inf]], rtol=1e-5)
    assert_allclose(found.leverage, 0.5)
    assert "not determined" in repr(found)


def test_no_spare_point_and_no_errors_for_a_penalty():
    exact = fit(Monomials(1), [0, 1], [1, 3])
    assert np.isinf(
        [*exact.intervals().ravel(), *exact.cov.ravel(), *exact.band(0.5)]
    ).all()
    with pytest.raises(AttributeError, match="regularised"):
        _ = tikhonov(np.eye(2), [1, 2], 1).stderr


def test_points_that_are_left_out_have_no_leverage():
    y, w = np.ma.array(Y, mask=np.arange(30) == 3), np.arange(30) != 5
    found = fit(Monomials(1), X, y, weights=w)
    assert found.leverage.mask[3] and found.leverage[5] == 0 and found.dof == 26
    assert found.leverage.sum() == pytest.approx(2)


@pytest.mark.parametrize("basis", [None, *BASES], ids=lambda basis: type(basis).__name__)
def test_a_result_survives_pickling_and_edits_to_its_arrays(basis):
    def run():
        data = [X.copy() if basis else np.vander(X, 3), Y.copy(), W.copy()]
        call = (lambda *args: fit(basis, *args)) if basis else lstsq
        return call(*data[:2], "auto", data[2]), data

    (expected, _), (edited, data) = run(), run()
    for array in *data, edited.x, edited.residual:
        array *= 0
    for found in pickle.loads(pickle.dumps(edited)), edited:
        for name in "cond", "digits", "stderr", "cov", "leverage":
            assert_array_equal(getattr(found, name), getattr(expected, name))


def test_the_plot_shows_the_data_the_curve_the_band_and_the_residuals():
    found = fit(Monomials(2), X, Y, weights=W)
    top, bottom = (figure := found.plot()).axes
    plt.close(figure)
    assert_allclose(top.lines[0].get_xydata(), np.column_stack([X, Y]))
    grid, curve = top.lines[1].get_data()
    assert_allclose(curve, np.polyval(np.polyfit(X, Y, 2, w=W), grid))
    assert top.collections[-1].get_paths()[0].vertices[:, 1].max() > curve.max()
    assert_allclose(bottom.lines[1].get_xydata()[:, 1], found.residual, atol=1e-14)


@pytest.mark.parametrize("dof", [1, 2, 3, 4, 7, 30, 301, 2000, 2001, 10**6, np.inf])
def test_students_t(dof):
    for level in 0.01, 0.6827, 0.95, 0.99, 0.999999:
        expected = scipy.stats.t.isf((1 - level) / 2, dof)
        assert t_factor(level, dof) == pytest.approx(expected, rel=1e-7)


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
