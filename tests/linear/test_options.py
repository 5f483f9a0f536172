"""Bounds, losses, several right-hand sides, and the habits of NumPy's and SciPy's users."""

import numpy as np
import pytest
import scipy.optimize
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

from lsqlab import BSplines, Monomials, datasets, fit, lstsq
from lsqlab.linear import scaled
from tests.linear.reference import METHODS

pytestmark = pytest.mark.filterwarnings("error::lsqlab.FitWarning")


def regression(name):
    *columns, b = datasets.load(name).values()
    return np.column_stack([np.ones(len(b)), *columns]), b


def problems(count):
    rng = np.random.default_rng(1)
    for trial in range(count):
        n = rng.integers(1, 6)
        m = 2 * n + rng.integers(3, 30)
        A, w = rng.standard_normal((m, n)), rng.uniform(0.5, 3, m) ** (trial % 2)
        b = A @ rng.standard_normal(n) + 0.1 * rng.standard_t(1.5, m)
        yield A, b, w, (rng.uniform(-1, 0, n), rng.uniform(0.1, 1, n))


def test_bounds_agree_with_lsq_linear_and_nnls():
    for A, b, w, bounds in problems(60):
        found = lstsq(A, b, weights=w, bounds=bounds)
        peer = scipy.optimize.lsq_linear(A * w[:, None], b * w, bounds, "bvls", tol=1e-14)
        assert_allclose(found.x, peer.x, atol=1e-11)
        assert_array_equal(found.active, peer.active_mask)
        assert_allclose([*found.fun, found.cost], [*peer.fun, peer.cost], atol=1e-10)
        nnls = scipy.optimize.nnls(A, b)[0]
        assert_allclose(lstsq(A, b, bounds=(0, np.inf)).x, nnls, atol=1e-11)


def test_halds_cement_without_negative_heat():
    A, b = regression("hald_cement")
    found, free = lstsq(A, b, bounds=(0, np.inf)), sm.OLS(b, A).fit()
    assert_allclose(found.x, [48.1936, 1.69589, 0.65691, 0.25002, 0], rtol=2e-5)
    assert "0, at its lower bound" in repr(found)
    # The bound must not make the others look better known than they are.
    assert np.isnan(found.stderr[4]) and (found.stderr[:4] >= free.bse[:4]).all()
    assert found.intervals()[4, 0] == 0 < found.intervals()[4, 1]


def test_a_fixed_parameter_leaves_the_model_of_the_others():
    x, y = np.arange(1.0, 8), np.array([2.9, 5.2, 7.1, 8.7, 11.2, 13.1, 14.8])
    peer = sm.OLS(y - 1, x).fit()
    found = fit(Monomials(1), x, y, bounds=([1, -np.inf], [1, np.inf]))
    assert_allclose([found.x, found.stderr], [[1, *peer.params], [0, *peer.bse]])
    assert_allclose(found.intervals(), [[1, 1], peer.conf_int()[0]])
    assert_allclose(found.band(3), peer.get_prediction([3]).conf_int()[0] + 1)
    assert (found.dof, found.rank) == (6, 2) and "1, fixed" in repr(found)
    assert_allclose(
        fit(Monomials(1), x, y, bounds=([1, 2], [1, 2])).residual, y - 1 - 2 * x
    )


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
@pytest.mark.parametrize("f_scale", [1e-4, 0.15])
def test_a_loss_reaches_a_minimum_that_scipy_cannot_improve(loss, f_scale):
    for k, (A, b, w, bounds) in enumerate(problems(20)):
        options = {"loss": loss, "f_scale": f_scale}
        options |= {"bounds": bounds} if k % 3 == 0 else {}
        found = lstsq(A, b, weights=w, **options)
        peer = scipy.optimize.least_squares(
            lambda x, A=A, b=b, w=w: w * (A @ x - b),
            found.x,
            lambda x, A=A, w=w: A * w[:, None],
            **options,
            gtol=1e-15,
            ftol=1e-15,
        )
        assert found.cost == pytest.approx(peer.cost, rel=1e-6)
        assert_allclose(found.x, peer.x, atol=1e-6)
        assert_allclose(found.residual, b - A @ found.x, atol=1e-10)


