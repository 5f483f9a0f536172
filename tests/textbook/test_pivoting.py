"""Pivoted QR, against LAPACK's and against what its pivots promise."""

import numpy as np
import pytest
import scipy.linalg

from lsqlab.textbook import pivoted_qr


@pytest.mark.parametrize("shape", [(9, 5), (5, 5), (3, 6), (4, 1), (1, 4)])
@pytest.mark.parametrize("size", [1e-200, 1, 1e200])
def test_the_order_and_the_factors_are_lapacks(shape, size):
    A = np.random.default_rng(0).normal(size=shape)
    given = size * A
    Q, R, order = pivoted_qr(given)
    _, expected, pivots = scipy.linalg.qr(A, mode="economic", pivoting=True)
    assert order.tolist() == pivots.tolist() and (given == size * A).all()
    assert np.allclose(abs(R / size), abs(expected), rtol=0, atol=1e-13)
    assert np.allclose(Q @ (R / size), A[:, order], rtol=0, atol=1e-13)
    assert np.allclose(Q.T @ Q, np.eye(min(shape)), rtol=0, atol=1e-14)


@pytest.mark.parametrize("rank", [0, 1, 3])
def test_dependent_columns_go_to_the_end(rank):
    rng = np.random.default_rng(1)
    A = rng.integers(-9, 9, (8, rank)) @ rng.integers(-9, 9, (rank, 5))
    A[:, 0] = 0
    Q, R, order = pivoted_qr(A)
    assert (abs(np.diag(R)[:rank]) > 1).all() and abs(R[rank:]).max() < 1e-12
    assert np.allclose(Q @ R, A[:, order]) and np.allclose(Q.T @ Q, np.eye(5))


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_the_precision_is_kept(dtype):
    A = np.random.default_rng(2).normal(size=(6, 3)).astype(dtype)
    Q, R, order = pivoted_qr(A)
    assert Q.dtype == R.dtype == dtype
    assert abs(Q @ R - A[:, order]).max() < 20 * np.finfo(dtype).eps
