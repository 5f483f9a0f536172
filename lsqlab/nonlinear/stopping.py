"""When to end a run. Whether it ended at a minimum is for `optimality` to say."""

from __future__ import annotations

import math

import numpy as np

from lsqlab._inputs import Array
from lsqlab._lapack import length
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.noise import ROUNDING_MARGIN, cost_noise
from lsqlab.textbook.iteration import Trial

RUNAWAY = 1e8  # times the size of the first two points
MOVING = 1e-4  # r has plainly not settled while a step changes it by this fraction
QUIET_STEPS = 12  # in a row that change r by noise alone, before a run has settled
SETTLED = 1e-10  # the reducible part of r, over ‖r‖, at which it has settled too
LEAST_CYCLING_STEPS = 20  # fewer cannot tell a slow oscillation from a cycle


class Limits:
    """The stops that the caller sets: a number of steps and a size of gradient."""

    def __init__(self, max_steps: int, gtol: float | None) -> None:
        self.max_steps, self.gtol, self.steps = max_steps, gtol, -1

    def __call__(self, x: Array, r: Array, J: Array) -> str | None:
        self.steps += 1
        if not math.isfinite(length(r) + length(J.ravel("K")) + length(x)):
            return "not finite"
        if self.gtol is not None and length(r @ J) < self.gtol:
            return "gradient"
        return self.ending(x, r, J) or (
            "step limit" if self.steps >= self.max_steps else None
        )

    def ending(self, x: Array, r: Array, J: Array) -> str | None:
        return None


class Settling(Limits):
    """Also ends a textbook iteration that has settled, is repeating or is running away."""

    def __init__(
        self, max_steps: int, gtol: float | None, derivatives: Derivatives, descends: bool
    ) -> None:
        super().__init__(max_steps, gtol)
        self.derivatives, self.descends = derivatives, descends
        self.seen: set[bytes] = set()
        self.radius, self.quiet = 0.0, 0
        self.previous: Array | None = None

    def ending(self, x: Array, r: Array, J: Array) -> str | None:
        previous, self.previous = self.previous, r
        size, key = length(r), x.tobytes()
        if size == 0:
            return "settled"
        if self.steps < 2:
            self.radius = max(self.radius, length(x))
        repeated = key in self.seen
        self.seen.add(key)
        if previous is None:
            return None
        if length(x) > RUNAWAY * self.radius and size > 0.999 * length(previous):
            return "diverged"
        change = length(r - previous) / size
        # The tests below cost as much as a step, so they wait until r is at rest or tiny.
        if change > MOVING and not repeated and size > 1e-6 * length(J @ x):
            self.quiet = 0
            return None
        noise = self.derivatives.noise(x, r, J)
        blur = cost_noise(r, noise)
        self.quiet = self.quiet + 1 if change <= ROUNDING_MARGIN * blur**0.5 else 0
        if repeated:
            return "settled" if self.quiet else "cycling"
        if self.gtol is not None:
            return None
        if self.quiet >= QUIET_STEPS or size <= length(noise):
            return "settled"
        # A method that compares costs can get no closer than their noise allows.
        tolerance = max(2 * math.sqrt(blur) * self.descends, SETTLED) * size + length(noise)
        if length(r @ J) <= 2 * tolerance * length(J.ravel("K")):
            linear = self.derivatives.linearise(x, r, J, noise)
            if linear.reducible(r) <= tolerance:
                return "settled"
        return None


def cycling(history: list[Trial]) -> bool:
    """Whether a run that used up its steps was going round, and not just going slowly."""
    accepted = [trial for trial in history if trial.accepted]
    if len(accepted) < LEAST_CYCLING_STEPS:
        return False
    path = np.array([trial.x for trial in accepted])
    costs = np.array([trial.cost for trial in accepted])
    return _wandering(path, costs) or _thrown_back(path, costs)


def _wandering(path: Array, costs: Array) -> bool:
    """Whether the later steps went up and down without closing in on anything."""
    k = len(path) // 4
    hops = np.abs(np.diff(path, axis=0)).max(axis=1)
    rises = np.diff(costs[-2 * k :]) > 0
    shrinking = hops[-k:].max() < 0.95 * hops[-2 * k : -k].max()
    return bool(rises.sum() > k / 4 and not shrinking)


def _thrown_back(path: Array, costs: Array) -> bool:
    """Whether growing swings drove the run from its lowest ground, and it turned back.

    A step that is too long for the bottom of a valley does this over and over, with
    long calm descents in between.
    """
    above = costs - costs.min()
    peaks = np.maximum.accumulate(above[::-1])[::-1]  # the highest that is still to come
    first = int(np.argmax(above <= 0.05 * peaks))
    if len(path) - first < 8 or not peaks[first] > 1e-6 * costs.min():
        return False
    moves = np.diff(path[first:], axis=0)
    hops = np.linalg.norm(moves, axis=1)
    swings = ((moves[1:] * moves[:-1]).sum(axis=1) < 0) & (hops[1:] > hops[:-1])
    distances = np.linalg.norm(path[first:] - path[first], axis=1)
    grew = hops.max() > 2 * hops[: hops.argmax() + 1].min()
    return bool(swings.sum() >= 4 and grew and distances[-2:].min() < distances[:-2].max())
