"""The search for a start: rounds of guessing, descending, and varying the best fits."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from lsqlab._inputs import Array
from lsqlab.bounds import Bounds
from lsqlab.nonlinear.observations import Observations
from lsqlab.nonlinear.start.guesses import Guesses
from lsqlab.nonlinear.start.sample import Sample
from lsqlab.nonlinear.start.separable import Fits, Separable, linear_parameters
from lsqlab.nonlinear.user_model import UserModel

MAX_CALLS = 45_000  # of the model, on at most a few hundred points
MAX_ROUNDS = 24
GUESSES = 300  # in a round
DESCENTS = 12  # from the best of them that differ
STEPS = 10  # of each descent
LONG_STEPS = 25  # more, for the best three
KEPT = 4  # different fits, for later rounds to vary
PROBES = 30  # of linearity
DIFFERENT = 0.3  # two fits differ if their curves are this part of ‖r‖ apart
GAIN = 1e-3  # a smaller relative fall in the cost is not progress
QUIET_ROUNDS = 2  # or one for each nonlinear parameter; then noise ends the search
EXACT = 1e-20  # a cost below this, with ‖y‖ = 1, ends it at once
TIE = 1e-5  # costs that agree so well are the same fit by a symmetry


def find_starts(
    model: UserModel, data: Observations, bounds: Bounds | None, robust: bool
) -> Iterator[Array]:
    """A few starts, the most promising first; none if the model is nowhere finite."""
    n = len(model.names)
    box = bounds or Bounds(np.full(n, -np.inf), np.full(n, np.inf))
    with warnings.catch_warnings(action="ignore"):  # the model's own, at wild guesses
        sample = Sample(model, data, robust)
        guesses = Guesses(sample.all_x, sample.all_y, box)
        probes, others = guesses.draw(20 * PROBES), guesses.draw(PROBES)
        probes = sample.usable(probes, PROBES)
        if not len(probes):
            return
        linear = linear_parameters(sample.curves, probes, others[: len(probes)], ~box.fixed)
        unit = max(1.0, float(np.abs(data.y).max()))
        problem = Separable(sample.curves, sample.y, box, linear, unit)
        if not len(problem.nonlinear):
            best = problem.fit(probes[:1])
        else:
            best = _rounds(problem, guesses, sample, probes)
    for i in np.flatnonzero(np.isfinite(best.cost)):
        with warnings.catch_warnings(action="ignore"):
            start = _plainest(problem, best.take([i]))
        yield start


def _rounds(problem: Separable, guesses: Guesses, sample: Sample, probes: Array) -> Fits:
    best, quiet = _different(problem.fit(probes), 1), 0
    for round_ in range(MAX_ROUNDS):
        P = guesses.draw(GUESSES if round_ else 2 * GUESSES)
        if round_ and len(best.P):
            varied = GUESSES * 3 // 4 if len(problem.nonlinear) > 2 else GUESSES // 2
            P[:varied] = _vary(best.P, P[:varied], problem, guesses)
        fits = _different(problem.fit(P), DESCENTS, best if round_ else None)
        fits = problem.descend(fits, guesses.reach, STEPS)
        long = problem.descend(
            _different(fits, 3, best if round_ else None), guesses.reach, LONG_STEPS
        )
        before = best.cost.min(initial=np.inf)
        pool = Fits(*map(np.concatenate, zip(best, long, fits, strict=True)))
        if not len((best := _different(pool, KEPT)).P):
            continue
        best = _smoothest_first(best, pool, sample)
        quiet = quiet + 1 if best.cost[0] > (1 - GAIN) * before else 0
        done = quiet >= max(QUIET_ROUNDS, len(problem.nonlinear)) and sample.is_noise(
            best.r[0]
        )
        if done or best.cost[0] < EXACT or sample.calls > MAX_CALLS:
            break
        if not sample.is_part:
            guesses.focus(sample.all_y if round_ % 2 else sample.all_residuals(best.P[0]))
        elif round_ == QUIET_ROUNDS:  # it takes all the points, so only once and if need be
            guesses.focus(sample.all_residuals(best.P[0]))
    return best


def _vary(best: Array, fresh: Array, problem: Separable, guesses: Guesses) -> Array:
    """Copies of the best fits, with a few neighbouring parameters guessed afresh.

    Neighbours usually belong together, as the centre and width of one peak do. Some take
    the values of other parameters, since one peak may really be two. Half are then shaken.
    """
    k, columns, rng = len(fresh), problem.nonlinear, guesses.rng
    P, q = best[(rng.geometric(0.6, k) - 1) % len(best)], len(columns)
    theta = P[:, columns]
    borrowed = np.take_along_axis(
        theta, (np.arange(q) + rng.integers(1, q + 1, (k, 1))) % q, 1
    )
    new = np.where(
        rng.random((k, q)) < rng.choice([0, 0.7, 1, 1], (k, 1)), fresh[:, columns], borrowed
    )
    first, count = rng.integers(0, q, (k, 1)), rng.choice([1, 2, 2, 3], (k, 1))
    theta = np.where((np.arange(q) - first) % q < count, new, theta)
    shake = rng.choice([0, 0, 0.05, 0.2], (k, 1)) * rng.normal(size=(k, q))
    P[:, columns] = theta + shake * guesses.reach(theta)
    return problem.bounds.clip(P)


def _different(fits: Fits, count: int, known: Fits | None = None) -> Fits:
    """The best fits whose curves differ from each other's, and from those already known."""
    open_ = np.isfinite(fits.cost)

    def close(r: Array, cost: float) -> None:
        near = np.square(fits.r - r).sum(axis=1) <= DIFFERENT**2 * cost + EXACT
        open_[near & (fits.cost >= (1 - GAIN) * cost)] = False

    for r, cost in zip(known.r, known.cost, strict=True) if known else ():
        close(r, cost)
    chosen: list[int] = []
    while open_.any() and len(chosen) < count:
        chosen.append(int(np.where(open_, fits.cost, np.inf).argmin()))
        close(fits.r[chosen[-1]], fits.cost[chosen[-1]])
        open_[chosen[-1]] = False
    return fits.take(np.array(chosen, np.intp))


