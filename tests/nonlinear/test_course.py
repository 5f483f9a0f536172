"""The values, first steps, step counts and rates that chapters 9 to 12 quote."""

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose

from lsqlab import problems
from lsqlab.nonlinear import (
    central_differences,
    check_jacobian,
    curve_fit,
    damped_step,
    forward_differences,
    least_squares,
)

CASES = {
    "saturation": (problems.saturation(), [0.35, 0.5]),
    "growth": (problems.growth(), [58, 0.058]),
    "viscosity": (problems.viscosity(), [0.030001, 499.9, 150.729]),
    "two exponentials": (problems.two_exponentials(), [0.62, -0.95]),
    "circles": (problems.circles(), [-0.5, 0.5]),
    "receiver": (problems.receiver(), [3, 4]),
    "transmitter": (problems.transmitter(), problems.transmitter().truth),
}
METHODS = {
    "default": {},
    "gauss-newton": {"method": "gauss-newton"},
    "line search": {"method": "gauss-newton", "line_search": True},
    "newton": {"method": "newton"},
    "gradient descent": {"method": "gradient-descent"},
    "fixed": {"lam": 1e-9, "scaling": "diagonal"},
    "adaptive": {"adaptive": True},
    "adaptive diagonal": {"scaling": "diagonal"},
}


def solve(problem, start, **options):
    return least_squares(
        problem.residual, start, problem.jacobian, hess=problem.hessian, **options
    )


def scipy_solution(problem, start):
    tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "method": "lm"}
    return scipy.optimize.least_squares(
        problem.residual, start, problem.jacobian, **tight
    ).x


def errors(result, solution):
    return np.linalg.norm(result.path - solution, axis=1)


@pytest.mark.parametrize("supplied", [True, False])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES)
def test_every_method_on_every_problem(case, method, supplied):
    problem, start = CASES[case]
    too_narrow = method == "gradient descent" and case in ("growth", "viscosity")
    options = METHODS[method] | ({"max_steps": 100} if too_narrow else {})
    if supplied:
        result = solve(problem, start, **options)
    else:
        result = least_squares(problem.residual, start, **options)
    if too_narrow and not result.converged:
        assert result.outcome in ("step limit", "stalled")
        assert (np.diff(result.costs) < 0).all()
    else:
        assert result.converged, result.message
        assert_allclose(result.x, scipy_solution(problem, start), rtol=2e-6)


@pytest.mark.parametrize("case", CASES)
def test_derivatives_and_costs_of_the_problems(case):
    problem, start = CASES[case]
    p = 1.03 * np.array(start)
    J, h = problem.jacobian(p), np.abs(p)
    assert check_jacobian(problem.jacobian, problem.residual, p)
    assert_allclose(central_differences(problem.residual, p, 1e-6 * h), J, 1e-6, 1e-9)
    assert_allclose(forward_differences(problem.residual, p, 1e-8 * h), J, 1e-4, 1e-6)
    H = central_differences(
        lambda q: problem.residual(q) @ problem.jacobian(q), p, 1e-6 * h
    )
    assert_allclose(problem.hessian(p), H, rtol=1e-6)
    grid = problem.cost(*np.meshgrid(*[[v, 2 * v] for v in p]))
    assert grid.shape == (2,) * len(p)
    assert_allclose(grid.flat[0], 0.5 * np.sum(problem.residual(p) ** 2))


@pytest.mark.parametrize("case", ["saturation", "growth", "viscosity"])
def test_standard_errors_agree_with_scipy(case):
    problem, start = CASES[case]
    sigma = 0.01 * problem.y
    for absolute in (False, True):
        arguments = (problem.model, problem.x, problem.y, start, sigma)
        fit = curve_fit(*arguments, absolute_sigma=absolute)
        params, cov = scipy.optimize.curve_fit(*arguments, absolute, xtol=1e-14, ftol=1e-14)
        assert_allclose(fit.params, params, rtol=1e-5)
        assert_allclose(fit.cov, cov, rtol=1e-3)


