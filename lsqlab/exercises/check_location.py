"""The checker for a whole positioning routine."""

import numpy as np

from lsqlab.exercises.check_result import CheckResult
from lsqlab.exercises.matrices import Array, lapack_solution
from lsqlab.exercises.trial import CheckTrial, Function, Mistake, examine

# Stations, and the receiver. The last two trap a start at the origin or at the centroid.
LAYOUTS = {
    "five stations round the receiver": (
        [(0, 0), (9, 1), (10, 8), (1, 9), (5, 12)],
        (4, 3),
    ),
    "a receiver outside its stations": ([(1, 1), (4, 0), (5, 3), (2, 5)], (13, 9)),
    "stations nearly in a line": ([(-9, 5), (-3, 7), (3, 4), (9, 6), (0, 5)], (-2, 14)),
    "stations along a bay": ([(-10, 0), (-5, 3), (0, 4), (5, 3), (10, 0)], (1, 12)),
}


def _linear_start(stations: Array, ranges: Array) -> Array:
    known = (stations**2).sum(axis=1) - ranges**2
    return lapack_solution(2 * (stations[1:] - stations[0]), known[1:] - known[0])


def _iterated(stations: Array, ranges: Array, x: Array, steps: int = 100) -> Array:
    for _ in range(steps):
        distances = np.linalg.norm(x - stations, axis=1)
        x = x + lapack_solution((x - stations) / distances[:, None], ranges - distances)
    return x


def check_locate(locate: Function) -> CheckResult:
    """Try ``locate(stations, ranges)``, which returns the least-squares position.

    `stations` has shape (m, 2), `ranges` has shape (m,), and the position (2,).
    """
    mistakes: list[Mistake] = [
        (_linear_start, "this is only the linear start. Go on from it by Gauss-Newton."),
        (
            lambda z, d: _iterated(z, d, _linear_start(z, d), 1),
            "this is one Gauss-Newton step. Repeat it until the step is negligible.",
        ),
        *(
            (
                lambda z, d, share=share: _iterated(z, d, share * z.mean(axis=0)),
                "this is the mirror solution. Start from the linear system, not a guess.",
            )
            for share in (1e-9, 1)
        ),
    ]

    def run(trial: CheckTrial) -> str:
        for name, (places, truth) in LAYOUTS.items():
            stations, receiver = np.array(places, float), np.array(truth, float)
            errors = 0.1 * np.cos(2.0 * np.arange(len(stations)))
            ranges = np.linalg.norm(receiver - stations, axis=1) + errors
            best = _iterated(stations, ranges, receiver)
            with trial.problem(name):
                advice = "It should minimise Σ(‖x − zᵢ‖ − dᵢ)², to six digits."
                trial.expect("x", (stations, ranges), best, mistakes, advice, 1e-6)
        return "The receiver is found from the ranges alone."

    return examine(locate, "locate(stations, ranges), returning x", run)
