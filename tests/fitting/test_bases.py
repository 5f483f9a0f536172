"""Design matrices, against SciPy and their own identities."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline

from lsqlab import BSplines, Chebyshev, Exponentials, Hats, Monomials, fit
from lsqlab.fitting import cox_de_boor


def test_global_bases():
    assert_allclose(Monomials(3).matrix([0, 2]), [[1, 0, 0, 0], [1, 2, 4, 8]])
    assert_allclose(Monomials(7).matrix([2000])[0, -1], 1.28e23)
    assert_allclose(Exponentials([0, -1]).matrix([2]), [[1, math.exp(-2)]])
    angle = np.linspace(0, np.pi, 9)
    A = Chebyshev(6, domain=(2, 8)).matrix(5 + 3 * np.cos(angle))
    assert_allclose(A, np.cos(np.outer(angle, range(7))), atol=1e-13)


@settings(derandomize=True, database=None, deadline=None)
@given(
    st.lists(st.floats(0.01, 10), min_size=1, max_size=8),
    st.integers(0, 7),
    st.sampled_from(["repeated", "extended"]),
)
def test_b_splines_agree_with_scipy_and_add_up_to_one(spans, degree, ends):
    knots = np.cumsum([-3, *spans])
    basis = BSplines(knots, degree, ends)
    x = np.append(knots, np.linspace(knots[0], knots[-1], 23))
    A, T = basis.matrix(x), basis.knot_vector
    assert A.shape[1] == len(basis) == len(knots) + degree - 1
    assert_allclose(A, BSpline.design_matrix(x, T, degree).toarray(), atol=1e-13)
    assert_allclose(A, cox_de_boor(T, degree, x), atol=1e-13)
    assert_allclose(A.sum(axis=1), 1)
    assert A.min() >= 0 and np.count_nonzero(A, axis=1).max() <= degree + 1


def test_uniform_cubic_pieces():
    t = np.linspace(0, 1, 7)
    A = BSplines(range(6), ends="extended").matrix(t)
    assert_allclose(A[:, 3], t**3 / 6)
    assert_allclose(A[:, 2], (1 + 3 * t + 3 * t**2 - 3 * t**3) / 6)


def test_hats_interpolate():
    knots, values, x = [0, 1, 3, 7], [2, -1, 4, 0], np.linspace(0, 7, 29)
    assert_allclose(Hats(knots).matrix(x) @ values, np.interp(x, knots, values), atol=1e-14)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: Monomials(-1), "degree is -1"),
        (lambda: Chebyshev(2.5), "degree is 2.5"),
        (lambda: Chebyshev(2, (1, 1)), "low < high"),
        (lambda: Exponentials([1j]), "rates is complex"),
        (lambda: Hats([-1e308, 1e308]), "too far apart"),
        (lambda: Hats(10), "pass their positions"),
        (lambda: BSplines([0, 2, 1]), r"knots\[2\] = 1 is not above"),
        (lambda: BSplines([0, np.nan]), r"knots\[1\] is NaN"),
        (lambda: BSplines([0, 1], ends="open"), "choose one of"),
        (lambda: Hats([0, 1]).matrix([0, 2]), r"x\[1\] = 2 is outside"),
        (lambda: Exponentials([1]).matrix([2000]), "inf at x = 2000"),
        (lambda: Monomials(1000).matrix(np.ones(200_000)), "too large"),
        (lambda: fit(Monomials(1000), *np.ones((2, 200_000))), "too large"),
        (lambda: fit(3, [1, 2], [1, 2]), "basis is 3"),
        (lambda: fit([1, np.sin], [1, 2], [1, 2]), r"basis\[0\] is 1"),
        (lambda: fit([math.sin], [1, 2], [1, 2]), "not math.sin"),
        (lambda: fit([np.diff], [1, 2], [1, 2]), "one value for each"),
        (lambda: fit([np.log], [0, 2], [1, 2]), "-inf at x = 0"),
        (lambda: fit([lambda x: 1j * x], [1, 2], [1, 2]), "complex"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