def test_growth():
    growth = problems.growth()
    c, log_a = np.polyfit(growth.x, np.log(growth.y), 1)
    start = np.array([np.exp(log_a), c])
    assert_allclose(start, [54.0315, 0.0615203], rtol=1e-6)
    assert_allclose(np.sqrt(np.mean(growth.residual(start) ** 2)), 9.5552, rtol=1e-5)
    fit = curve_fit(growth.model, growth.x, growth.y, start)
    assert_allclose([*fit.params, fit.rmse], [58.50754, 0.05771620, 7.676587], rtol=1e-7)
    assert_allclose(solve(growth, start, method="gauss-newton").x, fit.params, rtol=1e-9)

    raw = problems.growth(origin=0)
    fit = curve_fit(raw.model, raw.x, raw.y, [start[0] * np.exp(-1950 * c), c])
    assert_allclose(fit.params, [7.7419e-48, 0.05771620], rtol=1e-5)
    R = np.linalg.qr(raw.jacobian(fit.params), mode="r")
    assert 1e45 < abs(R[0, 0] / R[1, 1]) < 1e47


def test_viscosity():
    water = problems.viscosity()
    T, log_y = water.x, np.log(water.y)
    T0, log_A, rest = np.linalg.lstsq(np.column_stack([log_y, T, T**0]), T * log_y)[0]
    start = [np.exp(log_A), rest + T0 * log_A, T0]
    assert_allclose(start, [0.027282, 531.21, 145.855], rtol=2e-5)
    fit = curve_fit(water.model, T, water.y, start)
    assert_allclose(fit.params, [0.030001, 499.90, 150.729], rtol=2e-5)


def test_saturation():
    problem = problems.saturation()
    fit = curve_fit(problem.model, problem.x, problem.y, problem.start)
    assert_allclose(fit.params, [0.36183687, 0.55626646], atol=5e-9)
    assert_allclose(fit.residual_norm**2, 0.00784401, atol=5e-9)
    assert_allclose(fit.stderr, [0.048851, 0.238292], atol=5e-7)

    def needs(start, method):
        return np.argmax(errors(solve(problem, start, method=method), fit.params) < 1e-7)

    assert needs([0.35, 0.5], "newton") == 3
    assert needs([0.35, 0.5], "gauss-newton") == 6
    assert needs([0.9, 0.2], "gauss-newton") == 8
    first = solve(problem, [0.9, 0.2], method="gauss-newton").path[1]
    assert_allclose(first, [0.332663, 0.260174], atol=5e-7)
    # Newton never arrives: it falls into a poor minimum, with a pole among the data.
    astray = solve(problem, [0.9, 0.2], method="newton")
    assert errors(astray, fit.params).min() > 0.5
    assert_allclose(astray.x, scipy_solution(problem, astray.x * 1.001), rtol=1e-6)


def test_newton_is_quadratic():
    problem = problems.circles(0.25)
    result = solve(problem, [0, 0], method="newton")
    e = errors(result, result.x)
    e = e[e > 1e-13]
    assert 1.8 < np.log(e[-1] / e[-2]) / np.log(e[-2] / e[-3]) < 2.3


@pytest.mark.parametrize("supplied", [True, False])
def test_gauss_newton_is_quadratic_at_zero_residual(supplied):
    problem = problems.two_exponentials()
    jac = problem.jacobian if supplied else None
    result = least_squares(problem.residual, [1, 0], jac, "gauss-newton")
    assert_allclose(result.path[1], [0.900240, -0.840792], atol=5e-7)
    expected = [0.34, 0.098, 7.6e-3, 5.2e-5, 2.4e-9]
    assert_allclose(errors(result, [0.6, -1])[1:6], expected, rtol=0.02)
    assert np.linalg.matrix_rank(problem.jacobian(np.array([0.3, 0.3]))) == 1


def test_circles():
    result = solve(problems.circles(), [0, 0], method="gauss-newton")
    assert_allclose(result.path[1], [-0.958826, 0.934287], atol=5e-7)
    assert_allclose(result.x, [-0.7294285, 0.8142668], atol=5e-8)
    assert_allclose(result.residual_norm**2, 1.259286, atol=5e-7)


@pytest.mark.parametrize(
    ("scale", "rate"), [(1.25, 0.055), (1, 0.452), (0.5, 0.967), (0.25, 1.156)]
)
def test_gauss_newton_is_linear_at_the_predicted_rate(scale, rate):
    problem = problems.circles(scale)
    best = solve(problem, [0, 0]).x
    J = problem.jacobian(best)
    values, vectors = np.linalg.eig(
        np.eye(2) - np.linalg.solve(J.T @ J, problem.hessian(best))
    )
    slowest = np.argmax(np.abs(values))
    assert_allclose(abs(values[slowest]), rate, atol=5e-4)
    near = best + 1e-4 * vectors[:, slowest]
    e = errors(solve(problem, near, method="gauss-newton", max_steps=2), best)
    assert_allclose(e[2] / e[1], rate, atol=1e-3)
    assert solve(problem, [0, 0], method="gauss-newton").converged == (rate < 1)


