"""The checker for the Cox–de Boor recurrence."""

import numpy as np

from lsqlab.exercises.check_result import CheckResult
from lsqlab.exercises.matrices import Array
from lsqlab.exercises.trial import CheckTrial, Function, distance, examine

ZERO_OVER_ZERO = "Where knots repeat, a term with a zero denominator counts as 0."


def check_bspline(bspline: Function, *, closed: bool = True) -> CheckResult:
    """Try ``bspline(T, j, k, x)``, which returns the value at x of B-spline j of degree k.

    T is a non-decreasing float array of knots, repeats included; j counts from 0, and the
    B-spline lives on T[j] to T[j + k + 1]; x is one float, and so is the result.
    Intervals are half-open, [T[j], T[j + 1]), but the last that is not empty includes
    x = T[-1]. With ``closed=False`` that one point is not tried.
    """
    even, uneven = np.arange(8.0), np.array([0, 0.5, 2, 2.25, 4, 5.5, 6, 7])
    clamped = np.array([0, 0, 0, 0, 1, 2.5, 4, 4, 4, 4])
    between = np.arange(0.07, 7, 0.4)
    recurrence = (
        "The two weights are (x − T[j])/(T[j+k] − T[j]) and "
        "(T[j+k+1] − x)/(T[j+k+1] − T[j+1])."
    )
    problems = [
        ("degree 0", even, [0], between, "It is 1 from T[j] to T[j+1], and 0 elsewhere."),
        ("equally spaced knots", even, [1, 2, 3], between, recurrence),
        (
            "unequally spaced knots",
            uneven,
            [1, 2, 3],
            between,
            "Equal spacing works, so look at the knots in each denominator.",
        ),
        (
            "points that are knots",
            uneven,
            [0, 1, 3],
            uneven[:-1],
            "Intervals are half-open, T[j] ≤ x < T[j+1], so that each knot counts once.",
        ),
        ("repeated end knots", clamped, [3], np.arange(0, 4, 0.5), ZERO_OVER_ZERO),
    ]
    if closed:
        last = "The last interval that is not empty must include its right end."
        for name, T, degrees in [
            ("the right end", clamped, [3]),
            ("the right end of hat functions", clamped[2:-2], [1]),
            ("a right end that is not repeated", uneven, [0, 2]),
        ]:
            problems.append((name, T, degrees, T[-1:], last))
        empty = "An empty interval holds no point, not even the last knot."
        problems.append(("degree 0 on repeated knots", clamped, [0], clamped[3:7], empty))

    def run(trial: CheckTrial) -> str:
        for name, T, degrees, points, advice in problems:
            with trial.problem(name):
                for k in degrees:
                    _compare_values(trial, T, k, points, advice)
        return "The values are right, at the knots and between them."

    return examine(bspline, "bspline(T, j, k, x), returning a number", run)


def _true_values(T: Array, k: int, points: Array) -> Array:
    """Every B-spline of degree k at the points, a column for each."""
    last = np.searchsorted(T, T[-1])  # the last knot belongs to an interval with a length
    values = np.eye(len(T) - 1)[np.searchsorted(T, points, "right").clip(max=last) - 1]
    for degree in range(1, k + 1):
        widths = T[degree:] - T[:-degree]
        ramps = (points[:, None] - T[:-degree]) / np.where(widths > 0, widths, np.inf)
        values = (ramps * values)[:, :-1] + ((1 - ramps) * values)[:, 1:]
    return np.asarray(values)


def _compare_values(
    trial: CheckTrial, T: Array, k: int, points: Array, advice: str
) -> None:
    basis = _true_values(T, k, points)
    for j in range(len(T) - k - 1):
        for x, expected in zip(points, basis[:, j], strict=True):
            got = trial.array(trial.call(T, j, k, x), "the value", (), ZERO_OVER_ZERO)
            if distance(got + 1, expected + 1) > 1e-12:
                trial.fail(
                    f"with T = {T.tolist()}, j = {j}, k = {k} and x = {x:.4g} the value "
                    f"should be {expected:.6g}, not {float(got):.6g}. {advice}"
                )
