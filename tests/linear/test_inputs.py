"""Awkward and faulty input, at every function that takes a matrix."""

import tracemalloc
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lsqlab import DependentColumnError, lstsq, pinv, qr, tikhonov
from lsqlab.linear import discrepancy, filter_factors, l_curve, qr_steps
from tests.linear.reference import DEFAULTS, METHODS, QR_METHODS

X = np.arange(5.0)
A, B = np.column_stack([np.ones(5), X]), 1 + 2 * X
SOLVERS = {m: partial(lstsq, method=m) for m in METHODS} | {
    "tikhonov": partial(tikhonov, S=0)
}
ON_MATRIX = {f"qr-{m}": lambda M, m=m: qr(M, m)[1] for m in QR_METHODS} | {
    "pinv": pinv,
    "qr_steps": lambda M: qr_steps(M)[-1],
    "filter_factors": partial(filter_factors, mu=1),
}
ON_PROBLEM = SOLVERS | {"l_curve": l_curve, "discrepancy": partial(discrepancy, noise=1)}


def each(table):
    return pytest.mark.parametrize("call", table.values(), ids=table.keys())


def spoilt(array, index, value):
    copy = array.astype(type(value))
    copy[index] = value
    return copy


def frozen(array):
    copy = np.array(array, order="F")
    copy.flags.writeable = False
    return copy


CONTAINERS = [A.tolist(), tuple(map(tuple, A)), A.astype(np.uint8), pd.DataFrame(A)]
CONTAINERS += [pd.DataFrame(A).astype("Int64"), np.ma.array(A), A.astype(">f8")]
BAD_MATRICES = [
    (spoilt(A, (2, 1), np.nan), r"A\[2, 1\] is NaN"),
    (spoilt(A, (2, 1), np.inf), r"A\[2, 1\] is infinite"),
    (A * 1j, "A is complex"),
    (A.astype(str), "A holds text"),
    (np.empty((0, 2)), "A is empty"),
    (np.empty((5, 0)), "A is empty"),
    ([[1, 2], [3]], "different lengths"),
    (X, r"A has shape \(5,\)"),
    (np.broadcast_to(np.int8(1), (100_000, 2000)), "A is too large"),
    ([[0] * 2000] * 100_000, "A is too large"),
]


@each(ON_MATRIX)
def test_matrix_in_any_container(call):
    for given in CONTAINERS:
        assert_array_equal(call(given), call(A))
    for given, message in [
        *BAD_MATRICES,
        (np.ma.masked_equal(A, 3), r"A\[3, 1\] is masked"),
    ]:
        with pytest.raises(ValueError, match=message):
            call(given)


@each(ON_PROBLEM)
def test_faults_are_named(call):
    for given, message in BAD_MATRICES:
        with pytest.raises(ValueError, match=message):
            call(given, B)
    for given, message in [
        (spoilt(B, 2, np.nan), r"b\[2\] is NaN"),
        (spoilt(B, 2, -np.inf), r"b\[2\] is infinite"),
        ([1, 3, None, 7, 9], r"b\[2\]"),
        (pd.Series([1, 3, None, 7, 9], dtype="Int64"), r"b\[2\]"),
        ((2 + 3j) * X, "b is complex"),
        (B[:4], "5 rows but b has 4"),
        (np.ones((5, 2, 2)), r"b has shape \(5, 2, 2\)"),
        ([], "b is empty"),
        (np.ma.masked_all(5), "masked"),
    ]:
        with pytest.raises(ValueError, match=message):
            call(A, given)


@each(SOLVERS)
def test_containers_masks_and_order(call):
    for given in CONTAINERS:
        assert_allclose(call(given, B).x, [1, 2])
    for given in (
        B[:, None],
        tuple(B),
        pd.Series(B),
        range(1, 10, 2),
        list(map(Fraction, B)),
    ):
        assert_allclose(call(A, given).x, [1, 2])
    assert_allclose(call(A[::-1], B[::-1]).x, [1, 2])
    for left, right in [
        (A, np.ma.masked_equal(spoilt(B, 2, 999.0), 999)),
        (np.ma.masked_invalid(spoilt(A, (2, 1), np.nan)), B),
    ]:
        found = call(left, right)
        assert_allclose(found.x, [1, 2])
        assert_array_equal(found.residual.mask, X == 2)


