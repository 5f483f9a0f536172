"""Data and models that mislead other libraries, through both entry points."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal

from lsqlab import ConvergenceError, curve_fit, least_squares, problems

pytestmark = pytest.mark.filterwarnings("error")
X = np.arange(5.0)
Y = 1 + 2 * X
NOISY = Y + np.array([0.1, -0.2, 0.2, -0.2, 0.1])


def line(x, a, b):
    return a + b * x


def decay(x, a, b):
    return a * np.exp(-b * x)


def by_curve_fit(model, x, y, start):
    return curve_fit(model, x, y, start).params


def by_least_squares(model, x, y, start):
    result = least_squares(lambda p: y - model(x, *p), start)
    assert result.converged, result.message
    return result.x


both = pytest.mark.parametrize("solve", [by_curve_fit, by_least_squares])


@both
@pytest.mark.parametrize("target", [5, 5e-20, 5e20])
@pytest.mark.parametrize("start", [1e-12, -1e-12, 0, 1e-300, 1e12, 1e100])
def test_tiny_or_huge_parameters(solve, start, target):
    found = solve(lambda x, p: p + 0 * x, X, np.full(5, float(target)), [start])
    assert_allclose(found, [target], rtol=1e-12)


@pytest.mark.parametrize("start", [1e-12, 1e12])
def test_a_scalar_equation(start):
    assert_allclose(least_squares(lambda p: p - 5, start).x, [5], rtol=1e-14)


@both
@pytest.mark.parametrize("size", [1e-200, 1e-9, 1e9, 1e200])
def test_tiny_or_huge_data(solve, size):
    found = solve(decay, X, 3 * size * np.exp(-X / 2), [size, 1])
    assert_allclose(found, [3 * size, 0.5], rtol=1e-12)


@both
@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_data_far_from_the_size_of_the_start(solve, size):
    found = solve(decay, X, 3 * size * np.exp(-X / 2), [1, 1])
    assert_allclose(found, [3 * size, 0.5], rtol=1e-12)


@pytest.mark.parametrize("start", [[1, 1], [0, 0], [0, 2], [1e-15, 3]])
def test_a_parameter_at_zero(start):
    y = np.array([-3.9, -2.2, 0.2, 1.8, 4.1])
    fit = curve_fit(line, X - 2, y, start)
    assert_allclose(fit.params, [0, 2], atol=1e-10)
    assert_allclose(fit.stderr, np.sqrt(0.14 / 3 / np.array([5, 10])), rtol=1e-8)
    assert_allclose(fit.stderr, [0.09661, 0.06831], atol=5e-6)
    assert_allclose(by_least_squares(line, X - 2, y, start), [0, 2], atol=1e-10)


@both
@pytest.mark.parametrize("y", [Y, NOISY])
@pytest.mark.parametrize("start", [[0.5, 0.5], [0, 0], [100, -7]])
@pytest.mark.parametrize(
    ("model", "tolerance"),
    [
        (lambda x, a, b: (a + b * x).astype(np.float32), 1e-5),
        (lambda x, a, b: np.float32(a) + np.float32(b) * x, 1e-5),
        (lambda x, a, b: (a + b * x + 1e9) - 1e9, 1e-5),
        (lambda x, a, b: np.round(a + b * x, 6), 1e-4),
        (lambda x, a, b: (a + b * x).astype(np.float16), 2e-2),
    ],
)
def test_a_low_precision_model(solve, model, tolerance, start, y):
    assert_allclose(solve(model, X, y, start), [1, 2], atol=tolerance)


@both
@pytest.mark.parametrize("start", [[1, 1], [0, 0], [20, 1e-3]])
def test_a_large_offset_in_x(solve, start):
    k = np.arange(10)
    found = solve(line, 1.7e9 + 60 * k, 20 + 0.6 * k, start)
    assert_allclose(found, [20 - 1.7e7, 0.01], rtol=1e-7)


@both
def test_a_large_offset_in_y_or_in_a_parameter(solve):
    assert_allclose(solve(line, X, 1e12 + 2 * X, [1, 1]) - [1e12, 0], [0, 2], atol=1e-3)

    def peak(t, a, centre, width):
        return a * np.exp(-(((t - centre) / width) ** 2))

    t = 1.7e9 + np.arange(20.0)
    found = solve(peak, t, peak(t, 2, 1.7e9 + 9.25, 3), [1, 1.7e9 + 8, 2])
    assert_allclose(found - [0, 1.7e9, 0], [2, 9.25, 3], atol=1e-6)


@both
def test_integers(solve):
    years = np.arange(2000, 2021)
    y = ((years - 2010) / 10) ** 6

    def sextic(t, *c):
        return sum(c[k] * (t - 2010) ** k for k in range(7))

    assert_allclose(sextic(years, *solve(sextic, years, y, [0] * 7)), y, atol=1e-12)


def test_integer_x_does_not_overflow_in_the_model():
    years = np.arange(2000, 2021)
    fit = curve_fit(lambda t, a: a * t**6, years, 3 * years.astype(float) ** 6, [1])
    assert_allclose(fit.params, [3])
    assert_allclose(fit([2030]), [3 * 2030.0**6])


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_missing_values(value):
    bad = np.where(X == 2, value, Y)
    with pytest.raises(ValueError, match=r"y\[2\]"):
        curve_fit(line, X, bad, [0, 0])
    with pytest.raises(ValueError, match=r"x\[2\]"):
        curve_fit(line, bad, Y, [0, 0])
    with pytest.raises(ValueError, match=r"sigma\[2\]"):
        curve_fit(line, X, Y, [0, 0], bad)
    with pytest.raises(ValueError, match=r"residual\(x0\)\[2\]"):
        least_squares(lambda p: bad - line(X, *p), [0, 0])
    with pytest.raises(ValueError, match=r"p0\[1\]"):
        curve_fit(line, X, Y, [0, value])


@both
@pytest.mark.parametrize("hidden", [999, np.nan])
def test_masks(solve, hidden):
    y = np.ma.array(np.where(X == 2, hidden, Y), mask=X == 2)
    assert_allclose(solve(line, X, y, [0, 0]), [1, 2])
    x = np.ma.array(np.where(X == 2, hidden, X), mask=X == 2)
    assert_allclose(solve(line, x, Y, [0, 0]), [1, 2])


def test_a_masked_point_is_not_a_degree_of_freedom():
    fit = curve_fit(line, X, np.ma.array(NOISY, mask=X == 2), [0, 0])
    assert fit.dof == 2
    assert_array_equal(fit.residual.mask, X == 2)
    cov = np.polyfit(X[X != 2], NOISY[X != 2], 1, cov=True)[1]
    assert_allclose(fit.cov, cov[::-1, ::-1], rtol=1e-8)


def column(values):
    return np.reshape(values, (-1, 1))


@pytest.mark.parametrize("first", [list, tuple, column, pd.Series, pd.DataFrame])
@pytest.mark.parametrize(
    "second", [list, column, lambda v: pd.Series(v, index=-X[: len(v)])]
)
def test_shapes_and_containers(first, second):
    assert_allclose(curve_fit(line, first(X), second(Y), first([0, 0])).params, [1, 2])
    result = least_squares(lambda p: first(Y - line(X, *p)), second([0, 0]))
    assert_allclose(result.x, [1, 2])


def test_several_predictors():
    x = np.array([X, X**2])
    fit = curve_fit(lambda x, a, b: a * x[0] + b * x[1], x, X + 2 * X**2, [0, 0])
    assert_allclose(fit.params, [1, 2])
    fit = curve_fit(lambda x, *p: x @ p, x.T, X + 2 * X**2, [0, 0])
    assert_allclose(fit.params, [1, 2])


def test_wrong_lengths_and_shapes():
    with pytest.raises(ValueError, match="5 entries but y has 4"):
        curve_fit(line, X, Y[:4], [0, 0])
    with pytest.raises(ValueError, match="2 parameters but y has only 1"):
        curve_fit(line, [1], [1], [0, 0])
    with pytest.raises(ValueError, match=r"shape \(5, 5\)"):
        least_squares(lambda p: Y - line(column(X), *p), [0, 0])


@both
def test_complex_data_are_refused(solve):
    with pytest.raises(ValueError, match="complex"):
        solve(lambda x, a: a * x, X, (2 + 3j) * X, [1])
    with pytest.raises(ValueError, match="complex"):
        solve(lambda x, a: a * 1j * x, X, Y, [1])
    with pytest.raises(ValueError, match="complex"):
        solve(lambda x, a: a * x, X, Y, [1j])


def test_lost_rank():
    result = least_squares(lambda p: np.ones((3, 2)) @ p - [1, 2, 3], [0, 0])
    assert result.converged
    assert "rank 1" in result.message
    assert_allclose([*result.x, result.residual_norm**2], [1, 1, 2], rtol=1e-6)
    with pytest.warns(UserWarning, match="do not determine a, b"):
        fit = curve_fit(lambda x, a, b: (a + b) * x, [1, 1, 1], [1, 2, 3], [0, 0])
    assert_allclose([*fit.params, fit.residual_norm**2, fit.dof], [1, 1, 2, 2], rtol=1e-6)
    assert np.isinf(fit.stderr).all()


@pytest.mark.parametrize(
    ("model", "loose"),
    [
        (lambda x, a, b, c: a + b * x, "c"),
        (lambda x, a, b, c: a + b * c * x, "b, c"),
        (lambda x, a, b, c: a + b * np.exp(c) * x, "b, c"),
        (lambda x, a, b, c: a + (b + c) * x, "b, c"),
    ],
)
def test_undetermined_parameters_do_not_spoil_the_others(model, loose):
    with pytest.warns(UserWarning, match=f"do not determine {loose}, so"):
        fit = curve_fit(model, X, NOISY, [3, 1.5, 0.7])
    assert_allclose(fit(X), Y, rtol=1e-8)
    assert_allclose(fit.stderr[0], np.sqrt(0.14 / 3 * 0.6), rtol=1e-6)
    assert np.isinf(fit.stderr[2])


def test_no_spare_points_give_no_standard_errors():
    assert np.isinf(curve_fit(line, [0, 1], [1, 3], [0, 0]).stderr).all()
    fit = curve_fit(line, [0, 1], [1, 3], [0, 0], 0.1, absolute_sigma=True)
    assert_allclose(fit.stderr, [0.1, 0.1 * np.sqrt(2)])


@pytest.mark.parametrize("start", [[1, 1], [1, 0.3], [1, 0.1], [1, -1], [1, -0.1], [0, 0]])
def test_a_hopeless_start_gives_the_fit_or_names_the_start(start):
    raw, best = problems.growth(origin=0), [7.7419e-48, 0.0577162]
    try:
        assert_allclose(curve_fit(raw.model, raw.x, raw.y, start).params, best, rtol=1e-4)
    except ValueError as error:
        assert f"start p0 = ({start[0]}, {start[1]})" in str(error)
        assert "measure it from the first point" in str(error)
    try:
        result = least_squares(raw.residual, start)
    except ValueError as error:
        assert f"start x0 = ({start[0]}, {start[1]})" in str(error)
    else:
        assert not result.converged or np.allclose(result.x, best, rtol=1e-4, atol=0)


def test_the_order_of_the_data_does_not_matter():
    p = problems.saturation()
    sigma, order = np.geomspace(0.01, 1, 7), [3, 6, 0, 2, 5, 1, 4]
    fit = curve_fit(p.model, p.x, p.y, p.start, sigma)
    mixed = curve_fit(p.model, p.x[order], p.y[order], p.start, sigma[order])
    assert_allclose(mixed.params, fit.params, rtol=1e-8)
    assert_allclose(mixed.stderr, fit.stderr, rtol=1e-7)
    assert_allclose(mixed.residual, fit.residual[order], atol=1e-9)
    assert_allclose(mixed.result.residual, mixed.residual / sigma[order])


def test_a_model_that_depends_on_the_order_sees_it_unchanged():
    fit = curve_fit(lambda x, a: a * np.cumsum(x), X, 2 * np.cumsum(X), [1], 5 - X)
    assert_allclose(fit.params, [2])


@pytest.mark.parametrize("heavy", [1, 4])
@pytest.mark.parametrize("small", [1e-6, 1e-9, 1e-12, 1e-16, 1e-30])
@pytest.mark.parametrize("curved", [False, True])
def test_one_very_heavy_point_acts_as_a_constraint(curved, small, heavy):
    model, y = (decay, decay(X, 3, 0.5) + NOISY - Y) if curved else (line, NOISY)
    d = X - X[heavy]

    def pinned(b):
        return y[heavy] * np.exp(-b * d) if curved else y[heavy] + b * d

    b = scipy.optimize.least_squares(lambda b: y - pinned(b), 1, "cs", gtol=1e-14).x
    sigma = np.where(d == 0, small, 1)
    result = least_squares(lambda p: (y - model(X, *p)) / sigma, [1, 1])
    if result.converged or small >= 1e-6:
        assert_allclose(model(X, *result.x), pinned(b), atol=1e-4)
    try:
        assert_allclose(curve_fit(model, X, y, [1, 1], sigma)(X), pinned(b), atol=1e-4)
    except ConvergenceError as error:
        assert small < 1e-12
        assert "weights" in str(error)


def test_weights_over_twelve_decades_with_errors_to_match():
    x, sigma = (
        np.linspace(0, 4, 13),
        np.random.default_rng(0).permutation(0.1 ** np.arange(13)),
    )
    y = decay(x, 3, 0.5) + 1e-4 * sigma * np.cos(7 * x)
    assert_allclose(curve_fit(decay, x, y, [1, 1], sigma).params, [3, 0.5], rtol=1e-12)


def test_a_covariance_matrix_as_sigma():
    C = 0.6 ** np.abs(X - column(X))
    A = np.column_stack([X**0, X])
    cov = np.linalg.inv(A.T @ np.linalg.solve(C, A))
    fit = curve_fit(line, X, NOISY, [0, 0], C, absolute_sigma=True)
    assert_allclose(fit.params, cov @ A.T @ np.linalg.solve(C, NOISY), rtol=1e-9)
    assert_allclose(fit.cov, cov, rtol=1e-8)


@pytest.mark.parametrize(
    ("sigma", "words"),
    [
        ([1, 1, 0, 1, 1], r"sigma\[2\] is 0"),
        (-1, "must be above 0"),
        ([1, 1], "sigma has 2"),
        (np.ones((5, 5)), "positive definite"),
    ],
)
def test_bad_sigma(sigma, words):
    with pytest.raises(ValueError, match=words):
        curve_fit(line, X, Y, [0, 0], sigma)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda x, a, b: None, "return statement"),
        (lambda x, a, b: a + b * x[1:], r"shape \(4,\) but y has 5"),
        (lambda x, a, b: np.sum(a + b * x), "single number"),
        (lambda x, a, b: a + b * column(x) + x, r"shape \(5, 5\)"),
        (lambda x, p: p[0] + p[1] * x, "cannot take"),
        (lambda x, a, b: "text", "text"),
        (lambda x, a, b: np.log(-a - x), "not finite at the start"),
        (lambda x, a, b: a + b * x + np.random.default_rng().random(5), "random"),
        (Y, "not a function"),
    ],
)
def test_a_model_written_wrongly(model, words):
    with pytest.raises(ValueError, match=words):
        curve_fit(model, X, Y, [1, 1])


@pytest.mark.parametrize(
    ("residual", "words"),
    [
        (lambda p: None, "return statement"),
        (lambda p: [], "empty"),
        (lambda p: (Y - line(X, *p))[line(X, *p) < 6], "same number every time"),
        (lambda p: [1 / (float(p[0]) - 1)], "fails at the start"),
        (Y, "not a function"),
    ],
)
def test_a_residual_written_wrongly(residual, words):
    with pytest.raises(ValueError, match=words):
        least_squares(residual, [1, 1])


@both
@pytest.mark.parametrize("kind", [KeyError, ValueError])
def test_an_exception_in_the_model_is_not_swallowed(solve, kind):
    def model(x, a, b):
        if b > 1.5:
            raise kind("mine")
        return a + b * x

    with pytest.raises(kind, match="mine"):
        solve(model, X, Y, [1, 1])


def test_a_model_that_ignores_every_parameter():
    assert least_squares(lambda p: Y, [1, 1]).outcome == "plateau"
    with pytest.raises(ConvergenceError, match="flat") as caught:
        curve_fit(lambda x, a, b: x, X, Y, [1, 1])
    assert pickle.loads(pickle.dumps(caught.value)).result.outcome == "plateau"


def test_functions_that_spoil_their_arguments_or_reuse_their_result():
    x, y, start, out = X.copy(), Y.copy(), np.array([3.0, 3.0]), np.zeros(5)

    def model(x, a, b):
        x *= b
        x += a
        return x

    def residual(p):
        out[:] = Y - line(X, *p)
        p[:] = np.nan
        return out

    fit = curve_fit(model, x, y, start)
    assert_allclose(fit.params, [1, 2])
    assert_allclose(fit(x), Y)
    assert_allclose(least_squares(residual, start).x, [1, 2])
    assert_allclose(least_squares(residual, start, method="gauss-newton").x, [1, 2])
    assert_array_equal([*x, *y, *start], [*X, *Y, 3, 3])


def test_a_supplied_jacobian():
    p = problems.saturation()

    def slopes(x, a, b):
        return np.transpose(p.slopes(x, a, b))

    fit = curve_fit(p.model, p.x, p.y, p.start, 0.1, jac=slopes)
    assert_allclose(fit.params, [0.36183687, 0.55626646], atol=5e-9)
    with pytest.raises(ValueError, match=r"must have shape \(7, 2\)"):
        curve_fit(p.model, p.x, p.y, p.start, jac=p.slopes)
    with pytest.raises(ValueError, match=r"must have shape \(7, 2\)"):
        least_squares(p.residual, p.start, lambda q: p.jacobian(q).T)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda J: -J,
        lambda J: J * [1, -1],
        lambda J: J * [1, 0],
        lambda J: J * [1, 2],
        lambda J: 0 * J,
        lambda J: J[:, ::-1],
        lambda J: J * column(np.linspace(1, 1.01, 7)),
    ],
)
def test_a_wrong_jacobian_is_named_and_never_gives_a_wrong_answer(spoil):
    p, best = problems.saturation(), [0.36183687, 0.55626646]
    for options in ({}, {"adaptive": True, "max_steps": 100}):
        result = least_squares(
            p.residual, p.start, lambda q: spoil(p.jacobian(q)), **options
        )
        assert "check the" in result.message
        assert np.allclose(result.x, best, rtol=1e-6) or (options and not result.converged)

    def slopes(x, a, b):
        return spoil(np.transpose(p.slopes(x, a, b)))

    with pytest.warns(UserWarning, match="check the"):
        fit = curve_fit(p.model, p.x, p.y, p.start, 0.1, jac=slopes)
    assert_allclose([*fit.params, *fit.stderr], [*best, 0.048851, 0.238292], atol=5e-7)
