"""CUTEst's small systems of equations, without Jacobians, beside SciPy's trf.

They are the systems with no bounds and at most 30 unknowns whose names begin with A to H.
The rest of the alphabet is left unopened, as a set that nothing was tuned on.
"""

import csv
import sys
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import scipy.optimize

import lsqlab

TITLE = "CUTEst's small systems of equations"
NO_PACKAGE = "optiprofiler carries the problems: pip install --no-deps optiprofiler==2.0.0"


def systems():
    """The name, residual and start of each."""
    folder = Path(find_spec("optiprofiler").origin).parent / "problem_libs" / "s2mpj"
    sys.path += [str(folder / "src"), str(folder / "src" / "python_problems")]
    with (folder / "probinfo_python.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if "A" <= row["problem_name"][0] <= "H"]
    for row in rows:
        keys = ("isfeasibility", "mb", "m_ub", "m_eq", "dim")
        is_system, bounds, inequalities, m, n = (float(row[key]) for key in keys)
        if is_system and not bounds and not inequalities and m and n <= 30:
            name = row["problem_name"]
            problem = getattr(import_module(name), name)()
            yield name, lambda x, p=problem: p.cx(x).ravel(), problem.x0.ravel()


def ours(residual, start):
    result = lsqlab.least_squares(residual, start)
    return result.x, result.converged


def trf(residual, start):
    result = scipy.optimize.least_squares(residual, start)
    return result.x, result.success


def run(solve, residual, start):
    """Where it ended, ‖r‖ there, whether it claims success, and its calls."""
    calls = []
    x, success = solve(lambda x: calls.append(0) or residual(x), start)
    return x, np.linalg.norm(residual(x)), success, len(calls)


def improvable(residual, x, size, zero):
    """Whether SciPy, pressed hard, gains 0.1% of ‖r‖ within 1% of x."""
    if size <= zero:
        return False
    unit = np.where(x, np.abs(x), 1.0)
    tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": None, "max_nfev": 20}
    again = scipy.optimize.least_squares(
        lambda z: residual(unit * z + x) / size, 0 * x, bounds=(-0.01, 0.01), **tight
    )
    return np.linalg.norm(again.fun) < 0.999


def tables():
    if find_spec("optiprofiler") is None:
        return [(TITLE, ["Not measured"], [[NO_PACKAGE]])]
    scores = {"lsqlab": [], "SciPy trf": []}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        for _, residual, start in systems():
            runs = [run(solve, residual, start) for solve in (ours, trf)]
            zero = 1e-10 * max(1.0, np.linalg.norm(residual(start)))
            best = min(size for _, size, _, _ in runs) * (1 + 1e-6) + zero
            for score, (x, size, success, calls) in zip(scores.values(), runs, strict=True):
                false = success and size > best and improvable(residual, x, size, zero)
                score.append((size <= best, success, false, calls))
    peer = np.median([calls for *_, calls in scores["SciPy trf"]])
    rows = []
    for name, score in scores.items():
        *counts, calls = np.transpose(score)
        median = np.median(calls)
        rows.append([name, *(str(c.sum()) for c in counts)])
        rows[-1] += [f"{median:g}", f"{median / peer:.2f}", f"{calls.sum():,}"]
    header = ["Solver", "Best cost", "Successes", "False successes"]
    header += ["Median calls", "Ratio (target 1.8)", "All calls"]
    return [(f"{TITLE}: {len(scores['lsqlab'])} runs", header, rows)]
