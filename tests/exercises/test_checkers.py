"""Right solutions pass their checker, and each typical mistake gets its own diagnosis."""

from functools import partial

import numpy as np
import pytest
import scipy.linalg
from numpy.linalg import inv, norm, solve

from lsqlab import exercises as ex


def by_qr(A, b):
    Q, R = np.linalg.qr(A)
    return solve(R, Q.T @ b)


def by_cholesky(A, b):
    L = np.linalg.cholesky(A.T @ A)
    return solve(L.T, solve(L, A.T @ b))


def upper(A):
    return np.linalg.cholesky(A.T @ A).T


def gram_schmidt(A, classical=False, skip=False):
    n = A.shape[1]
    Q, R = A.copy(), np.zeros((n, n))
    for j in range(n):
        for i in range(max(j - 1, 0) if skip else 0, j):
            R[i, j] = Q[:, i] @ (A if classical else Q)[:, j]
            Q[:, j] -= R[i, j] * Q[:, i]
        R[j, j] = norm(Q[:, j])
        Q[:, j] /= R[j, j]
    return Q, R


def altered(change, mode="reduced"):
    return lambda A: change(*np.linalg.qr(A, mode))


def by_mgs(A, b):
    Q, R = gram_schmidt(A)
    return solve(R, Q.T @ b)


def by_augmented_mgs(A, b):
    R = gram_schmidt(np.column_stack([A, b]))[1]
    return solve(R[:-1, :-1], R[:-1, -1])


def mirror(x, sign=lambda t: np.copysign(1, t)):
    return x + sign(x[0]) * norm(x) * np.eye(len(x))[0]


def matrix(x, times=2):
    w = mirror(x)
    return np.eye(len(x)) - times * np.outer(w, w) / (w @ w)


def reflections(A, sign=lambda t: np.copysign(1, t), tidy=np.asarray):
    Q = np.eye(len(A))
    for j in range(min(len(A) - 1, A.shape[1])):
        w = np.r_[np.zeros(j), mirror((Q.T @ A)[j:, j], sign)]
        Q -= 2 * np.outer(Q @ w, w) / (w @ w)
    return Q, tidy(Q.T @ A)


def eliminate(G):
    """Cholesky by outer products, which leaves rounding errors below the diagonal."""
    R = np.zeros_like(G)
    for j in range(len(G)):
        R[j] = G[j] / np.sqrt(G[j, j])
        G = G - np.outer(R[j], R[j])
    return R


def back(R, b, sign=1, divide=True, rows=lambda n: range(n - 1, -1, -1)):
    x = np.zeros(len(b))
    for i in rows(len(b)):
        x[i] = (b[i] - sign * R[i, i + 1 :] @ x[i + 1 :]) / (R[i, i] if divide else 1)
    return x


def cholesky(B, root=np.sqrt, subtract=1):
    R = np.zeros_like(B)
    for i in range(len(B)):
        row = B[i, i:] - subtract * R[:i, i] @ R[:i, i:]
        R[i, i:] = row / row[0] * root(abs(row[0]))
    return R


def de_boor(T, j, k, x, slip=None):
    if k == 0:
        if slip == "closed":
            return float(T[j] <= x <= T[j + 1])
        at_end = slip != "open" and T[j] < x == T[j + 1] == T[-1]
        if slip == "empty":
            at_end = x == T[j + 1] == T[-1]
        if slip == "cubic":
            at_end = x == T[-1] and j == len(T) - 5
        return float(T[j] <= x < T[j + 1] or at_end)
    value = 0.0
    rise = x - T[k if slip == "index" else j]
    for i, top in [(j, rise), (j + 1, T[j + k + 1] - x)]:
        width = k if slip == "uniform" else T[i + k] - T[i]
        if width or slip == "divide":
            value += top / width * de_boor(T, i, k - 1, x, slip)
    return value


def stacked(A, b, mu):
    n = A.shape[1]
    return by_qr(np.vstack([A, mu * np.eye(n)]), np.r_[b, np.zeros(n)])


