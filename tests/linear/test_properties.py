"""Identities that hold for every matrix. Small integers make lost rank common."""

import numpy as np
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_allclose

from lsqlab import lstsq, pinv, qr, tikhonov
from lsqlab.linear import reflector
from tests.linear.reference import QR_METHODS, loss

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
entries = st.integers(-4, 4)
matrices = arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=6), elements=entries)


@st.composite
def problems(draw):
    A = draw(matrices)
    return A, draw(arrays(float, len(A), elements=entries))


@seeded
@given(matrices, st.sampled_from(QR_METHODS), st.sampled_from(["reduced", "full"]))
def test_qr(A, method, mode):
    if "gs" in method:
        A = np.vstack([A, np.eye(A.shape[1])])
    Q, R = qr(A, method, mode)
    assert_allclose(Q @ R, A, atol=1e-13)
    assert loss(Q) < 1e-12 and not np.tril(R, -1).any() and (np.diag(R) >= 0).all()


@seeded
@given(matrices, st.integers(-900, 900))
def test_pseudoinverse_meets_penrose_and_scipy(A, power):
    X = np.ldexp(pinv(np.ldexp(A, power)), power)
    for left, right in (
        (A @ X @ A, A),
        (X @ A @ X, X),
        (A @ X, X.T @ A.T),
        (X @ A, A.T @ X.T),
    ):
        assert_allclose(left, right, atol=1e-10)
    assert_allclose(X, scipy.linalg.pinv(A, rtol=1e-10), atol=1e-10)


@seeded
@given(problems(), st.sampled_from(["auto", "refined", "svd"]), st.booleans())
def test_solution_is_the_shortest_minimiser(problem, method, weighted):
    A, b = problem
    w = 1.0 + weighted * np.arange(len(b))
    found = lstsq(A, b, method, w if weighted else None)
    x, _, rank, _ = scipy.linalg.lstsq(A * w[:, None], b * w, cond=1e-10)
    assert found.rank == rank
    assert_allclose(found.x, x, atol=1e-9)
    assert_allclose(found.residual, b - A @ x, atol=1e-9)
    assert_allclose(found.residual_norm, np.linalg.norm(w * (b - A @ x)), atol=1e-9)
    assert_allclose(found.rmse, found.residual_norm / len(b) ** 0.5)


@seeded
@given(problems(), st.floats(0.1, 100))
def test_tikhonov_solves_its_normal_equations(problem, mu):
    A, b = problem
    n = A.shape[1]
    x = np.linalg.solve(A.T @ A + mu**2 * np.eye(n), A.T @ b)
    for S in mu, np.full(n, mu), mu * np.eye(n):
        found = tikhonov(A, b, S)
        assert_allclose(found.x, x, atol=1e-9)
        assert_allclose(found.residual, b - A @ x, atol=1e-9)


@seeded
@given(arrays(float, 4, elements=entries), st.permutations(range(4)))
def test_reflector(u, order):
    H = reflector(u, u[order])
    assert_allclose(H @ u, u[order], atol=1e-14)
    assert_allclose(H, H.T, atol=1e-15)
    assert loss(H) < 1e-14
