"""The Hessian of the cost, from probes along the singular directions of J.

Each probe changes r by the same small amount, so the Hessian has no units. Costs are
‖r‖², and changes of r are over ‖r‖, both as fractions of their size at the point.
"""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lsqlab._inputs import EPS, Array
from lsqlab._lapack import length
from lsqlab.nonlinear.bracket import Bracket
from lsqlab.nonlinear.linearisation import Linearisation
from lsqlab.nonlinear.noise import ROUNDING_MARGIN
from lsqlab.nonlinear.objective import Objective

MAX_COUPLED = 24  # mixed second derivatives are found among so many weakest directions
PROBE_RANGE = 4  # a probe may change r by this factor more or less than it aims to
MAX_CANCELLED = 30  # and by this factor more in ways that stronger directions can undo
LEAK = 1e-4  # the part of such a change that errors in J let through
MAX_RESCALINGS = 40
MAX_SEARCH = 12  # trials in one line search


class Probe(NamedTuple):
    """What r does on both sides of the point, along one direction."""

    step: Array
    up: float  # the change in the cost at x + step
    down: float  # and at x − step
    r_up: float  # r · (r(x + step) − r)
    r_down: float
    bottomed: bool  # the cost has a bottom along it
    one_sided: bool  # r changes on one side only
    moves: bool  # r changes at all


class Neighbourhood:
    """The cost around x. It remembers the lowest point that any probe or search has met."""

    def __init__(
        self, residual: Objective, x: Array, r: Array, noise: float, norms: Array
    ) -> None:
        self.residual, self.x, self.r, self.noise = residual, x, r, noise
        self.size, self.norms = length(r), norms
        self.aim = min(noise, 1.0) ** 0.25  # balances noise and truncation in a Hessian
        self.lowest = 0.0
        self.best: tuple[Array, Array] | None = None

    def change(self, step: Array) -> Array:
        """r(x + step) − r."""
        point = self.x + step
        r_new = self.residual(point)
        change = r_new - self.r
        change /= self.size
        # Far along a direction in which the terms cancel, a fall may be their rounding.
        rise = self._rise(change) + 2 * EPS * float(self.norms @ abs(step)) / self.size
        inside = np.isfinite(point).all() and np.allclose(
            self.residual.clip(point), point, 4 * EPS, 0
        )
        if rise < min(self.lowest, -self.noise) and inside:
            self.lowest, self.best = rise, (self.residual.clip(point), r_new)
        return change

    def _along_r(self, change: Array) -> float:
        return float(change @ self.r) / self.size

    def _rise(self, change: Array) -> float:
        return 2 * self._along_r(change) + float(change @ change)

    def rise(self, step: Array) -> float:
        """The change in the cost from x to x + step, or to the bounds on the way."""
        if self.residual.bounds:
            step = self.residual.clip(self.x + step) - self.x
        return self._rise(self.change(step))

    def search(self, step: Array, factor: float) -> bool:
        """Shorten a step until it goes downhill, or lengthen it for as long as it does.

        Returns whether it clearly went downhill.
        """
        lowest = 0.0
        for _ in range(MAX_SEARCH):
            rise = self.rise(step)
            fell, lowest, step = rise < lowest, min(lowest, rise), step * factor
            if fell == (factor < 1):
                break
        return lowest < -ROUNDING_MARGIN * self.noise

    def probes(self, linear: Linearisation, negligible: float) -> list[Probe]:
        """A probe along each singular direction, from the strongest to the weakest."""
        slopes = self.r @ linear.U / self.size
        level = linear.resolved & (np.abs(slopes) <= self.aim)
        found = []
        for i, direction in enumerate(linear.directions):
            if linear.s[i] or linear.norms @ np.abs(direction):
                scale = self.size / (linear.s[i] if linear.resolved[i] else 1.0)
            else:
                scale = abs(direction @ self.x) or 1.0
            stronger = linear.U[:, :i] if level[:i].all() else linear.U[:, :i][:, level[:i]]
            known = bool(linear.resolved[i] and slopes[i] ** 2 <= negligible)
            inert = not linear.norms @ np.abs(direction)
            found.append(self.probe(direction * (self.aim * scale), stronger, known, inert))
        return found

    def probe(self, step: Array, Q: Array, bottomed: bool, inert: bool) -> Probe:
        """Rescale a step until the part of r outside the range of Q changes as aimed.

        The cost has a bottom along it if J has said so already, or if the cost rises both
        ways even when the stronger directions Q are allowed to adjust.
        """
        t, bracket = 1.0, Bracket(10.0)
        for _ in range(MAX_RESCALINGS):
            used = (self.x + t * step) - self.x
            sides = self.change(used), self.change(-used)
            whole = sum(map(length, sides))
            outside = sum(length(side - Q @ (side @ Q)) for side in sides)
            excess = max(outside, whole / MAX_CANCELLED) / (2 * self.aim)
            if 1 / PROBE_RANGE < excess < PROBE_RANGE:
                break
            t = bracket.next(t, math.inf if excess < 1 else 0.0)
            if bracket.high < 1.05 * bracket.low:  # r jumps here, or stops being finite
                if math.isfinite(whole):
                    break
                t = bracket.low
            if t > 1e64 or not np.isfinite(t * step).all():
                break
        if bracket.high < math.inf and whole < 2 * ROUNDING_MARGIN * self.noise:
            # Nothing happens short of there. Look beyond, but blame no unused parameter.
            beyond = self.change(bracket.high * step), self.change(-bracket.high * step)
            sides = (0 * self.r, 0 * self.r) if inert else beyond
        up, down = sides
        rises, sizes = [self._rise(side) for side in sides], sorted(map(length, sides))
        if not bottomed:
            floor, r_in_Q = ROUNDING_MARGIN * self.noise, self.r @ Q / self.size
            undone = [side @ Q @ (2 * r_in_Q + side @ Q) for side in sides]
            straight = length(up + down) < 0.01 * length(up - down)
            bottomed = bool(np.subtract(rises, undone).min() > floor + LEAK * sum(sizes))
            bottomed |= straight and min(rises) > floor
        along = self._along_r(up), self._along_r(down)
        one_sided = sizes[0] < 0.01 * sizes[1]
        return Probe(used, rises[0], rises[1], *along, bottomed, one_sided, sizes[1] > 0)

    def second_term(self, probes: list[Probe]) -> Array:
        """Σ rᵢ∇²rᵢ in the coordinates of the probes' steps."""
        S, n = np.diag([probe.r_up + probe.r_down for probe in probes]), len(probes)
        for i, k in combinations(range(max(n - MAX_COUPLED, 0), n), 2):
            both = self._along_r(self.change(probes[i].step + probes[k].step))
            if math.isfinite(both):
                S[i, k] = S[k, i] = both - probes[i].r_up - probes[k].r_up
        return S