def ridge(A, b, mu):
    return solve(A.T @ A + mu**2 * np.eye(A.shape[1]), A.T @ b)


def marquardt(J, r, lam):
    return solve(J.T @ J + lam * np.diag(np.diag(J.T @ J)), -J.T @ r)


def by_svd(A, keep=lambda s: s > 1e-14 * s[0], turn=np.transpose):
    U, s, Vt = np.linalg.svd(A, full_matrices=False)
    return turn(Vt) * np.where(keep(s), 1 / s, 0) @ U.T


t = np.linspace(0, 2, 7)


def jacobian(p):
    return -np.column_stack([np.exp(p[1] * t), p[0] * t * np.exp(p[1] * t)])


check_growth = partial(
    ex.check_jacobian, residual=lambda p: 3 - p[0] * np.exp(p[1] * t), x=[1, 0]
)
check_marquardt = partial(ex.check_damped_step, scaling="diagonal")

RIGHT = [
    (ex.check_lstsq, by_qr),
    (ex.check_lstsq, by_augmented_mgs),
    (ex.check_lstsq, lambda A, b: np.linalg.pinv(A) @ b),
    (partial(ex.check_lstsq, stable=False), by_cholesky),
    (partial(ex.check_lstsq, stable=False), lambda A, b: inv(A.T @ A) @ A.T @ b),
    (ex.check_qr, gram_schmidt),
    (partial(ex.check_qr, like="cgs"), partial(gram_schmidt, classical=True)),
    (partial(ex.check_qr, like="householder"), scipy.linalg.qr),
    (partial(ex.check_qr, like="householder"), reflections),
    (ex.check_lstsq, lambda A, b: by_qr(A, b).squeeze()),
    (ex.check_cholesky, eliminate),
    (ex.check_reflector, lambda x: 1e-200 * mirror(x)),
    (ex.check_reflector, mirror),
    (ex.check_reflector, matrix),
    (ex.check_back_substitution, back),
    (ex.check_cholesky, cholesky),
    (ex.check_cholesky, np.linalg.cholesky),
    (ex.check_bspline, de_boor),
    (partial(ex.check_bspline, closed=False), partial(de_boor, slip="open")),
    (ex.check_tikhonov, stacked),
    (partial(ex.check_tikhonov, stable=False), ridge),
    (ex.check_pinv, by_svd),
    (ex.check_pinv, scipy.linalg.pinv),
    (check_growth, jacobian),
    (ex.check_step, lambda J, r: by_qr(J, -r)),
    (partial(ex.check_step, stable=False), lambda J, r: by_cholesky(J, -r)),
    (ex.check_damped_step, lambda J, r, lam: stacked(J, -r, lam**0.5)),
    (check_marquardt, marquardt),
]

