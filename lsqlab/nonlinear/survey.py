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

from lsqlab._inputs import Array, Mask
from lsqlab.linear.rank import EPS
from lsqlab.nonlinear.derivatives import Derivatives, scatter
from lsqlab.nonlinear.kinks import downhill
from lsqlab.nonlinear.linearisation import Linearisation
from lsqlab.nonlinear.objective import norm

MAX_COUPLED = 24  # mixed second derivatives are found among this many weakest directions


@dataclass
class Finding:
    """What kind of point it is, and where to go if there is somewhere better."""

    kind: str  # zero, minimum, saddle, maximum, plateau, slope, kink, edge or swamped
    linear: Linearisation
    better: tuple[Array, Array] | None = None  # a clearly lower point, and its residual
    step: Array | None = None  # Newton's


def cost_noise(r: Array, noise: Array) -> float:
    """The likely error in ‖r‖², as a fraction of it."""
    size = norm(r)
    relative = noise / size
    return max(float((2 * np.abs(r / size) + relative) @ relative), EPS)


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

    def run(self, tolerance: float = 0.0) -> Finding:
        """Judge the point, overlooking gains below a share `tolerance` of the cost."""
        linear, r = self.linear, self.r
        # What rounding could leave in each residual, had x stayed at its largest.
        leftover = self.noise + np.abs(self.J) @ (EPS * self.extent)
        if self.size <= 8 * norm(self.noise) and (np.abs(r) <= 1e3 * leftover).all():
            return Finding("plateau" if self._underflowed() else "zero", linear)
        if linear.rank < len(self.x) and self._multiple_root():
            return Finding("zero", linear)
        self.unit = r / self.size
        self.blur = cost_noise(r, self.noise)
        clear = np.abs(r) > 1e7 * leftover
        if clear.any() and norm(self.unit[clear]) ** 2 < 1e3 * self.blur:
            return Finding("minimum" if self._at_rest(clear) else "swamped", linear)
        if tolerance and self._beside_root(100 * tolerance):
            return Finding("minimum", linear)
        self.tolerance = tolerance
        return self._by_curvature()

    def _by_curvature(self) -> Finding:
        linear, slack = self.linear, max(100 * self.blur, self.tolerance)
        wanted = min(self.blur, 1.0) ** 0.25  # the change in r that a probe aims for
        steps, up, down, firm = self._probe(wanted, slack)
        if not np.isfinite(up + down).all():
            return Finding("edge", linear, self._better())
        images = steps @ self.J.T / self.size
        gradient = np.where(linear.resolved, images @ self.unit, 0.0)
        S = self._second_term(steps, up + down)
        H = images @ images.T + S
        if not np.isfinite(H).all():
            return Finding("edge", linear, self._better())
        curvatures, axes = np.linalg.eigh(H)
        slopes = gradient @ axes
        moves = -slopes / np.maximum(np.abs(curvatures), 1e-3 * self.blur)
        gain, newton = float(-slopes @ moves), axes @ moves @ steps
        falling = curvatures < -4 * self.blur

        if gain > slack:
            self._search(newton, 0.25)
        # At a saddle the cost falls both ways along the axis of least curvature.
        ways = [self._search(s * axes[:, 0] @ steps, 4) for s in (1, -1) if falling[0]]
        if not self._better() and not firm.all():
            self._move_idle()
        if better := self._better():
            kind = "slope" if linear.rank or firm.any() else "plateau"
            if falling[0] and gain < 1e-4:
                peak = (np.square(self.unit + np.vstack([up, down])).sum(axis=1) < 1).all()
                kind = "maximum" if peak and falling.all() else "saddle"
                kind = kind if all(ways) and not self._one_sided(wanted) else "plateau"
            return Finding(kind, linear, better, newton)
        # Across a kink the cost rises in proportion to the step, and not to its square.
        if S.diagonal().max() > 30 * wanted**2 and len(steps) <= MAX_COUPLED:
            way = downhill(lambda z: self._rise(z @ steps), len(steps))
            if way is not None and way.any():
                self._search(way @ steps, 4 if self._rise(way @ steps) < 0 else 0.25)
            elif way is not None:
                gain, newton = 0.0, 0 * newton
            if better := self._better():
                return Finding("kink", linear, better)
        # A parameter with no effect here and some further off is on a shelf.
        shelf = ~firm & (linear.s == 0) & (up.any(axis=1) | down.any(axis=1))
        shelf &= np.abs(linear.V) @ linear.norms == 0
        if not firm.all() and (
            shelf.any() or not firm.any() or self._rank_elsewhere() > firm.sum()
        ):
            return Finding("plateau", linear)
        return Finding("minimum" if gain <= slack else "slope", linear, None, newton)

    def _one_sided(self, wanted: float) -> bool:
        """Whether some parameter changes r when it moves one way, but not the other."""
        for step in np.diag(wanted * np.where(self.x, self.x, 1.0)):
            _, up, down = self._fit_step(step, self.linear.U[:, :0], wanted)
            if norm(up) < 0.01 * norm(down) or norm(down) < 0.01 * norm(up):
                return True
        return False

    def _at_rest(self, clear: Mask) -> bool:
        """Whether Gauss-Newton would change nothing, when noise hides the `clear` rows."""
        change = self.J @ self.linear.step(self.r)
        return bool(
            (self.linear.s > self.linear.blur).all()
            and norm(change[clear]) <= 1e-4 * norm(self.r[clear])
            and norm(change) <= 10 * norm(self.noise)
        )

    def _beside_root(self, tolerance: float) -> bool:
        """Whether a step that is short beside x would remove most of r."""
        step, lengths = self.linear.step(self.r), self.linear.norms
        short = norm(lengths * step) <= tolerance * norm(lengths * self.extent)
        each = np.abs(step) <= 10 * tolerance * np.where(self.extent, self.extent, np.inf)
        return bool(short and each.all() and self._rise(step) < -0.99)

    def _move_idle(self) -> None:
        """Move together the parameters that do nothing singly, as a and b in a·b at 0."""
        idle = np.flatnonzero(self.linear.norms == 0)
        if len(idle) < 2:
            return
        step = np.zeros(len(self.x))
        step[idle] = np.where(self.x, self.x, 1.0)[idle] * scatter(len(idle))
        for length in np.geomspace(1e-16, 1e16, 33):
            for _ in range(2):
                step[idle[0]] *= -1
                if min(self._rise(length * step), self._rise(-length * step)) < -1e-6:
                    return

    def _underflowed(self) -> bool:
        """Whether r is zero only because it has become too small to represent."""
        if self.size > 1e-300 or self.linear.norms.max() > 1e-290:
            return False
        shift = 0.1 * np.where(self.x, self.x, 1.0) * scatter(len(self.x))
        residual = self.derivatives.residual
        return not (residual(self.x + shift).any() and residual(self.x - shift).any())

    def _multiple_root(self) -> bool:
        """Whether r is no larger than the last digits of x make it, though J is blind."""
        shift = 200 * EPS * self.x * scatter(len(self.x))
        near = np.abs(self.derivatives.residual(self.x + shift) - self.r)
        if not (np.abs(self.r) <= near + self.noise).all():
            return False
        far = self.derivatives.residual(self.x + 4 * shift) - self.r
        return 2 * norm(near) < norm(far) < math.inf  # and not because r jumps here

    def _change(self, step: Array) -> Array:
        """r(x + step) − r, over ‖r‖. The lowest point seen is remembered."""
        r_new = self.derivatives.residual(self.x + step)
        change = (r_new - self.r) / self.size
        rise = float(change @ (2 * self.unit + change))
        if rise < self.lowest and np.isfinite(self.x + step).all():
            self.lowest, self.best = rise, (self.x + step, r_new)
        return change

    def _rise(self, step: Array) -> float:
        change = self._change(step)
        return float(change @ (2 * self.unit + change))

    def _better(self) -> tuple[Array, Array] | None:
        return self.best if self.lowest < -max(20 * self.blur, self.tolerance) else None

    def _search(self, step: Array, factor: float) -> bool:
        """Shorten a step until it goes downhill, or lengthen it for as long as it does.

        Returns whether it clearly went downhill.
        """
        lowest = 0.0
        for _ in range(12):
            rise = self._rise(step)
            fell, lowest, step = rise < lowest, min(lowest, rise), step * factor
            if fell == (factor < 1):
                break
        return lowest < -4 * self.blur

    def _probe(self, wanted: float, slack: float) -> tuple[Array, Array, Array, Mask]:
        """A step along each direction, the changes in r either way, and if it is firm.

        A direction is firm if the cost has a bottom along it: either J says so, or the
        cost rises both ways even when the stronger directions are allowed to adjust.
        """
        linear = self.linear
        along = self.unit @ linear.U
        settled = linear.resolved & (along**2 <= slack)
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
                if not firm and norm(up + down) < 0.01 * norm(up - down):  # r is straight
                    firm = min(c @ (2 * self.unit + c) for c in (up, down)) > 4 * self.blur
            found.append((step, up, down, firm))
        steps, ups, downs, firms = (np.array(column) for column in zip(*found, strict=True))
        return steps, ups, downs, firms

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
