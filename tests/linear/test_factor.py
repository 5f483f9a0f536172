"""QR, its steps and the bare routines."""

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal

from lsqlab import DependentColumnError, linear, lstsq, qr
from lsqlab.linear import qr_steps, reflector
from tests.linear.reference import PRECISIONS, QR_METHODS, loss, roundoff

every_method = pytest.mark.parametrize("method", QR_METHODS)


@every_method
@pytest.mark.parametrize("mode", ["reduced", "full"])
@pytest.mark.parametrize("dtype", PRECISIONS)
def test_factors_keep_precision_and_agree_with_scipy(method, mode, dtype):
    A = np.random.default_rng(1).standard_normal((9, 4)).astype(dtype)
    Q, R = qr(A, method, mode)
    k, close = 9 if mode == "full" else 4, 40 * roundoff(dtype)
    assert (Q.shape, R.shape, Q.dtype, R.dtype) == ((9, k), (k, 4), dtype, dtype)
    assert loss(Q) < close and not np.tril(R, -1).any()
    their_Q, their_R = scipy.linalg.qr(A.astype(float), mode="economic")
    signs = np.sign(np.diag(their_R))
    assert_allclose(Q[:, :4], their_Q * signs, atol=close)
    assert_allclose(R[:4], their_R * signs[:, None], atol=close)


@every_method
@pytest.mark.parametrize("scale", [1, 1e-17, 1e-200, 1e200, 1e-300, 1e307])
@pytest.mark.parametrize("corner", [0, 1])
def test_zero_pivot_integers_and_any_scale(method, scale, corner):
    A = np.array([[corner, 1], [3, 1], [4, 2]])
    Q, R = qr(scale * A, method)
    assert loss(Q) < 1e-14
    assert_allclose(R / scale, np.linalg.cholesky(A.T @ A).T, rtol=1e-13)
    assert_allclose(Q @ (R / scale), A, atol=1e-14)
    assert_allclose(lstsq(scale * A, scale * (A @ [1, 2]), method).x, [1, 2], rtol=1e-13)


@every_method
@pytest.mark.parametrize(
    "dtype, scale",
    [(np.float16, 2.0**-12), (np.float16, 2048), (np.float32, 1e-30), (np.float32, 1e30)],
)
def test_low_precision_where_squares_leave_the_range(method, dtype, scale):
    A = np.array([[1, 1], [3, 1], [4, 2]])
    Q, R = qr((scale * A).astype(dtype), method)
    assert_allclose(Q @ (R.astype(float) / scale), A, atol=30 * roundoff(dtype))


@every_method
def test_overflow_is_reported(method):
    with pytest.raises(np.linalg.LinAlgError, match="overflowed float16"):
        qr(np.full((4, 1), 60_000, np.float16), method)


def test_bare_routines_take_integers():
    A = np.array([[0, 1], [3, 1], [4, 2]]) * 10**10
    for routine in (
        linear.classical_gram_schmidt,
        linear.modified_gram_schmidt,
        linear.gram_schmidt_twice,
        linear.householder,
        linear.givens,
    ):
        assert_allclose(np.matmul(*routine(A)), A, atol=1e-4)
    assert_allclose(linear.normal_equations(A, A @ [1, 2]), [1, 2])
    assert_allclose(linear.truncated_svd(A, A @ [1, 2], 2), [1, 2])
    R = linear.cholesky(np.array([[4, 1], [1, 3]]))
    assert_allclose(R, [[2, 0.5], [0, 2.75**0.5]])
    T, b = np.array([[2, 1], [0, 4]]), np.array([1, 1])
    assert_allclose(linear.back_substitution(T, b), [3 / 8, 1 / 4])
    assert_allclose(linear.forward_substitution(T.T, b), [1 / 2, 1 / 8])


DEPENDENT = [
    (np.array([[1, 2, 3, 1], [4, 5, 9, 0], [7, 8, 15, 0], [1, 0, 1, 2], [2, 2, 4, 5]]), 2),
    (np.array([[0.1, 0.3], [0.2, 0.6], [0.7, 2.1]]), 1),
    (np.array([[0, 1], [0, 2], [0, 3]]), 0),
    (np.array([[1, 2, 3], [4, 5, 7]]), 2),
    (np.zeros((3, 2)), 0),
]


@pytest.mark.parametrize("method", ["normal", *QR_METHODS])
@pytest.mark.parametrize("A, column", DEPENDENT)
def test_dependent_column_is_named_with_a_method_that_copes(method, A, column):
    with pytest.raises(DependentColumnError, match=f"column {column} .*'auto'"):
        lstsq(A, np.ones(len(A)), method)
    if "gs" in method:
        with pytest.raises(DependentColumnError, match=f"column {column} .*'householder'"):
            qr(A, method)
    elif method != "normal":
        Q, R = qr(A, method)
        assert loss(Q) < 1e-14 and (np.diag(R) >= 0).all()
        assert_allclose(Q @ R, A, atol=1e-13)


@pytest.mark.parametrize(
    "method, count",
    [("cgs", 6), ("mgs", 6), ("cgs2", 9), ("householder", 3), ("givens", 9)],
)
def test_steps_lead_from_A_to_the_factors(method, count):
    A = np.random.default_rng(2).standard_normal((5, 3))
    steps, (Q, R) = qr_steps(A, method), qr(A, method)
    assert len(steps) == count + 1
    assert_array_equal(steps[0], A)
    if "gs" in method:
        assert_array_equal(steps[-1], Q)
    else:
        assert_array_equal(abs(steps[-1][:3]), abs(R))
        for work in steps:
            assert_allclose(work.T @ work, A.T @ A, atol=1e-13)


def test_reflector_edge_cases():
    assert_array_equal(reflector([1, 2], [1, 2]), np.eye(2))
    for scale in 1e-300, 3e307:
        H = reflector([3 * scale, 4 * scale], [-5 * scale, 0])
        assert_allclose(H @ [3, 4], [-5, 0], atol=1e-14)
    with pytest.raises(ValueError, match="same norm"):
        reflector([3, 4], [1, 0])
