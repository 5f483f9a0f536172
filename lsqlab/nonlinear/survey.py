"""Is this point a minimum? Decided by looking around it, in no particular units.

A small gradient proves nothing: it is small on a plateau, at a saddle, and everywhere if
the data are in the wrong units. So we probe the cost along each singular direction of J,
build its full Hessian there, and compare what could still be gained with the noise in
the cost. All costs here are ‖r‖² as a fraction of its value at the point.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from lsqlab.linear.inputs import Array
from lsqlab.nonlinear.derivatives import Derivatives, scatter
from lsqlab.nonlinear.linearisation import Linearisation
from lsqlab.nonlinear.objective import EPS, norm

MAX_COUPLED = 24  # mixed second derivatives are found among this many weakest directions


@dataclass
class Finding:
    """What kind of point it is, and where to go if there is somewhere better."""

    kind: str  # zero, minimum, saddle, maximum, plateau, slope, edge or swamped
    linear: Linearisation
    gain: float = 0.0  # the share of the cost that Newton's step promises to remove
    better: tuple[Array, Array] | None = None  # a clearly lower point, and its residual
    step: Array | None = None  # Newton's


def cost_noise(r: Array, noise: Array) -> float:
    """The likely error in ‖r‖², as a fraction of it."""
    size = norm(r)
    relative = noise / size
    return float((2 * np.abs(r / size) + relative) @ relative)


class Survey:
    """One look around x. `extent` holds the largest size each parameter has had."""

    def __init__(
        self, derivatives: Derivatives, x: Array, r: Array, J: Array, extent: Array
    ) -> None:
        self.derivatives, self.x, self.r, self.J = derivatives, x, r, J
        self.extent, self.size = extent, norm(r)
        self.noise = derivatives.noise(x, r, J)
        self.linear = Linearisation(J, derivatives.error, self.noise)
        self.lowest = 0.0
        self.best: tuple[Array, Array] | None = None

    def run(self) -> Finding:
        linear, r = self.linear, self.r
        # What rounding could leave in each residual, had x stayed at its largest.
        leftover = self.noise + np.abs(self.J) @ (EPS * self.extent)
        if self.size <= 8 * norm(self.noise) and (np.abs(r) <= 1e3 * leftover).all():
            return Finding("plateau" if self._underflowed() else "zero", linear)
        self.unit = r / self.size
        self.blur = cost_noise(r, self.noise)
        clear = norm(np.where(np.abs(r) > 1e7 * leftover, self.unit, 0.0))
        if 0 < clear**2 < 1e3 * self.blur:
            return Finding("swamped", linear)

        steps, up, down, firm = self._probe()
        if not np.isfinite(up + down).all():
            return Finding("edge", linear, better=self._better())
        images = steps @ self.J.T / self.size
        gradient = np.where(linear.resolved, images @ self.unit, 0.0)
        H = images @ images.T + self._second_term(steps, up + down)
        if not np.isfinite(H).all():
            return Finding("edge", linear, better=self._better())
        curvatures, axes = np.linalg.eigh(H)
        slopes = gradient @ axes
        moves = -slopes / np.maximum(np.abs(curvatures), 1e-3 * self.blur)
        gain, newton = float(-slopes @ moves), axes @ moves @ steps
        level = gain <= 100 * self.blur

        if not level:
            self._search(newton, 0.25)
        if curvatures[0] < -4 * self.blur:
            for sign in (1, -1):
                self._search(sign * axes[:, 0] @ steps, 4)
        if better := self._better():
            kind = "slope"
            if curvatures[0] < -4 * self.blur and gain < 1e-4:
                kind = "maximum" if curvatures[-1] < -4 * self.blur else "saddle"
            if not firm.any() and kind == "slope" and linear.rank == 0:
                kind = "plateau"
            return Finding(kind, linear, gain, better, newton)
        if not firm.all() and (not firm.any() or self._rank_elsewhere() > firm.sum()):
            return Finding("plateau", linear, gain)
        return Finding("minimum" if level else "slope", linear, gain, None, newton)

    def _underflowed(self) -> bool:
        """Whether r is zero only because it has become too small to represent."""
        if self.size > 1e-300 or self.linear.norms.max() > 1e-290:
            return False
        shift = 0.1 * np.where(self.x, self.x, 1.0) * scatter(len(self.x))
        residual = self.derivatives.residual
        return not (residual(self.x + shift).any() and residual(self.x - shift).any())

    def _change(self, step: Array) -> Array:
        """r(x + step) − r, over ‖r‖. The lowest point seen is remembered."""
        r_new = self.derivatives.residual(self.x + step)
        change = (r_new - self.r) / self.size
        self.rise = float(change @ (2 * self.unit + change))
        if self.rise < self.lowest and np.isfinite(self.x + step).all():
            self.lowest, self.best = self.rise, (self.x + step, r_new)
        return change

    def _better(self) -> tuple[Array, Array] | None:
        return self.best if self.lowest < -20 * self.blur else None

    def _search(self, step: Array, factor: float) -> None:
        """Shorten a step until it goes downhill, or lengthen it for as long as it does."""
        previous = 0.0
        for _ in range(12):
            self._change(step)
            if (self.rise < previous) == (factor < 1):
                return
            previous, step = (self.rise if factor > 1 else 0.0), step * factor

    def _probe(self) -> tuple[Array, Array, Array, Array]:
        """A step along each direction, the changes in r either way, and if it is firm.

        A direction is firm if the cost has a bottom along it: either J says so, or the
        cost rises both ways even when the stronger directions are allowed to adjust.
        """
        linear = self.linear
        wanted = min(self.blur, 1.0) ** 0.25
        along = self.unit @ linear.U
        settled = linear.resolved & (along**2 <= 100 * self.blur)
        found = []
        for i, direction in enumerate(linear.directions):
            if linear.resolved[i]:
                step = direction * (wanted * self.size / linear.s[i])
            elif linear.s[i] or linear.norms @ np.abs(direction):
                step = direction * (wanted * self.size)
            else:
                step = direction * wanted * (abs(direction @ self.x) or 1.0)
            Q = linear.U[:, :i][:, linear.resolved[:i] & (np.abs(along[:i]) <= wanted)]
            step, up, down = self._fit_step(step, Q, wanted)
            firm = settled[i]
            if not firm:
                rest = self.unit - Q @ (self.unit @ Q)
                sides = [c - Q @ (c @ Q) for c in (up, down)]
                # Errors in J leak a little of the change past Q.
                leak = 1e-4 * (norm(up) + norm(down))
                firm = min(c @ (2 * rest + c) for c in sides) > 4 * self.blur + leak
                firm = firm or min(c @ (2 * self.unit + c) for c in (up, down)) > max(
                    4 * self.blur, 0.0 if self._straight(up, down) else np.inf
                )
            found.append((step, up, down, firm))
        steps, ups, downs, firms = (np.array(column) for column in zip(*found, strict=True))
        return steps, ups, downs, firms

    @staticmethod
    def _straight(up: Array, down: Array) -> bool:
        """Whether r changes linearly between the two probes."""
        return norm(up + down) < 0.01 * norm(up - down)

    def _fit_step(self, step: Array, Q: Array, wanted: float) -> tuple[Array, Array, Array]:
        """Scale a step until the part of r outside the range of Q changes as wanted."""
        t, low, high, leap = 1.0, 0.0, math.inf, 10.0
        for _ in range(40):
            used = (self.x + t * step) - self.x
            up, down = self._change(used), self._change(-used)
            whole = norm(up) + norm(down)
            outside = norm(up - Q @ (up @ Q)) + norm(down - Q @ (down @ Q))
            excess = max(outside, whole / 30) / (2 * wanted)
            if 1 / 4 < excess < 4:
                break
            low, high = (t, high) if excess < 1 else (low, t)
            if high < 1.05 * low and math.isfinite(whole):
                break
            if low > 0 and high < math.inf:
                t = low if high < 1.05 * low else math.sqrt(low) * math.sqrt(high)
            else:
                t, leap = (t * leap if excess < 1 else t / leap), min(leap * leap, 1e16)
                if t > 1e64 or not np.isfinite(t * step).all():
                    break
        if 0 < high < math.inf and not excess > 1 / 4 and whole < 8 * self.blur:
            # Nothing happens before the model stops being finite.
            up, down = self._change(high * step), self._change(-high * step)
            if not self.linear.norms @ np.abs(step):
                return used, np.zeros_like(up), np.zeros_like(up)
        return used, up, down

    def _second_term(self, steps: Array, bends: Array) -> Array:
        """Σ rᵢ∇²rᵢ in the coordinates of the steps."""
        own = bends @ self.unit
        S, n = np.diag(own), len(steps)
        for i in range(max(n - MAX_COUPLED, 0), n):
            for k in range(i + 1, n):
                both = steps[i] + steps[k]
                bend = float((self._change(both) + self._change(-both)) @ self.unit)
                if math.isfinite(bend):
                    S[i, k] = S[k, i] = (bend - own[i] - own[k]) / 2
        return S

    def _rank_elsewhere(self) -> int:
        """The rank of J at ordinary points.

        If it is as low as here, the model has redundant parameters and a whole valley of
        equally good minima. If it is higher, parameters have lost their effect here.
        """
        n, residual = len(self.x), self.derivatives.residual
        rank, mix = self.linear.rank, scatter(n)
        near = np.where(self.x, self.x, 1.0) * mix
        for point in (near, 1e-2 * near, 1e-5 * near, 1e-10 * near, 1e3 * near, mix):
            if rank == min(n, len(self.r)):
                break
            r = residual(point)
            if np.isfinite(r).all():
                fresh = Derivatives(residual, n)
                J = fresh(point, r)
                if np.isfinite(J).all():
                    noise = fresh.noise(point, r, J)
                    rank = max(rank, Linearisation(J, 30 * fresh.error, noise).rank)
        return rank
