"""NIST's 54 nonlinear runs, without Jacobians: accuracy and time beside SciPy's."""

from __future__ import annotations

import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from timeit import timeit
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

import lsqlab
from tests.support import nist
from tests.support.nist import Array, Model, Nonlinear

Table = tuple[str, list[str], list[list[str]]]
Runs = list[tuple[Nonlinear, Array]]
Answer = tuple[Array, Array | None] | None  # parameters and standard errors, or a failure
Solver = Callable[[Model, Nonlinear, Array], Answer]

ROUNDS = 5
TUNED = "SciPy `least_squares`, tuned"
TUNING = {
    "jac": "3-point",
    "diff_step": 6e-6,
    "xtol": 1e-15,
    "ftol": 1e-15,
    "gtol": 1e-15,
    "max_nfev": 100_000,
}


def our_curve_fit(model: Model, problem: Nonlinear, start: Array) -> Answer:
    try:
        fit = lsqlab.curve_fit(model, problem.x, problem.y, start)
    except lsqlab.ConvergenceError:
        return None
    return fit.params, fit.stderr


def our_least_squares(model: Model, problem: Nonlinear, start: Array) -> Answer:
    result = lsqlab.least_squares(lambda p: problem.y - model(problem.x, *p), start)
    return (result.x, None) if result.converged else None


def scipy_curve_fit(model: Model, problem: Nonlinear, start: Array) -> Answer:
    try:
        params, cov = scipy.optimize.curve_fit(model, problem.x, problem.y, start)
    except RuntimeError:
        return None
    return params, np.sqrt(np.diag(cov))


def scipy_least_squares(**options: Any) -> Solver:
    def solve(model: Model, problem: Nonlinear, start: Array) -> Answer:
        result = scipy.optimize.least_squares(
            lambda p: problem.y - model(problem.x, *p), start, **options
        )
        return (result.x, None) if result.success else None

    return solve


SOLVERS: dict[str, Solver] = {
    "lsqlab `curve_fit`": our_curve_fit,
    "lsqlab `least_squares`": our_least_squares,
    "SciPy `curve_fit`, defaults": scipy_curve_fit,
    "SciPy `least_squares`, defaults": scipy_least_squares(),
    TUNED: scipy_least_squares(**TUNING),
}


class Score(NamedTuple):
    """One run. A reported failure has no correct digits."""

    success: bool
    digits: float
    stderr_digits: float | None
    calls: int


def score(solve: Solver, problem: Nonlinear, start: Array) -> Score:
    calls = 0

    def counted(*arguments: Any) -> Array:
        nonlocal calls
        calls += 1
        return problem.model(*arguments)

    answer = solve(counted, problem, start)
    if answer is None:
        return Score(False, 0.0, None, calls)
    params, stderr = answer
    cap = nist.NONLINEAR_DIGITS
    errors = None if stderr is None else nist.digits(stderr, problem.stderr, cap)
    return Score(True, nist.digits(params, problem.params, cap), errors, calls)


def accuracy(scores: dict[str, list[Score]]) -> Table:
    rows = []
    for name, runs in scores.items():
        errors = [run.stderr_digits for run in runs if run.stderr_digits is not None]
        counts = [
            sum(run.digits >= 6 for run in runs),
            sum(run.digits >= 8 for run in runs),
            sum(run.success and run.digits < 1 for run in runs),
            sum(run.calls for run in runs),
        ]
        good = str(sum(digits >= 6 for digits in errors)) if errors else "–"
        rows.append([name, *(f"{count:,}" for count in counts), good])
    header = ["Solver", "≥ 6 digits", "≥ 8 digits", "Success with no digit right"]
    header += ["Model calls", "Standard errors ≥ 6 digits"]
    return "NIST's 54 nonlinear runs: accuracy", header, rows


def losses(runs: Runs, scores: dict[str, list[Score]]) -> Table:
    rows = []
    peers = [name for name in scores if name.startswith("SciPy")]
    for i, (problem, start) in enumerate(runs):
        ours = scores["lsqlab `curve_fit`"][i].digits
        best, peer = max((scores[name][i].digits, name) for name in peers)
        if best > ours + 0.5:
            number = "1" if start is problem.starts[0] else "2"
            rows.append([problem.name, number, f"{ours:.1f}", f"{best:.1f}", peer])
    title = "NIST's nonlinear runs in which a peer has over half a digit more than lsqlab"
    return title, ["Problem", "Start", "lsqlab", "Best peer", "Which"], rows


def speed(runs: Runs) -> Table:
    best = dict.fromkeys(SOLVERS, np.inf)
    for _ in range(ROUNDS):
        for name, solve in SOLVERS.items():
            began = time.process_time()
            for problem, start in runs:
                solve(problem.model, problem, start)
            best[name] = min(best[name], time.process_time() - began)
    rows = [[name, f"{t:.3f}", f"{t / best[TUNED]:.2f}"] for name, t in best.items()]
    title = f"NIST's 54 nonlinear runs: CPU time, best of {ROUNDS}"
    return title, ["Solver", "Seconds", "Ratio to tuned SciPy"], rows


def many_points() -> Table:
    """Time and peak memory where the arithmetic, and not Python, sets the pace."""
    x = np.linspace(0, 5, 100_000)
    noise = 0.05 * np.random.default_rng(0).standard_normal(len(x))
    cases = {
        "Decay": (lambda x, a, k, c: a * np.exp(-k * x) + c, (2.5, 1.3, 0.5), (1, 1, 1)),
        "Peak": (
            lambda x, a, m, s: a * np.exp(-(((x - m) / s) ** 2)),
            (3, 2.2, 0.8),
            (2, 2, 1),
        ),
        "Saturation": (lambda x, a, b, c: a * x / (b + x) + c, (3, 0.7, 0.2), (1, 1, 1)),
    }
    rows = []
    for name, (model, truth, start) in cases.items():
        y = model(x, *truth) + noise
        calls = [partial(m.curve_fit, model, x, y, start) for m in (lsqlab, scipy.optimize)]
        ours, theirs = np.min(
            [[timeit(c, number=1) for c in calls] for _ in range(9)], axis=0
        )
        peaks = []
        for call in calls:
            tracemalloc.start()
            call()
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
        figures = (1e3 * ours, ours / theirs, peaks[0], peaks[0] / peaks[1])
        rows.append([name, *(f"{figure:.3g}" for figure in figures)])
    header = ["Model", "ms", "Ratio to SciPy (target 2.5)", "Peak MB", "Ratio (target 2.5)"]
    return "`curve_fit` with 3 parameters and 100,000 points: best of 9", header, rows


def tables() -> list[Table]:
    """Accuracy, the runs that lsqlab loses, and time: a title, header and rows each."""
    folder = nist.find_folder()
    if folder is None:
        return [("NIST's 54 nonlinear runs", ["Not measured"], [[nist.NO_FILES]])]
    runs = [(p, start) for p in nist.nonlinear(folder / "nonlinear") for start in p.starts]
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the peers warn of overflow and of covariance
        scores = {
            name: [score(solve, *run) for run in runs] for name, solve in SOLVERS.items()
        }
        return [accuracy(scores), losses(runs, scores), speed(runs), many_points()]
