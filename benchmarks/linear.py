"""Accuracy, speed and memory of the linear solvers, beside NumPy's and SciPy's."""

from __future__ import annotations

import inspect
import io
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.interpolate import make_lsq_spline
from scipy.linalg import solve_triangular

from lsqlab import BSplines, Monomials, fit, lstsq, read_table
from tests.linear.reference import exact
from tests.support import nist

Table = tuple[str, list[str], list[list[str]]]
Call = Callable[[], object]
ROUNDS = 5


def tables() -> list[Table]:
    """Each table as (title, header, rows)."""
    return [_accuracy(), _speed(), _memory(), _reading()]


def _accuracy() -> Table:
    title = "NIST linear sets: correct digits of the worst coefficient"
    folder = nist.find_folder()
    if folder is None:
        return title, ["Not measured"], [[nist.NO_FILES]]
    header = ["Set", "lstsq", "numpy.linalg.lstsq", "Householder QR"]
    header += ["Exact float64 solution", "fit", "numpy Polynomial.fit"]
    rows = []
    for p in nist.linear(folder / "linear"):
        Q, R = np.linalg.qr(p.A)
        answers = [
            lstsq(p.A, p.y).x,
            np.linalg.lstsq(p.A, p.y)[0],
            solve_triangular(R, Q.T @ p.y),
            exact(p.A, p.y),
        ]
        if p.powers and p.powers[0] == 0:
            answers.append(fit(Monomials(p.powers[-1]), p.x, p.y).coefficients)
            answers.append(
                np.polynomial.Polynomial.fit(p.x, p.y, p.powers[-1]).convert().coef
            )
        row = [p.name, *(f"{nist.digits(x, p.params):.1f}" for x in answers)]
        rows.append(row + ["–"] * (len(header) - len(row)))
    return title, header, rows


def _race(
    name: str, ours: Call, peer_name: str, peer: Call, limit: float | None
) -> list[str]:
    """A row from the best of several rounds, taken in turns so that both meet one load."""
    best = [np.inf, np.inf]
    for _ in range(ROUNDS):
        for i, call in enumerate((ours, peer)):
            # A very short call is repeated, since one alone would time the cold cache.
            repeats = 100 if min(best) < 1e-3 else 1
            best[i] = min(best[i], timeit.timeit(call, number=repeats) / repeats)
    ratio = best[0] / best[1]
    times = [f"{1e3 * seconds:.3f}" for seconds in best]
    return [name, times[0], peer_name, times[1], f"{ratio:.2f}", _verdict(ratio, limit)]


def _verdict(value: float, limit: float | None) -> str:
    if limit is None:
        return "none"
    return f"≤ {limit:g}, {'met' if value <= limit else 'missed'}"


def _spline(m: int, shuffled: bool = False) -> tuple[Call, Call]:
    """Our fit and SciPy's of a cubic with 1,000 knots. SciPy needs the points sorted."""
    rng = np.random.default_rng(0)
    x = rng.random(m) if shuffled else np.sort(rng.random(m))
    y = np.sin(20 * x) + 0.1 * rng.standard_normal(m)
    basis = BSplines(np.linspace(0, 1, 1000))
    # Before SciPy 1.15 the normal equations are the only method, and have no name.
    named = "method" in inspect.signature(make_lsq_spline).parameters
    options = {"method": "norm-eq"} if named else {}

    def peer() -> object:
        order = np.argsort(x) if shuffled else slice(None)
        return make_lsq_spline(x[order], y[order], basis.knot_vector, **options)

    return partial(fit, basis, x, y), peer


def _speed() -> Table:
    rng = np.random.default_rng(0)
    rows = []
    for m, n, method, limit in [
        (100_000, 50, "auto", 1),
        (100_000, 50, "refined", 6),
        (1000, 500, "auto", 1),
        (100, 5, "auto", 6),
    ]:
        A = rng.standard_normal((m, n))
        b = A @ rng.standard_normal(n) + rng.standard_normal(m)
        ours, peer = partial(lstsq, A, b, method), partial(np.linalg.lstsq, A, b)
        name = f"lstsq, {method}, {m:,} × {n}"
        rows.append(_race(name, ours, "numpy.linalg.lstsq", peer, limit))
    A, B = rng.standard_normal((2000, 50)), rng.standard_normal((2000, 200))
    ours, peer = partial(lstsq, A, B), partial(np.linalg.lstsq, A, B)
    name = "lstsq, auto, 2,000 × 50, 200 right-hand sides"
    rows.append(_race(name, ours, "numpy.linalg.lstsq", peer, None))
    x = rng.random(100_000)
    y = np.sin(5 * x) + 0.1 * rng.standard_normal(len(x))
    ours, peer = (
        partial(fit, Monomials(10), x, y),
        partial(np.polynomial.Polynomial.fit, x, y, 10),
    )
    rows.append(_race("Degree 10, 100,000 points", ours, "numpy Polynomial.fit", peer, 1))
    name, scipy_name = "Cubic spline, 1,000 knots, ", "make_lsq_spline, norm-eq"
    large, large_peer = _spline(1_000_000)
    small, small_peer = _spline(100_000)
    mixed, mixed_peer = _spline(1_000_000, shuffled=True)
    rows += [
        _race(name + "1,000,000 points", large, scipy_name, large_peer, 2),
        _race(name + "1,000,000 unsorted", mixed, f"sort, {scipy_name}", mixed_peer, None),
        _race(name + "100,000 points", small, scipy_name, small_peer, None),
        _race(name + "1,000,000 points", large, "lsqlab on a tenth of them", small, 12),
    ]
    header = ["Problem", "lsqlab (ms)", "Peer", "Peer (ms)", "Ratio", "Target"]
    return f"Linear speed: best of {ROUNDS}; above 1, lsqlab is slower", header, rows


def _peak(call: Call) -> float:
    """The most megabytes that Python and NumPy hold at once during the call."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _memory() -> Table:
    ours, peer = map(_peak, _spline(1_000_000))
    name = "Cubic spline, 1,000 knots, 1,000,000 points"
    header = ["Problem", "lsqlab (MB)", "make_lsq_spline, norm-eq (MB)", "Target"]
    row = [name, f"{ours:.0f}", f"{peer:.0f}", _verdict(ours, 500)]
    return "Linear memory: peak allocation, beyond the data", header, [row]


def _reading() -> Table:
    """Three columns of numbers. Linear growth is 10 times for ten times the rows."""
    np.savetxt(
        file := io.BytesIO(), np.random.default_rng(0).random((1000, 3)), "%.6g", ","
    )

    def seconds(call: Call) -> float:
        return min(timeit.repeat(call, number=1, repeat=2))

    found = []
    for thousands in 100, 1000:
        data = b"t,u,v\n" + file.getvalue() * thousands
        ours, peer = (
            lambda read=read, data=data: read(io.BytesIO(data))
            for read in (read_table, pd.read_csv)
        )
        found.append([seconds(ours), seconds(peer), _peak(ours)])
    growth = np.divide(found[1], found[0])
    rows = [
        [name, *(f"{value:.3g}" for value in values)]
        for name, values in zip(
            ("100,000", "1,000,000", "Growth"), [*found, growth], strict=True
        )
    ]
    rows.append(["Target", _verdict(growth[0], 12), "none", _verdict(growth[2], 12)])
    header = ["Rows", "read_table (s)", "pandas.read_csv (s)", "read_table, peak (MB)"]
    return "Reading a table of three columns", header, rows
