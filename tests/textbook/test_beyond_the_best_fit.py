"""The algorithms of Part IV, against SciPy, statsmodels and algebra."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse.linalg
import statsmodels.api as sm

from lsqlab import textbook


@pytest.fixture(params=[(8, 1), (12, 3), (60, 7)], ids=str)
def problem(request):
    rng = np.random.default_rng(request.param)
    A = rng.standard_normal(request.param)
    return A, A.sum(axis=1) + rng.standard_normal(len(A))


def test_covariance_and_studentised_residuals_are_those_of_statsmodels(problem):
    A, b = problem
    peer = sm.OLS(b, A).fit()
    assert np.allclose(textbook.covariance_from_qr(A, b), peer.cov_params())
    external = peer.get_influence().resid_studentized_external
    assert np.allclose(textbook.studentised_residuals(A, b), external)


def test_the_bootstrap_of_a_linear_fit_has_its_mean_and_standard_errors():
    A, b = np.vander(np.arange(6.0), 3), np.array([1.0, 3, 2, 5, 4, 9])
    peer, inverse = sm.OLS(b, A).fit(), np.linalg.pinv(A)
    X = textbook.residual_bootstrap(inverse.dot, peer.fittedvalues, peer.resid, 3, 4000)
    assert np.allclose(X.std(axis=0), peer.bse, rtol=0.05)
    assert (abs(X.mean(axis=0) - peer.params) < 0.1 * peer.bse).all()


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
def test_reweighting_minimises_scipys_loss(problem, loss):
    A, b = problem
    b[::5] += 12
    x = textbook.irls(A, b, getattr(textbook, f"{loss}_weights"), 1.5)
    peer = scipy.optimize.least_squares(
        lambda x: b - A @ x, np.ones(len(x)), loss=loss, f_scale=1.5, ftol=1e-14
    )
    assert np.allclose(x, peer.x, atol=1e-5)


def test_total_least_squares_minimises_the_perpendicular_distances(problem):
    A, b = problem
    x = textbook.total_least_squares(A, b)
    peer = scipy.optimize.least_squares(
        lambda x: (b - A @ x) / np.sqrt(1 + x @ x), np.ones(len(x)), ftol=1e-14
    )
    assert np.allclose(x, peer.x, atol=1e-5)


@pytest.mark.parametrize(("m", "n", "p"), [(7, 3, 1), (3, 5, 2), (6, 3, 3)])
def test_the_null_space_method_solves_lagranges_equations(m, n, p):
    rng = np.random.default_rng(m)
    A, b, B, d = map(rng.standard_normal, [(m, n), m, (p, n), p])
    system = np.block([[A.T @ A, B.T], [B, np.zeros((p, p))]])
    x = np.linalg.solve(system, np.r_[A.T @ b, d])[:n]
    assert np.allclose(textbook.null_space_method(A, b, B, d), x)


def test_nonnegative_fits_are_as_good_as_scipys_even_if_wide_exact_or_singular():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        m, n = rng.integers(1, 10, 2)
        A = rng.standard_normal((m, n)) + seed % 3
        if seed % 5 == 0:
            A[:, -1] = A[:, 0]
        b = rng.standard_normal(m) if seed % 2 else A @ rng.integers(0, 2, n)
        x = textbook.nonnegative_least_squares(A, b)
        least = np.linalg.norm(b - A @ scipy.optimize.nnls(A, b)[0])
        assert x.min() >= 0 and np.linalg.norm(b - A @ x) <= least + 1e-10, seed


def test_the_projected_residual_has_the_minimum_of_the_whole_problem():
    t = np.linspace(0, 4, 15)
    y = 3 * np.exp(-0.8 * t) + 1 + np.cos(9 * t) / 20

    def design(theta):
        return np.column_stack([np.exp(-theta[0] * t), np.ones(15)])

    whole = scipy.optimize.least_squares(lambda p: y - design(p) @ p[1:], [1, 3, 1])
    reduced = scipy.optimize.least_squares(
        lambda theta: textbook.projected_residual(design, theta, y), [3.0]
    )
    assert np.allclose(reduced.x, whole.x[0], atol=1e-5)
    assert np.allclose(reduced.fun, whole.fun, atol=1e-5)


def test_rows_and_blocks_give_the_triangle_of_the_whole_matrix(problem):
    M = np.column_stack(problem)
    whole, T = scipy.linalg.cholesky(M.T @ M), np.zeros((M.shape[1],) * 2)
    for row in M:
        T = textbook.add_row(T, row)
    assert np.allclose(T, whole)
    for count in (1, 2, 7):
        T = textbook.tsqr(np.array_split(M, count))
        assert np.allclose(np.sign(np.diag(T))[:, None] * T, whole)


def test_every_iterate_of_lsqr_is_scipys(problem):
    A, b = problem
    path = textbook.lsqr(A.dot, A.T.dot, b, 40)
    for k in range(1, A.shape[1] + 1):
        peer = scipy.sparse.linalg.lsqr(A, b, atol=0, btol=0, iter_lim=k)[0]
        assert np.allclose(path[k], peer)
    assert np.allclose(path[-1], scipy.linalg.lstsq(A, b)[0])


@pytest.mark.parametrize("b", [(0.0, 0, 0), (0.0, 0, 1), (1.0, 0, 0), (3.0, 4, 1)])
def test_lsqr_stops_cleanly_when_it_lands_on_the_solution(b):
    A = np.eye(3, 2)
    assert np.allclose(textbook.lsqr(A.dot, A.T.dot, np.array(b), 9)[-1], b[:2])


def test_a_sketch_keeps_lengths_even_when_a_few_rows_hold_everything():
    spread = np.linalg.qr(np.random.default_rng(0).standard_normal((400, 30))).Q
    for seed in range(20):
        for Q in (spread, np.eye(400, 30)):
            stretches = scipy.linalg.svdvals(textbook.sparse_sketch(Q, 120, seed=seed))
            assert stretches.min() > 0.35 and stretches.max() < 1.7
