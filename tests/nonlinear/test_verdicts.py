"""`converged` is true at minima and nowhere else, and each failure has its own name."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lsqlab import ConvergenceError, curve_fit, least_squares, problems
from lsqlab.nonlinear import check_jacobian
from tests.nonlinear import hunt

pytestmark = pytest.mark.filterwarnings("error")
T = np.linspace(0, 4, 9)
TEXTBOOK = [
    {"method": "gauss-newton"},
    {"method": "gauss-newton", "line_search": True},
    {"method": "newton"},
    {"method": "gradient-descent"},
    {"lam": 1},
    {"adaptive": True},
]
STATIONARY = {
    "maximum": (lambda x: x**2 - 1, [0, 0], 0),
    "saddle": (lambda x: [x[0], x[1] ** 2 - 1], [0, 0], 0),
    "saddle across the axes": (lambda x: [x[0] * x[1] - 1], [0, 0], 0),
    "saddle with J of full rank": (
        lambda x: [x[0], x[1], 1 - 3 * x[0] * x[1]],
        [0, 0],
        5 / 9,
    ),
    "inflection": (lambda x: x**3 - 1, [0], 0),
    "flat maximum": (lambda x: x**4 - 1, [0], 0),
    "triple product": (lambda x: [x.prod() - 1], [0, 0, 0], 0),
    "monkey saddle": (lambda x: [1 + x[0] ** 3 - 3 * x[0] * x[1] ** 2], [0, 0], 0),
    "sine from zeros": (lambda x: x[0] * np.sin(x[1] * T) - np.sin(T / 2), [0, 0], 0),
    "twin decays": (
        lambda x: np.exp(-x[0] * T) + np.exp(-x[1] * T) - np.exp(-T) - np.exp(-3 * T),
        [2, 2],
        0,
    ),
}


@pytest.mark.parametrize("name", STATIONARY)
def test_stationary_points_that_are_not_minima(name):
    residual, start, least = STATIONARY[name]
    result = least_squares(residual, start)
    assert result.converged, result.message
    for run in [
        result,
        *(least_squares(residual, start, **o, max_steps=50) for o in TEXTBOOK),
    ]:
        assert not run.converged or run.residual_norm**2 == pytest.approx(least, abs=1e-9)


@pytest.mark.parametrize("name", ["maximum", "saddle"])
def test_newton_names_what_it_was_drawn_to(name):
    assert least_squares(STATIONARY[name][0], [0.1, 0.1], method="newton").outcome == name


@pytest.mark.parametrize("options", [{}, *TEXTBOOK])
@pytest.mark.parametrize(
    ("residual", "start"),
    [
        (lambda x: np.exp(-x), [0]),
        (lambda x: 1 + np.exp(-x), [0]),
        (lambda x: 1 / x, [1]),
        (lambda x: np.tanh(x) - 2, [0]),
        (lambda x: x[0] * (1 - np.exp(-x[1] * T)) - T, [1, 1]),
        (lambda x: np.sqrt(x) + 1, [1]),
    ],
)
def test_a_cost_with_no_minimum_inside_its_domain(residual, start, options):
    result = least_squares(residual, start, **options, max_steps=200 if options else 2000)
    assert not result.converged or result.residual_norm < 1e-6 and len(start) == 2


@pytest.mark.parametrize("options", [{}, *TEXTBOOK])
@pytest.mark.parametrize("centre", [12, 30, 1e3])
def test_a_peak_that_starts_far_from_the_data(centre, options):
    def residual(p):
        return p[0] * np.exp(-((T - p[1]) ** 2)) - np.exp(-((T - 2) ** 2))

    result = least_squares(residual, [1, centre], **options, max_steps=100)
    assert not result.converged or np.allclose(result.x, [1, 2])


@pytest.mark.parametrize(
    ("residual", "start", "least"),
    [
        (lambda x: np.abs(x - 1) + 1, [3], 1),
        (lambda x: [abs(x[0] - x[1]) + 1, 0.1 * (x[0] + x[1] - 4)], [0, 0], 1),
        (lambda x: [10 * abs(x[1] - x[0] ** 2) + 1, 1 - x[0]], [-1, 1], 1),
        (lambda x: [max(x[0], x[1], -x[0] - x[1]) + 1], [1, 1], 1),
        (lambda x: x[0] * np.maximum(T - x[1], 0) - np.maximum(T - 1.2, 0), [2, 2], 0),
        (lambda x: x[0] * (x[1] < T) - (T > 1.2), [2, 2], 0),
        (lambda x: np.floor(x) - 3, [0.5], 0),
        (lambda x: np.floor(x) - 3, [1], 0),
        (lambda x: int(x[0]) * T + x[1] - 3 * T, [1, 1], 0),
    ],
)
def test_kinks_and_jumps_give_the_minimum_or_no_claim(residual, start, least):
    result = least_squares(residual, start)
    assert not result.converged or result.residual_norm == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_a_broken_stick_is_fitted_even_when_the_best_bend_is_on_a_point(seed):
    def residual(p):
        return p[0] + p[1] * np.maximum(T - p[2], 0) - y

    def least(bend):
        A = np.column_stack([T**0, np.maximum(T - bend, 0)])
        return np.linalg.lstsq(A, y)[1][0]

    y = (
        np.maximum(T - 2, 0)
        + np.random.default_rng(seed).normal(0, 0.1, 9)
        - 0.2 * (T == 2)
    )
    result = least_squares(residual, [0.5, 2, 1.3])
    assert result.converged, result.message
    nearby = min(least(result.x[2] + shift) for shift in (-1e-3, 0, 1e-3))
    assert result.residual_norm**2 <= nearby * (1 + 1e-6)


def test_the_default_steps_back_from_where_the_model_is_undefined():
    for residual in (lambda x: np.log(x) + 5, lambda x: [math.log(x[0]) + 5]):
        assert_allclose(least_squares(residual, [10]).x, [math.exp(-5)])
        for options in (
            {"adaptive": True},
            {"method": "gauss-newton", "line_search": True},
        ):
            assert_allclose(least_squares(residual, [10], **options).x, [math.exp(-5)])
        plain = least_squares(residual, [10], method="gauss-newton")
        assert plain.outcome == "not finite"
        assert "shorter steps" in plain.message


@pytest.mark.parametrize("options", [{}, {"lam": 1}])
def test_damping_that_overflows_ends_the_run(options, capfd):
    def residual(x):
        return 1e200 * np.array([x[0] - 1, x[1], x[0] * x[1]])

    assert not least_squares(residual, [2, 3], scaling="diagonal", **options).converged
    assert capfd.readouterr() == ("", "")


def test_divergence_cycling_and_the_limit_are_named():
    away = least_squares(np.arctan, [1.5], method="gauss-newton")
    assert away.outcome == "diverged"
    assert_allclose(away.path[1], 1.5 - 3.25 * np.arctan(1.5))
    steep = least_squares(lambda x: x, [1], method="gradient-descent", rate=3)
    assert steep.outcome == "diverged"
    cubic = (lambda x: x**3 - 2 * x + 2, [0], lambda x: 3 * x**2 - 2)
    cycle = least_squares(*cubic, method="gauss-newton")
    assert (cycle.outcome, cycle.path.ravel().tolist()) == ("cycling", [0, 1, 0])
    p = problems.saturation()
    for options in [{}, *TEXTBOOK]:
        for limit in (0, 2):
            short = least_squares(p.residual, p.start, **options, max_steps=limit)
            assert (short.outcome, short.steps) == ("step limit", limit)
            assert "max_steps" in short.message


@pytest.mark.parametrize("start", [(-1, -2), (-3, -3), (-0.5, -1.5)])
def test_terms_that_have_died_away_make_a_plateau_and_no_saddle(start):
    p = problems.two_exponentials()
    result = least_squares(p.residual, start, p.jacobian, "newton", hess=p.hessian)
    assert result.x.min() < -100
    assert result.outcome == "plateau"


@pytest.mark.parametrize("share", [0.95, 1.1, 1.35, 2.4])
def test_a_rate_above_the_stability_limit_cycles_and_one_below_is_only_slow(share):
    p = problems.saturation()
    limit = 2 / np.linalg.eigvalsh(p.hessian(np.array([0.3618, 0.5563])))[-1]
    result = least_squares(
        p.residual,
        (0.8, 1),
        p.jacobian,
        "gradient-descent",
        rate=share * limit,
        max_steps=600,
    )
    assert result.outcome == ("cycling" if share > 1 else "step limit")


@pytest.mark.parametrize("options", [{}, *TEXTBOOK[:1], {"method": "gradient-descent"}])
def test_underflow_is_not_blamed_on_an_edge_or_a_kink(options):
    result = least_squares(lambda x: np.exp(-x), [700], **options)
    assert result.outcome == "plateau" or "underflow" in result.message


def test_a_slope_that_has_underflowed_is_a_plateau():
    result = least_squares(lambda x: 1 + np.exp(-x), [730], lambda x: -np.exp(-x))
    assert result.outcome == "plateau"


@pytest.mark.parametrize("edge", [0, -1, 3])
def test_the_edge_of_the_domain_is_no_plateau(edge):
    result = least_squares(lambda x: np.sqrt(x - edge) + 1, [edge + 1])
    assert result.outcome == "stalled"
    assert "on the edge" in result.message


def test_a_hopeless_start_is_told_its_cure_once():
    p = problems.growth(origin=0)
    with pytest.raises(ConvergenceError, match="measure it from the first point") as caught:
        curve_fit(p.model, p.x, p.y, [1, -1])
    assert str(caught.value).count("start nearer") == 1


@pytest.mark.parametrize(
    "model", [lambda x, a: math.exp(a * x), lambda x, a: a if x < 2 else 0]
)
def test_a_model_for_one_x_at_a_time_is_told_so(model):
    with pytest.raises(ValueError, match="model failed on an array.*np.where"):
        curve_fit(model, T, T, [1])


@pytest.mark.parametrize("options", [{}, *TEXTBOOK])
def test_a_small_gradient_is_not_a_minimum(options):
    result = least_squares(lambda x: 1e-9 * (x - 5), [1], gtol=1e-8, **options)
    assert not result.converged
    assert "gtol" in result.message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "trf"}, "choose one of"),
        ({"method": "newton", "lam": 1}, "option of method='lm'"),
        ({"lam": -1}, "at least 0"),
        ({"adaptive": False}, "lam is needed"),
        ({"scaling": "unit"}, "choose one of"),
        ({"max_steps": -1}, "whole number"),
        ({"jac": np.eye(1)}, "not a function"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(ValueError, match=words):
        least_squares(lambda x: x, [1], **options)


def test_check_jacobian_names_the_entry():
    p = problems.viscosity()
    assert check_jacobian(p.jacobian, p.residual, p.start)
    check = check_jacobian(lambda q: p.jacobian(q) * [1, 1, -1], p.residual, p.start)
    assert not check
    assert "jac(x)[0, 2]" in check.message
    assert "sign" in check.message


@pytest.mark.parametrize("options", [{}, {"adaptive": True}, {"method": "newton"}])
def test_scipy_cannot_improve_on_a_claimed_minimum(options):
    claims = 0
    for seed in range(10_000, 10_064):
        name, residual, start, size = hunt.problem(seed)
        with np.errstate(all="ignore"):
            if not np.isfinite(residual(start)).all():
                continue
        result = least_squares(residual, start, **options, max_steps=100)
        if result.converged:
            claims += 1
            with np.errstate(all="ignore"):
                assert hunt.improvement(residual, result.x, size) < 1e-7, (seed, name)
    assert claims >= (5 if options else 40)
