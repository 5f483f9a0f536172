"""The search for a start: rounds of guessing, descending, and varying the best fits."""

from __future__ import annotations

import warnings
from itertools import combinations

import numpy as np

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
QUIET_ROUNDS = 2  # without progress, after which a residual like noise ends the search
EXACT = 1e-20  # a cost below this, with ‖y‖ = 1, ends it at once
TIE = 1e-5  # costs that agree so well are the same fit by a symmetry


def find_starts(
    model: UserModel, data: Observations, bounds: Bounds | None, robust: bool
) -> list[Array]:
    """A few starts, the most promising first; none if the model is nowhere finite."""
    n = len(model.names)
    box = bounds or Bounds(np.full(n, -np.inf), np.full(n, np.inf))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the model's own, at wild guesses
        sample = Sample(model, data, robust)
        guesses = Guesses(sample.all_x, sample.all_y, box)
        probes, others = guesses.draw(20 * PROBES), guesses.draw(PROBES)
        probes = sample.usable(probes, PROBES)
        if not len(probes):
            return []
        linear = linear_parameters(sample.curves, probes, others[: len(probes)], ~box.fixed)
        unit = max(1.0, float(np.abs(data.y).max()))
        problem = Separable(sample.curves, sample.y, box, linear, unit)
        if not len(problem.nonlinear):
            best = problem.fit(probes[:1])
        else:
            best = _rounds(problem, guesses, sample, probes)
        best = best.take(np.isfinite(best.cost))
        return [_plainest(problem, best.take([i])) for i in range(len(best.P))]


def _rounds(problem: Separable, guesses: Guesses, sample: Sample, probes: Array) -> Fits:
    best, quiet = _different(problem.fit(probes), 1), 0
    for round_ in range(MAX_ROUNDS):
        P = guesses.draw(GUESSES if round_ else 2 * GUESSES)
        if round_ and len(best.P):
            varied = GUESSES * 3 // 4 if len(problem.nonlinear) > 2 else GUESSES // 2
            P[:varied] = _vary(best.P, P[:varied], problem, guesses.rng)
        fits = _different(problem.fit(P), DESCENTS, best if round_ else None)
        fits = problem.descend(fits, guesses.reach, STEPS)
        long = problem.descend(
            _different(fits, 3, best if round_ else None), guesses.reach, LONG_STEPS
        )
        before = best.cost.min(initial=np.inf)
        pool = Fits(*map(np.concatenate, zip(best, long, fits, strict=True)))
        best = _smoothest_first(_different(pool, KEPT), pool, sample)
        if not len(best.P):
            continue
        quiet = quiet + 1 if best.cost[0] > (1 - GAIN) * before else 0
        done = quiet >= QUIET_ROUNDS and sample.is_noise(best.r[0])
        if done or best.cost[0] < EXACT or sample.calls > MAX_CALLS:
            break
        left = sample.all_residuals(best.P[0]) if round_ % 2 == 0 else sample.all_y
        if not sample.is_part or round_ < 1:
            guesses.focus(left)
    return best


def _vary(best: Array, fresh: Array, problem: Separable, rng: np.random.Generator) -> Array:
    """Copies of the best fits, with a few neighbouring parameters guessed afresh.

    Neighbours usually belong together, as the centre and width of one peak do. Some take
    the value of another parameter, since one peak's width is a fair guess at the next's.
    """
    k, columns = len(fresh), problem.nonlinear
    P, q = best[(rng.geometric(0.6, k) - 1) % len(best)], len(columns)
    theta = P[:, columns]
    borrowed = np.take_along_axis(theta, rng.integers(0, q, (k, q)), axis=1)
    jitter = np.exp(rng.normal(0, 0.7, (k, q)))
    choices = [fresh[:, columns], borrowed, theta * jitter]
    new = np.choose(rng.choice(3, (k, q), p=[0.65, 0.2, 0.15]), choices)
    first, count = rng.integers(0, q, (k, 1)), rng.choice([1, 2, 2, 3], (k, 1))
    P[:, columns] = np.where((np.arange(q) - first) % q < count, new, theta)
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
    tied = np.flatnonzero(
        pool.cost
        <= best.cost.min(initial=0.0 if not len(best.P) else np.inf) * (1 + GAIN) + EXACT
    )
    if len(tied) > 1:
        turns = sample.roughness(pool.P[tied])
        smooth = tied[turns <= 1.05 * turns.min()]
        for field, new in zip(best, pool, strict=True):
            field[0] = new[smooth[pool.cost[smooth].argmin()]]
    return best


def _plainest(problem: Separable, fit: Fits) -> Array:
    """The same curve with fewer minus signs and smaller angles, if the model allows it."""
    columns, eye = problem.nonlinear, np.eye(fit.P.shape[1], dtype=bool)
    groups = [*combinations(columns, 1), *combinations(columns[:12], 2)]

    def oddness(P: Array) -> Array:
        signs = 2 * (P[:, columns] < 0).sum(axis=1) + 3 * (P[:, problem.linear] < 0).sum(
            axis=1
        )
        return np.asarray(signs + (np.abs(P[:, columns]) > 2 * np.pi).sum(axis=1) * 3)

    for _ in columns:
        p = fit.P[0]
        images = [np.where(eye[list(group)].any(axis=0), -p, p) for group in groups]
        for shift in (0, np.pi):
            images += [np.where(eye[j], (p + shift) % (2 * np.pi), p) for j in columns]
        others = problem.fit(problem.bounds.clip(np.array(images)))
        same = np.square(others.r - fit.r).sum(axis=1) <= TIE**2 * fit.cost + EXACT
        scores = np.where(same & np.isfinite(others.cost), oddness(others.P), np.inf)
        if not scores.min() < oddness(fit.P)[0]:
            break
        fit = others.take([scores.argmin()])
    return np.asarray(fit.P[0])