WRONG = {
    ex.check_lstsq: [
        (by_cholesky, "normal equations"),
        (lambda A, b: solve(A.T @ A, A.T @ b), "grows like κ²u"),
        (by_mgs, "one more column"),
        (lambda A, b: -by_qr(A, b), "wrong sign"),
        (lambda A, b: by_qr(A, b)[::-1], "reverse order"),
        (lambda A, b: solve(A[:3], b[:3]), "first n equations"),
        (lambda A, b: A.T @ b, "this is Aᵀb"),
        (lambda A, b: [a @ b / (a @ a) for a in A.T], "each column separately"),
        (lambda A, b: solve(upper(A), A.T @ b), "only one triangular"),
        (lambda A, b: gram_schmidt(A)[0].T @ b, "Now solve Rx = z"),
        (lambda A, b: solve(upper(A).T, solve(upper(A), A.T @ b)), "wrong order"),
        (lambda A, b: np.linalg.pinv(A, 1e-8) @ b, "threshold"),
        (lambda A, b: by_qr(A, b).astype("float32"), "float32"),
        (lambda A, b: by_qr(A, b).round(12), "columns near 1e12"),
        (lambda A, b: by_qr(A, b)[:, None], "shape (3,)"),
        (lambda A, b: by_qr(A, b) * np.nan, "NaN"),
        (lambda A, b: by_qr(A, b) + 0j, "complex"),
        (np.linalg.lstsq, "is a tuple"),
        (lambda A, b: "x", "is a str"),
        (lambda A, b: by_qr(A, np.negative(b, out=b)), "b was overwritten"),
        (lambda A: A, "called as solve(A, b)"),
        (np.ones(3), "function itself"),
    ],
    ex.check_qr: [
        (partial(gram_schmidt, classical=True), "this is classical Gram-Schmidt"),
        (partial(gram_schmidt, skip=True), "every earlier one"),
        (altered(lambda Q, R: (R, Q)), "swapped"),
        (altered(lambda Q, R: (Q, R.T)), "R is transposed"),
        (altered(lambda Q, R: (Q.T, R), "complete"), "Q is transposed"),
        (altered(lambda Q, R: (2 * Q, R / 2)), "length 1"),
        (altered(lambda Q, R: (Q, np.triu(R, 1) + np.eye(3))), "only the diagonal"),
        (altered(lambda Q, R: (Q, np.diag(np.diag(R)))), "differs from A"),
        (altered(lambda Q, R: Q), "two matrices"),
        (lambda A: (np.eye(len(A)), A), "not upper triangular"),
        (partial(reflections, sign=np.sign), "zero in the pivot position"),
        (partial(reflections, sign=lambda t: -1), "close to the axes"),
        (partial(reflections, sign=lambda t: 1, tidy=np.triu), "avoids cancellation"),
        (lambda A: (Q := gram_schmidt(A)[0], np.triu(Q.T @ A)), "taken from QᵀA"),
        (altered(lambda Q, R: (1e200 * Q, R)), "differs from A"),
    ],
    partial(ex.check_qr, like="householder"): [(gram_schmidt, "modified Gram-Schmidt")],
    ex.check_reflector: [
        (partial(mirror, sign=lambda t: -1), "nearly equal"),
        (partial(mirror, sign=lambda t: 1), "nearly equal"),
        (partial(mirror, sign=np.sign), "np.sign(0)"),
        (lambda x: x - np.eye(len(x))[0], "same length"),
        (partial(matrix, times=1), "projection"),
        (partial(matrix, times=5), "divided by wᵀw"),
    ],
    ex.check_back_substitution: [
        (partial(back, rows=range), "last row"),
        (partial(back, rows=lambda n: range(n - 1, 0, -1)), "x[0] is never"),
        (partial(back, sign=-1), "are added"),
        (partial(back, divide=False), "divided by the diagonal"),
    ],
    ex.check_cholesky: [
        (partial(cholesky, root=abs), "square root"),
        (partial(cholesky, subtract=0), "First subtract"),
        (partial(cholesky, subtract=-1), "at [1, 1]"),
        (lambda B: cholesky(B) + np.tril(B, -1), "not triangular"),
    ],
    ex.check_bspline: [
        (partial(de_boor, slip="closed"), "half-open"),
        (partial(de_boor, slip="open"), "right end"),
        (partial(de_boor, slip="cubic"), "hat functions"),
        (partial(de_boor, slip="empty"), "empty interval"),
        (partial(de_boor, slip="index"), "two weights"),
        (partial(de_boor, slip="uniform"), "each denominator"),
        (partial(de_boor, slip="divide"), "zero denominator"),
    ],
    ex.check_tikhonov: [
        (ridge, "digits are lost"),
        (lambda A, b, mu: by_qr(A, b), "no effect"),
        (lambda A, b, mu: ridge(A, b, mu**0.5), "not μ²‖x‖²"),
        (lambda A, b, mu: stacked(A, b, mu**2), "squared twice"),
        (lambda A, b, mu: solve(A.T @ A + mu**2, A.T @ b), "every entry"),
    ],
    ex.check_pinv: [
        (lambda A: inv(A.T @ A) @ A.T, "full column rank"),
        (partial(by_svd, keep=lambda s: s > 0), "treated as zero"),
        (partial(by_svd, keep=lambda s: s > 1e-12), "relative to the largest"),
        (partial(by_svd, keep=lambda s: s > 1e-6 * s[0]), "too high"),
        (partial(by_svd, turn=np.asarray), "V is transposed"),
    ],
    check_growth: [
        (lambda p: -jacobian(p), "every sign"),
        (lambda p: jacobian(p).T, "transposed"),
        (lambda p: jacobian(p)[:, ::-1], "Reorder"),
        (lambda p: jacobian(p) * [1, -1], "J[:, 1] has the wrong sign"),
        (lambda p: jacobian(p) / [1, p[0]], "factor missing"),
        (lambda p: jacobian(p)[:, [0, 0]], "chain rule"),
    ],
    ex.check_step: [
        (by_qr, "uphill"),
        (lambda J, r: -J.T @ r, "gradient descent"),
        (lambda J, r: by_qr(2 * J, -r), "half as long"),
        (lambda J, r: by_cholesky(J, -r), "JᵀJ formed"),
    ],
    ex.check_damped_step: [
        (lambda J, r, lam: stacked(J, r, lam**0.5), "uphill"),
        (lambda J, r, lam: stacked(J, -r, lam), "λ², not λ"),
        (lambda J, r, lam: by_qr(J, -r), "no effect"),
        (lambda J, r, lam: solve(J.T @ J + lam, -J.T @ r), "every entry"),
        (marquardt, "asks for λI"),
    ],
    check_marquardt: [
        (
            lambda J, r, lam: solve(J.T @ J + lam * np.diag(J.T @ J), -J.T @ r),
            "every entry",
        ),
    ],
}


