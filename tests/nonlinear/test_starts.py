"""curve_fit with no p0, and its warnings about a p0 that led astray."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lsqlab import ConvergenceError, FitWarning, curve_fit
from tests.nonlinear import everyday
from tests.nonlinear.everyday import bell
from tests.support import nist

pytestmark = pytest.mark.filterwarnings("error")
X = np.linspace(0, 10, 200)
NOISE = np.random.default_rng(0).normal(size=200)


def peak(x, a, m, s, c):
    return a * bell(x, m, s) + c


def wave(x, a, w, p):
    return a * np.sin(w * x + p)


def test_nist_from_the_model_and_data_alone(nist_dir):
    missed = [
        p.name
        for p in nist.nonlinear(nist_dir / "nonlinear")
        if curve_fit(p.model, p.x, p.y).residual_norm ** 2 > p.rss * (1 + 1e-8) + 1e-24
    ]
    assert len(missed) <= 1, missed


@pytest.mark.parametrize("seed", [100, 101])
@pytest.mark.parametrize("kind", everyday.KINDS)
def test_everyday_models_fit_at_least_as_well_as_the_truth(kind, seed):
    model, x, y, truth = everyday.problem(kind, seed)
    assert curve_fit(model, x, y).residual_norm <= truth


def test_the_search_is_repeatable_and_prefers_the_plain_form():
    y = wave(X, 3, 40, 1)  # near the Nyquist frequency, 62.5, with aliases beyond it
    first, again = curve_fit(wave, X, y), curve_fit(wave, X, y)
    assert_allclose(first.params, [3, 40, 1])
    assert_array_equal(first.params, again.params)
    assert_allclose(curve_fit(peak, X, peak(X, -3, 4, 0.1, 1)).params, [-3, 4, 0.1, 1])


def test_the_search_stays_within_bounds():
    low, high, seen = [0, 5, 0.1, 1], [np.inf, 9, 2, 1], []

    def model(x, a, m, s, c):
        seen.append((a, m, s, c))
        return peak(x, a, m, s, c)

    y = peak(X, 1, 7, 0.3, 1) + 1.2 * bell(X, 2, 0.3)
    assert_allclose(curve_fit(model, X, y, bounds=(low, high)).params, [1, 7, 0.3, 1])
    assert (np.min(seen, axis=0) >= low).all() and (np.max(seen, axis=0) <= high).all()


def test_many_points_are_searched_by_a_sample():
    x, sizes = np.linspace(0, 1000, 100_000), []
    y = peak(x, 3, 656, 0.2, 1) + 0.1 * np.random.default_rng(1).normal(size=len(x))
    fit = curve_fit(lambda x, a, m, s, c: sizes.append(len(x)) or peak(x, a, m, s, c), x, y)
    assert (abs(fit.params - [3, 656, 0.2, 1]) < 4 * fit.stderr).all()
    assert sizes.count(len(x)) < 150


def test_a_model_that_needs_all_its_points_gets_them():
    x = np.linspace(0, 10, 2000)
    fit = curve_fit(lambda x, a, k: a * np.cumsum(np.exp(-k * x)), x, np.cumsum(np.exp(-x)))
    assert_allclose(fit.params, [1, 1])


def test_outliers_do_not_lead_a_robust_search_astray():
    y = peak(X, 3, 4, 0.5, 1) + 0.05 * NOISE + 30 * (np.arange(200) % 17 == 0)
    assert_allclose(curve_fit(peak, X, y, loss="cauchy").params, [3, 4, 0.5, 1], atol=0.05)


def test_a_sharp_step_is_placed_and_its_place_gets_no_error():
    with pytest.warns(FitWarning, match="do not determine c"):
        fit = curve_fit(lambda x, a, b, c: np.where(x < c, a, b), X, 1.0 + (X > 3.3))
    assert_allclose(fit.params, [1, 2, 3.3], atol=0.051)
    assert np.isinf(fit.stderr).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("model", "error", "words"),
    [
        (lambda x, *p: np.polyval(p, x), ValueError, "not known how many"),
        (lambda x: x, ValueError, "has no parameter"),
        (lambda x, a: np.log(-1 - a * a - x), ValueError, "not finite at any"),
        (lambda x, a: {}[a], KeyError, None),
    ],
)
def test_a_model_that_cannot_be_searched_says_why(model, error, words):
    with pytest.raises(error, match=words):
        curve_fit(model, X, X)


@pytest.mark.parametrize("centre", [656, 3e4, -200])
@pytest.mark.parametrize("start", [[1, 1, 1], [1, 1, 1e3], [50, 0, 5]])
def test_a_peak_that_starts_outside_the_data_is_found_or_the_start_is_blamed(centre, start):
    x = centre + np.arange(-16.0, 15)
    try:
        fit = curve_fit(
            lambda x, a, m, s: a * bell(x, m, s), x, 80 * bell(x, centre, 2), start
        )
    except (ConvergenceError, FitWarning) as complaint:
        assert "leave out p0" in str(complaint)
    else:
        assert_allclose(abs(fit.params), [80, abs(centre), 2])


@pytest.mark.parametrize("bend", [1, -3, 20])
def test_a_break_that_leaves_the_data_is_blamed_on_the_start(bend):
    def bent(x, c, y0, a, b):
        return y0 + np.where(x < c, a, b) * (x - c)

    x, truth = np.arange(10.0), [4.5, 5, 1, -0.5]
    try:
        assert_allclose(curve_fit(bent, x, bent(x, *truth), [bend, 1, 1, 1]).params, truth)
    except ConvergenceError as error:
        assert bend != 1 and "leave out p0" in str(error)


def test_a_useless_minimum_is_pointed_out_but_a_weak_signal_is_not():
    with pytest.warns(FitWarning, match="explains only.*leave out p0"):
        curve_fit(lambda x, a, w: a * np.sin(w * x), 3 * X, 2 * np.sin(6.9 * X), [1, 1])
    x = np.linspace(0, 30, 5000)
    y = wave(x, 0.3, 2, 1) + np.random.default_rng(2).normal(size=len(x))
    assert_allclose(curve_fit(wave, x, y, [1, 2, 1]).params, [0.3, 2, 1], atol=0.2)
    level = curve_fit(lambda x, a, b: a + b * x, X, NOISE, [1, 1])
    assert_allclose(level.params, np.polyfit(X, NOISE, 1)[::-1])