def test_doubled_circles_have_three_minima():
    starts = [(x, y) for x in range(-8, 9, 4) for y in range(-8, 9, 4)]
    results = [solve(problems.circles(2), start) for start in starts]
    assert all(result.converged for result in results)
    assert len({tuple(result.x.round(5)) for result in results}) == 3


@pytest.mark.parametrize(("lam", "steps"), [(0.2, 122), (0.5, 31), (1, 12), (10, 72)])
def test_fixed_damping_settles_the_small_circles(lam, steps):
    result = solve(problems.circles(0.25), [0, 0], lam=lam, gtol=1e-8)
    assert (result.outcome, result.steps) == ("converged", steps)
    assert_allclose(result.x, [-0.6678, 0.1334], atol=5e-5)
    assert {trial.lam for trial in result.history[1:]} == {lam}


@pytest.mark.parametrize("limit", [30, 60, 200, 2000])
@pytest.mark.parametrize("options", [{"method": "gauss-newton"}, {"lam": 0}, {"lam": 0.05}])
def test_too_little_damping_cycles(options, limit):
    result = solve(problems.circles(0.25), [0, 0], max_steps=limit, **options)
    assert result.outcome == "cycling"


@pytest.mark.parametrize("limit", [25, 60, 100])
def test_slow_convergence_is_not_called_cycling(limit):
    slow = solve(problems.circles(0.5), [0, 0], method="gauss-newton", max_steps=limit)
    assert slow.outcome == "step limit"


def test_limits_of_the_damped_step():
    problem = problems.saturation()
    J, r = problem.jacobian(problem.start), problem.residual(problem.start)
    assert_allclose(damped_step(J, r, 1e-12), -np.linalg.pinv(J) @ r, rtol=1e-9)
    assert_allclose(1e9 * damped_step(J, r, 1e9), -J.T @ r, rtol=1e-7)
    damped = J.T @ J + 0.3 * np.diag(np.diag(J.T @ J))
    assert_allclose(damped_step(J, r, 0.3, "diagonal"), np.linalg.solve(damped, -J.T @ r))


def test_fixed_gradient_step():
    result = least_squares(lambda x: 2 * x - 2, [0], method="gradient-descent", rate=0.1)
    assert_allclose(result.path[:4, 0], 1 - 0.6 ** np.arange(4))
    assert result.converged


def test_adaptive_history_records_rejected_trials():
    result = solve(problems.two_exponentials(), [-1, -2], lam=1e-4, adaptive=True)
    assert result.converged
    assert len(result.history) > len(result.path) == result.steps + 1
    assert (np.diff(result.costs) < 0).all()
    for trial, following in zip(result.history[1:], result.history[2:], strict=False):
        assert trial.accepted or following.lam == 2 * trial.lam


def test_receiver():
    problem = problems.receiver()
    start = problem.linearised_start()
    assert_allclose(start, [3.063942, 3.987236], atol=5e-7)
    squared = least_squares(problem.squared_residual, start, problem.squared_jacobian)
    assert_allclose(squared.x, [2.957280, 3.886519], atol=5e-7)
    result = solve(problem, start, method="gauss-newton")
    assert_allclose(result.x, [2.955233, 3.994789], atol=5e-7)


def test_transmitter_is_seeded_and_found():
    exact, noisy = problems.transmitter(0), problems.transmitter(0.1, receivers=12)
    assert_allclose(noisy.stations[:10], exact.stations)
    assert_allclose(exact.linearised_start(), exact.truth)
    assert_allclose(solve(exact, [0.5, 0.5]).x, exact.truth)


@pytest.mark.parametrize("supplied", [True, False])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("problem", [problems.circles(), problems.receiver()])
def test_a_start_on_a_station_gets_a_true_verdict(problem, method, supplied):
    for start in problem.stations[:3]:
        jac = problem.jacobian if supplied else None
        result = least_squares(problem.residual, start, jac, **METHODS[method])
        if result.converged:
            assert_allclose(result.x, scipy_solution(problem, result.x + 1e-3), atol=1e-5)
        else:
            assert method == "newton", result.message