def _smoothest_first(best: Fits, pool: Fits, sample: Sample) -> Fits:
    """Of fits as good as the first, put there the one that turns least between the points.

    Evenly spaced points cannot tell a wave from its aliases.
    """
    tied = np.flatnonzero(pool.cost <= best.cost[0] * (1 + GAIN) + EXACT)
    if len(tied) > 1:
        turns = sample.roughness(pool.P[tied])
        smooth = tied[turns <= 1.05 * turns.min()]
        for field, new in zip(best, pool, strict=True):
            field[0] = new[smooth[pool.cost[smooth].argmin()]]
    return best


def _plainest(problem: Separable, fit: Fits) -> Array:
    """The same curve with fewer minus signs and smaller angles, if the model allows it."""
    columns = problem.nonlinear

    def oddness(p: Array) -> float:
        signs = 2 * (p[columns] < 0).sum() + 3 * (p[problem.linear] < 0).sum()
        return float(signs + 3 * (np.abs(p[columns]) > 2 * np.pi).sum())

    # One change may look worse until the next, so walk on from the plainest not yet left.
    waiting: list[Array] = [fit.P[0]]
    visited: list[Array] = []
    while waiting and len(visited) <= 2 * len(columns):
        visited.append(p := waiting.pop(0))
        if len(columns) and oddness(p):
            images = problem.fit(problem.bounds.clip(_images(p, columns)))
            same = np.square(images.r - fit.r).sum(axis=1) <= TIE**2 * fit.cost + EXACT
            for image in images.P[same]:
                if not any(np.allclose(image, seen, atol=0) for seen in waiting + visited):
                    waiting.append(image)
            waiting.sort(key=oddness)
        if waiting and oddness(waiting[0]) > min(map(oddness, visited)) + 5:
            break
    return np.asarray(min(visited, key=oddness))


def _images(p: Array, columns: NDArray[np.intp]) -> Array:
    """p with the signs of some entries turned, or with one reduced as an angle."""
    index = np.arange(len(p))
    groups = [*combinations(columns, 1), *combinations(columns[:8], 2), columns]
    images = [np.where(np.isin(index, list(group)), -p, p) for group in groups]
    for shift in (0, np.pi):
        images += [np.where(index == j, (p + shift) % (2 * np.pi), p) for j in columns]
    return np.array(images)