@pytest.mark.parametrize(("check", "function"), RIGHT)
def test_a_right_solution_passes(check, function):
    result = check(function)
    assert result.passed, result


@pytest.mark.parametrize(
    ("check", "function", "diagnosis"),
    [(check, *case) for check, cases in WRONG.items() for case in cases],
)
def test_a_mistake_is_diagnosed(check, function, diagnosis):
    result = check(function)
    assert result.status == "failed"
    assert not result
    assert diagnosis in result.message


def raises(*arguments):
    raise NotImplementedError


@pytest.mark.parametrize("check", WRONG)
@pytest.mark.parametrize("stub", [raises, lambda *_: None, lambda *_: (..., ...), ...])
def test_a_stub_is_not_yet(check, stub):
    result = check(stub)
    assert not result.passed
    assert repr(result).startswith("Not yet.")


def test_an_exception_shows_the_students_line_as_text():
    def student(A, b):
        return solve(A, b)  # <b>not square</b>

    result = ex.check_lstsq(student)
    assert "LinAlgError" in result.message
    line = student.__code__.co_firstlineno + 1
    assert f"line {line}, in student: return solve(A, b)" in repr(result)
    assert "&lt;b&gt;not square" in result._repr_html_()


def test_lost_digits_come_with_a_described_plot():
    html = ex.check_lstsq(by_cholesky)._repr_html_()
    assert "<svg" in html
    assert "Your relative error in x" in html


@pytest.mark.parametrize(
    ("residual", "exact", "x"),
    [
        (  # a narrow peak far from zero
            lambda p: np.exp(-50 * (2000 + t - p[0]) ** 2),
            lambda p: 100 * (d := 2000 + t - p[0]) * np.exp(-50 * d**2),
            2001.1,
        ),
        (lambda p: (1e7 + p[0] * t) - (1e7 + 2 * t), lambda p: t, 2),
    ],
)
def test_a_jacobian_is_judged_rightly_where_one_step_would_mislead(residual, exact, x):
    assert ex.check_jacobian(lambda p: exact(p)[:, None], residual, [x]).passed
    assert not ex.check_jacobian(lambda p: 1.001 * exact(p)[:, None], residual, [x]).passed


def test_a_column_too_small_for_differences_is_not_called_wrong():
    def exact(p):
        return np.column_stack([np.ones(7), 1e-12 * t])

    assert ex.check_jacobian(exact, lambda p: p[0] + 1e-12 * p[1] * t, [2, 3]).passed
