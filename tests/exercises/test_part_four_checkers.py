"""The checkers of Part IV pass other people's right code, and name the usual slips."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse.linalg
import statsmodels.api as sm
from numpy.linalg import inv, norm, pinv, qr, svd

from lsqlab import exercises


def influence(A, b):
    return sm.OLS(b, A).fit().get_influence()


def covariance(A, b, dof=None, invert=lambda A: pinv(A) @ pinv(A).T):
    return norm(b - A @ pinv(A) @ b) ** 2 / (dof or len(A) - A.shape[1]) * invert(A)


def bootstrap(A, b, enlarge=True, base=None, seed=0, count=1000):
    (m, n), fitted = A.shape, A @ pinv(A) @ b
    pool = (b - fitted) * (np.sqrt(m / (m - n)) if enlarge else 1)
    noise = np.random.default_rng(seed).choice(pool, (count, m))
    return ((fitted if base is None else base) + noise) @ pinv(A).T


def huber(A, b, delta):
    options = {"loss": "huber", "f_scale": delta, "ftol": None, "xtol": 1e-14}
    return scipy.optimize.least_squares(lambda x: b - A @ x, pinv(A) @ b, **options).x


def reweighted(A, b, delta, power=0.5, steps=100):
    x = pinv(A) @ b
    for _ in range(steps):
        w = np.minimum(1, delta / abs(b - A @ x)) ** power
        x = pinv(w[:, None] * A) @ (w * b)
    return x


def total(A, b):
    least = svd(np.c_[A, b]).S[-1]
    return inv(A.T @ A - least**2 * np.eye(A.shape[1])) @ A.T @ b


def lagrange(A, b, B, d):
    system = np.block([[A.T @ A, B.T], [B, np.zeros((len(B),) * 2)]])
    return (inv(system) @ np.r_[A.T @ b, d])[: A.shape[1]]


def forgets_the_shift(A, b, B, d):
    Z = svd(B).Vh[len(B) :].T
    return pinv(B) @ d + Z @ pinv(A @ Z) @ b


def deletes_columns(A, b):
    keep = np.ones(A.shape[1], bool)
    while ((x := keep * (pinv(A * keep) @ b)) < 0).any():
        keep &= x > 0
    return x


def decays(rates, t, y):
    A = np.exp(-np.outer(t, rates))
    return y - A @ scipy.linalg.pinv(A) @ y


def reuses_the_new_row(T, row):
    T = T.copy()
    for j in range(len(row)):
        c, s = np.array([T[j, j], row[j]]) / np.hypot(T[j, j], row[j])
        T[j] = c * T[j] + s * row
        row = c * row - s * T[j]
    return np.triu(T)


def through_the_gram_matrix(T, row):
    values, vectors = np.linalg.eigh(T.T @ T + np.outer(row, row))
    return qr(np.sqrt(values.clip(0))[:, None] * vectors.T).R


def lsqr(A, b, k):
    return scipy.sparse.linalg.lsqr(A, b, atol=0, btol=0, iter_lim=k)[0]


RIGHT = [
    ("covariance", covariance),
    ("studentised", lambda A, b: influence(A, b).resid_studentized_external),
    ("bootstrap", bootstrap),
    ("huber", huber),
    ("huber", reweighted),
    ("total_least_squares", total),
    ("constrained", lagrange),
    ("nonnegative", lambda A, b: scipy.optimize.nnls(A, b)[0]),
    ("projection", decays),
    ("add_row", lambda T, row: qr(np.vstack([T, row])).R),
    ("lsqr", lsqr),
]
WRONG = [
    ("covariance", lambda A, b: inv(A.T @ A), "Multiply it by s²"),
    ("covariance", lambda A, b: covariance(A, b, len(A)), "divided by m."),
    ("covariance", lambda A, b: covariance(A, b, len(A) - 1), "m − 1"),
    ("covariance", lambda A, b: covariance(A, b, 0, lambda A: inv(A.T @ A)), "Invert R"),
    ("studentised", lambda A, b: influence(A, b).resid_studentized, "all the points"),
    ("studentised", lambda A, b: sm.OLS(b, A).fit().resid_pearson, "this is r/s"),
    ("bootstrap", lambda A, b: bootstrap(A, b, enlarge=False), "too small"),
    ("bootstrap", lambda A, b: bootstrap(A, b, base=0), "not centred"),
    ("bootstrap", lambda A, b: bootstrap(A, b).T, "shape"),
    ("bootstrap", lambda A, b: np.tile(pinv(A) @ b, (1000, 1)), "never varies"),
    ("huber", lambda *given: reweighted(*given, power=1), "use √ω"),
    ("huber", lambda *given: reweighted(*given, steps=1), "only once"),
    ("huber", lambda A, b, delta: pinv(A) @ b, "no effect"),
    ("total_least_squares", lambda A, b: pinv(A) @ b, "ordinary"),
    ("total_least_squares", lambda A, b: -total(A, b), "wrong sign"),
    ("constrained", lambda A, b, B, d: pinv(np.r_[A, B]) @ np.r_[b, d], "exactly"),
    ("constrained", forgets_the_shift, "b − Ax₀"),
    ("nonnegative", lambda A, b: (pinv(A) @ b).clip(0), "only set to zero"),
    ("nonnegative", deletes_columns, "come back"),
    ("projection", lambda k, t, y: y - decays(k, t, y), "the fit Ac"),
    ("projection", lambda k, t, y: decays(-k, t, y), "columns grow"),
    ("add_row", lambda T, row: T, "not changed"),
    ("add_row", reuses_the_new_row, "old values of both"),
    ("add_row", through_the_gram_matrix, "digits are lost"),
    ("lsqr", lambda A, b, k: pinv(A) @ b, "full solution"),
    ("lsqr", lambda A, b, k: lsqr(A, b, k + 1), "too many"),
    ("lsqr", lambda A, b, k: lsqr(A, b / norm(b), k), "factor ‖b‖"),
]


@pytest.mark.parametrize(("name", "function"), RIGHT)
def test_right_code_passes(name, function):
    result = getattr(exercises, f"check_{name}")(function)
    assert result.passed, result


@pytest.mark.parametrize(("name", "function", "words"), WRONG)
def test_a_usual_slip_is_named(name, function, words):
    result = getattr(exercises, f"check_{name}")(function)
    assert result.status == "failed" and words in result.message, result


def test_a_right_bootstrap_passes_whatever_its_seed():
    for seed in range(100):
        assert exercises.check_bootstrap(lambda A, b, s=seed: bootstrap(A, b, seed=s)), seed