@each(ON_MATRIX | ON_PROBLEM)
def test_arguments_are_never_modified(call):
    given = [np.array(A, order="F"), B.copy()][: 1 if call in ON_MATRIX.values() else 2]
    call(*given)
    for after, before in zip(given, (A, B), strict=False):
        assert_array_equal(after, before)


@each(SOLVERS)
@pytest.mark.parametrize(
    "left, right", [(1, 1e-300), (1, 1e300), (1e-17, 1), (1e100, 1e-50)]
)
def test_tiny_and_huge_data(call, left, right):
    found = call(A * left, (B + [1, -2, 0, 2, -1]) * right)
    assert_allclose(found.x, np.array([1, 2]) * right / left, rtol=1e-12)
    assert_allclose(found.residual_norm, 10**0.5 * right)
    assert found.digits > 12


@each(SOLVERS)
def test_large_offset_is_solved_or_owned_up_to(call):
    k = np.arange(10)
    found = call(np.column_stack([k**0, 1.7e9 + 60 * k]), 20 + 0.6 * k)
    miss = abs(found.x[1] / 0.01 - 1)
    assert miss <= 10 ** (1 - found.digits)
    if found.method in (*DEFAULTS, "tikhonov"):
        assert miss < 1e-14 and found.rank == 2


@pytest.mark.parametrize("name", SOLVERS)
def test_lost_rank(name):
    if name in ("normal", *QR_METHODS):
        with pytest.raises(DependentColumnError, match="column 1"):
            SOLVERS[name](np.ones((3, 2)), (1, 2, 3))
        return
    found = SOLVERS[name](np.ones((3, 2)), (1, 2, 3))
    assert_allclose([*found.x, found.rank, found.residual_norm**2], [1, 1, 1, 2])
    assert found.digits > 13 and "1 of 2" in repr(found) and "1 of 2" in found._repr_html_()
    assert_allclose(pinv(np.ones((3, 2))) @ (1, 2, 3), [1, 1])


@pytest.mark.parametrize("method", METHODS)
def test_weights(method):
    b, w = B + [0.3, -0.1, 0.2, 0.5, -0.4], frozen([1.0, 2, 0, 4, 5])
    x = np.linalg.lstsq(A * w[:, None], b * w)[0]
    for scale in 1, 1e-200, 1e200:
        found = lstsq(A, b, method, w * scale)
        assert_allclose(found.x, x)
        assert_allclose(found.residual, b - A @ x)
        assert_allclose(found.rmse, scale * np.linalg.norm(w * (b - A @ x)) / 2)
        assert_allclose(found.cond, np.linalg.cond(A * w[:, None]))
    for given, message in [
        ([1, 1, -1, 1, 1], r"weights\[2\] is -1"),
        ([1, 1, np.inf, 1, 1], r"weights\[2\] is infinite"),
        ([0] * 5, "all zero"),
        ([1, 1], "5 rows but weights has 2"),
    ]:
        with pytest.raises(ValueError, match=message):
            lstsq(A, b, method, given)


@pytest.mark.parametrize(
    "call",
    [
        lambda: qr(np.ones((20_000, 1)), mode="full"),
        lambda: qr(np.ones((20_000, 60), np.float16), "givens"),
        lambda: qr_steps(np.ones((500, 500))),
        lambda: tikhonov(np.ones((1, 20_000)), [1], 1.0),
    ],
)
def test_large_results_are_refused_before_allocation(call):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="too large"):
            call()
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_options():
    M = np.diag([4.0, 2, 1])
    assert_allclose(lstsq(M, [4, 4, 4], "svd", rank=2).x, [1, 2, 0])
    for call, message in [
        (lambda: lstsq(A, B, "qr"), "choose one of .*'householder'"),
        (lambda: qr(A, mode="economic"), "choose one of 'reduced', 'full'"),
        (lambda: lstsq(A, B, rank=1), "'svd' only"),
        (lambda: lstsq(A, B, "svd", rank=3), "from 0 to 2"),
        (lambda: lstsq(A * 1e-200, B * 1e200), "overflowed"),
        (lambda: tikhonov([[1e200, 1e200]], [3], 1e-300), "differ too much"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