def test_huber_with_its_own_scale_agrees_with_statsmodels():
    cases = [(A * w[:, None], b * w) for A, b, w, _ in problems(15) if len(b) > 15]
    for A, b in [regression("stack_loss"), *cases]:
        peer = sm.RLM(b, A).fit(maxiter=2000, tol=1e-13, conv="coefs")
        found = lstsq(A, b, loss="huber")
        assert_allclose([found.x, found.stderr], [peer.params, peer.bse], rtol=1e-6)
        assert found.f_scale == pytest.approx(1.345 * peer.scale, rel=1e-6)


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
@pytest.mark.parametrize("wild", [0, 50, 9.9e37])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_one_wild_point_does_not_move_a_robust_fit(loss, wild, noise):
    x = np.linspace(2000, 2010, 41)
    truth = 3 + 0.5 * (x - 2000)
    y = truth + noise * (-1) ** np.arange(41) + wild * (x == 2003)
    for basis in Monomials(2), BSplines([2000, 2005, 2010]), [np.ones_like, lambda x: x]:
        assert_allclose(fit(basis, x, y, loss=loss)(x), truth, atol=noise + 1e-9)


def test_a_scale_too_small_to_show_the_noise_gives_no_error_bars():
    A, b = regression("stack_loss")
    assert np.isinf(lstsq(A, b, loss="huber", f_scale=1e-6).stderr).all()


@pytest.mark.parametrize(
    "options",
    [{"method": method} for method in METHODS] + [{"bounds": (0, 1)}, {"loss": "huber"}],
    ids=str,
)
def test_several_right_hand_sides_give_what_each_gives(options):
    rng = np.random.default_rng(2)
    A, B = rng.standard_normal((12, 3)), rng.standard_normal((12, 4)) * [1, 1e-90, 1e90, 5]
    w = np.arange(12.0)
    found = lstsq(A, B, weights=w, **options)
    for j, b in enumerate(B.T):
        one = lstsq(A, b, weights=w, **options)
        for name in "x", "residual", "stderr", "residual_norm", "rmse", "cost":
            assert_allclose(getattr(found, name)[..., j], getattr(one, name), rtol=1e-9)
        assert_allclose(found.cov[j], one.cov, rtol=1e-9)
        assert_allclose(found.intervals()[:, j], one.intervals(), rtol=1e-9)
        assert found.digits[j] == pytest.approx(one.digits, abs=0.5)
    assert "stderr" in repr(found) or found.method not in ("auto", "refined")


@pytest.mark.parametrize(
    ("m", "n", "rank"), [(9000, 4, 4), (8, 5, 3), (3, 6, 3), (1, 2, 1)]
)
def test_several_right_hand_sides_at_any_shape_and_rank(m, n, rank):
    rng = np.random.default_rng(3)
    A = rng.integers(1, 9, (m, rank)) @ rng.integers(-9, 9, (rank, n))
    B = rng.standard_normal((m, 3)) * [1, 0, 1e9]
    assert_allclose(lstsq(A, B).x, np.linalg.pinv(A, 1e-12) @ B, rtol=1e-9)


def test_several_right_hand_sides_share_one_factorisation(monkeypatch):
    calls, factor = [], scaled.thin_qr
    monkeypatch.setattr(scaled, "thin_qr", lambda A: calls.append(A) or factor(A))
    B = np.ma.masked_equal(np.eye(9)[:, :5] + np.eye(9)[:, 1:6] * [0, 0, 2, 0, 0], 2)
    found = lstsq(np.vander(np.arange(9.0), 6), B, "refined")
    assert len(calls) == 1 and found.residual.mask.sum(axis=1).tolist()[2:5] == [0, 5, 0]


def test_what_cannot_work_says_what_to_write():
    A, b = regression("stack_loss")
    for call, message in [
        (lambda: lstsq(A, b)[0], r"lstsq\(A, b\)\.x"),
        (lambda: [*lstsq(A, b)], "not a tuple"),
        (lambda: lstsq(A, b, rcond=None), "leave it out"),
        (lambda: fit(Monomials(1), b, b, sigma=1), "weights=1/sigma"),
        (lambda: fit(Monomials(1), np.meshgrid(b, b), b), "meshgrid"),
        (lambda: lstsq(A, b, "mgs", bounds=(0, 1)), "method='auto'"),
        (lambda: lstsq(A, b, loss="l1"), "'huber', 'cauchy'"),
        (lambda: lstsq(A, b, loss="huber", f_scale=0), "above 0"),
        (lambda: lstsq(A[:6], b[:6], loss="huber"), "pass f_scale"),
        (lambda: lstsq(A, b, absolute_sigma=True), "weights=1/sigma"),
        (lambda: lstsq(A, b).intervals(95), "such as 0.95"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()
