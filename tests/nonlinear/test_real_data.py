"""Bounds, losses, uncertainty and SciPy's habits, for curve_fit and least_squares."""

import pickle

import numpy as np
import pytest
import scipy.optimize
import statsmodels.api as sm
from numpy.testing import assert_allclose

from lsqlab import FitWarning, curve_fit, datasets, least_squares
from tests.nonlinear import hunt

pytestmark = pytest.mark.filterwarnings("error::lsqlab.FitWarning")
X = np.linspace(0.05, 5, 30)
TIGHT = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}


def decay(x, a, k):
    return a * np.exp(-k * x)


Y = decay(X, 3, 0.7) + 0.05 * np.random.default_rng(0).normal(size=30)


@pytest.mark.parametrize("seed", range(45))
def test_scipy_cannot_improve_on_a_bounded_or_robust_minimum(seed):
    rng = np.random.default_rng(seed)
    n, model = list(hunt.MODELS.values())[seed // 3]
    truth = rng.uniform(0.5, 3, n)
    y = model(X, *truth) + 0.03 * rng.normal(size=30) + np.eye(30)[5]
    low = truth * rng.choice([0.5, 0.9, 1.05], n)
    high = low * rng.choice([1.01, 1.2, 3], n)
    options = {"bounds": (low, high), "loss": ["linear", "huber", "cauchy"][seed % 3]}

    def residual(p):
        assert (low <= p).all() and (p <= high).all()
        return y - model(X, *p)

    start = np.where(rng.random(n) < 0.3, low, rng.uniform(low, high))
    ours = least_squares(residual, start, **options, f_scale=0.05)
    theirs = scipy.optimize.least_squares(
        residual, ours.x, **options, f_scale=0.05, **TIGHT
    )
    assert ours.success
    assert_allclose(ours.cost, theirs.cost, rtol=1e-8)
    assert_allclose(ours.fun, residual(ours.x))
    slopes = scipy.optimize.approx_fprime(ours.x, lambda p: y - model(X, *p))
    assert_allclose(ours.jac, slopes, 1e-4, 1e-5)
    assert (ours.active == (ours.x == high) * 1 - (ours.x == low)).all()


@pytest.mark.parametrize("supplied", [False, True])
def test_a_fixed_parameter_is_as_good_as_a_constant(supplied):
    def slopes(x, a, k):
        return np.column_stack([np.exp(-k * x), -a * x * np.exp(-k * x)])

    bounds, jac = ([-np.inf, 0.6], [np.inf, 0.6]), slopes if supplied else None
    fit = curve_fit(decay, X, Y, [1, 1], bounds=bounds, jac=jac)
    alone = sm.OLS(Y, np.exp(-0.6 * X)).fit()
    assert_allclose([*fit.params, *fit.stderr], [*alone.params, 0.6, *alone.bse, 0])
    assert fit.dof == 29 and "0.6, fixed" in str(fit)


def test_a_parameter_on_a_bound_has_no_symmetric_error():
    fit = curve_fit(decay, X, Y, [1, 0.1], bounds=(0, [10, 0.5]))
    assert fit.active.tolist() == [0, 1] and np.isnan(fit.stderr).tolist() == [False, True]
    assert fit.intervals()[1, 1] == 0.5
    with pytest.raises(ValueError, match=r"p0\[1\] is 1, outside its bounds"):
        curve_fit(decay, X, Y, [1, 1], bounds=(0, [10, 0.5]))
    with pytest.raises(ValueError, match="textbook methods take no bounds"):
        least_squares(lambda x: x, [1], method="newton", bounds=(0, 2))


def test_huber_with_its_scale_estimated_on_the_stack_loss():
    *predictors, y = list(datasets.load("stack_loss").values())[-4:]
    A, expected = (
        np.column_stack([y**0, *predictors]),
        [-41.0265, 0.82938, 0.92607, -0.12785],
    )
    fit = curve_fit(lambda A, a, b, c, d: A @ [a, b, c, d], A, y, loss="huber")
    assert_allclose(fit.params, expected, rtol=5e-5)
    run = least_squares(lambda c: y - A @ c, np.zeros(4), lambda c: -A, loss="huber")
    assert_allclose(run.x, expected, rtol=5e-5)


def test_intervals_bands_and_leverage_agree_with_statsmodels():
    sigma, new = 0.05 * (1 + X), np.array([-1.0, 0, 2.5])
    fit = curve_fit(lambda x, a, b: a + b * x, X, Y, sigma=sigma)
    theirs = sm.WLS(Y, sm.add_constant(X), sigma**-2).fit()
    at = theirs.get_prediction(sm.add_constant(new), weights=np.full(3, 100.0))
    assert_allclose(fit.intervals(0.9), theirs.conf_int(0.1))
    assert_allclose(np.transpose(fit.band(new)), at.conf_int())
    assert_allclose(np.transpose(fit.band(new, 0.95, True, sigma=0.1)), at.conf_int(True))
    Q = np.linalg.qr(sm.add_constant(X) / sigma[:, None])[0]
    assert_allclose(fit.leverage, (Q**2).sum(axis=1))


def test_intervals_cover_with_three_degrees_of_freedom():
    x, rng, hits = np.arange(5.0), np.random.default_rng(0), []
    for _ in range(400):
        fit = curve_fit(decay, x, decay(x, 3, 0.7) + rng.normal(0, 0.05, 5), [3, 0.7])
        hits.append(fit.intervals(0.9)[1, 0] < 0.7 < fit.intervals(0.9)[1, 1])
    assert abs(np.mean(hits) - 0.9) < 0.045  # three standard errors; normal ones cover 0.80


def test_a_fit_prints_as_a_report_and_survives_pickling():
    fit = pickle.loads(pickle.dumps(curve_fit(decay, X, Y, sigma=0.05)))
    params, cov = scipy.optimize.curve_fit(decay, X, Y)
    assert f"{params[1]:.4f} ± {cov[1, 1] ** 0.5:.4f}" in str(fit).splitlines()[2]
    assert [line.split()[0] for line in str(fit).splitlines()[1:]] == [
        "a",
        "k",
        "χ²",
        "dof",
    ]


def test_scipy_habits():
    popt, pcov = curve_fit(decay, X, Y, [1, 1], maxfev=5000)
    theirs = scipy.optimize.curve_fit(decay, X, Y, [1, 1], xtol=1e-14, ftol=1e-14)
    assert_allclose(popt, theirs[0], rtol=1e-7)
    assert_allclose(pcov, theirs[1], rtol=1e-5)
    assert_allclose(curve_fit(decay, X, Y)[0], popt)
    run = least_squares(lambda p, x, y: y - decay(x, *p), [1, 1], args=(X, Y))
    assert run.success and run.cost == pytest.approx(run.fun @ run.fun / 2)
    assert_allclose(run.x, popt)
    with pytest.raises(TypeError, match="'nan_policy'.*masked_invalid"):
        curve_fit(decay, X, Y, nan_policy="omit")
    with pytest.raises(ValueError, match="leave it out"):
        least_squares(lambda x: x, [1], "3-point")


@pytest.mark.parametrize("flat", [False, True])
def test_x_from_meshgrid(flat):
    def spot(xy, a, u, v):
        return a * np.exp(-((xy[0] - u) ** 2) - (xy[1] - v) ** 2)

    grid = np.meshgrid(np.arange(9.0), np.arange(7.0))
    z = spot(grid, 5, 2.2, 4.1)
    fit = curve_fit(spot, grid, z.ravel() if flat else z)
    assert_allclose(fit.params, [5, 2.2, 4.1])
    assert fit.band(grid)[0].shape == z.shape


def test_a_penalty_in_place_of_the_curve_is_stepped_back_from():
    def guarded(x, a, k):
        return decay(x, a, k) if 0 < k < 2 else 1e10

    assert_allclose(curve_fit(guarded, X, decay(X, 3, 0.7), [0.1, 1]).params, [3, 0.7])


def test_absolute_errors_need_a_sigma():
    with pytest.warns(FitWarning, match="assume σ = 1"):
        curve_fit(decay, X, Y, [1, 1], absolute_sigma=True)
