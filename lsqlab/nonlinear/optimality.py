"""Is this point a minimum? Decided by looking around it, in no particular units.

A small gradient proves nothing: it is small on a plateau, at a saddle, and everywhere if
the data are in the wrong units. So we find the Hessian, and compare what could still be
gained with the noise in the cost. Costs are fractions of the cost at the point.
"""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from lsqlab._inputs import EPS, Array, Mask
from lsqlab._lapack import length
from lsqlab.bounds import Bounds, bounded_least_squares
from lsqlab.nonlinear.curvature import MAX_COUPLED, Neighbourhood, Probe
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.linearisation import Linearisation
from lsqlab.nonlinear.noise import ROUNDING_MARGIN, cost_noise, generic
from lsqlab.nonlinear.roots import has_underflowed, is_rounding, is_singular_root

Kind = Literal[
    "zero", "minimum", "saddle", "maximum", "plateau", "slope", "kink", "edge", "swamped"
]

# In multiples of the noise:
CLEAR_ROW = 1e7  # a row beyond this is certainly not rounding
CLEAR_FALL = 20  # a cost that is lower by this is lower
NEGLIGIBLE = 100  # a gain that Newton's step promises is worth nothing below this

STATIONARY_GAIN = 1e-4  # with more to gain, negative curvature is a slope and no saddle
KINK_BEND = 30  # times the square of a probe's change; a smooth r bends less


class Verdict(NamedTuple):
    """What kind of point it is, and where to go if there is somewhere better."""

    kind: Kind
    linear: Linearisation
    better: tuple[Array, Array] | None = None  # a clearly lower point, and its residual
    newton: Array | None = None  # Newton's step


def classify(
    derivatives: Derivatives,
    x: Array,
    r: Array,
    J: Array,
    extent: Array,
    tolerance: float = 0.0,
) -> Verdict:
    """Judge x, overlooking gains below `tolerance`. |x| has been as large as `extent`."""
    residual, noise = derivatives.residual, derivatives.noise(x, r, J)
    linear = derivatives.linearise(x, r, J, noise)
    row_noise = noise + np.abs(J) @ (EPS * extent)
    if is_rounding(r, noise, row_noise):
        if has_underflowed(residual, x, r, J):
            return Verdict("plateau", linear)
        return Verdict("zero", linear, None, linear.step(r))
    if not linear.free.any():
        return Verdict("minimum", linear)
    if is_singular_root(derivatives, x, r, noise, linear, extent):
        return Verdict("zero", linear)
    around = Neighbourhood(residual, x, r, cost_noise(r, noise), linear.norms)
    clear = np.abs(r) > CLEAR_ROW * row_noise
    if clear.any() and (length(r[clear]) / length(r)) ** 2 < 10 * NEGLIGIBLE * around.noise:
        settled = _light_rows_settled(r, J, linear, clear, length(noise))
        return Verdict("minimum" if settled else "swamped", linear, None, linear.step(r))
    if tolerance and _is_beside_root(around, linear, extent, 100 * tolerance):
        return Verdict("minimum", linear)
    del noise, row_noise, clear
    return _by_curvature(around, linear, tolerance)


def _by_curvature(
    around: Neighbourhood, linear: Linearisation, tolerance: float
) -> Verdict:
    def better() -> tuple[Array, Array] | None:
        clearly = around.lowest < -max(CLEAR_FALL * around.noise, tolerance)
        return around.best if clearly else None

    negligible = max(NEGLIGIBLE * around.noise, tolerance)
    probes = around.probes(linear, negligible)
    steps, bottoms = np.array([p.step for p in probes]), sum(p.bottomed for p in probes)
    if not all(math.isfinite(p.up + p.down) for p in probes):
        return Verdict("edge", linear, better())
    images = (steps * linear.norms / around.size) @ linear.V.T * linear.s  # J·step, in U
    S = around.second_term(probes)
    if not np.isfinite(H := images @ images.T + S).all():
        return Verdict("edge", linear, better())
    curvatures, axes = np.linalg.eigh(H)
    slopes = linear.resolved * (images @ (around.r @ linear.U / around.size)) @ axes
    moves = -slopes / np.maximum(np.abs(curvatures), 1e-3 * around.noise)
    gain, newton = float(-slopes @ moves), axes @ moves @ steps
    negative = curvatures < -ROUNDING_MARGIN * around.noise

    if gain > negligible:
        around.search(newton, 1 / 4)
    falls = [around.search(s * axes[:, 0] @ steps, 4) for s in (1, -1) if negative[0]]
    if not better() and bottoms < len(probes):
        _move_inert_together(around, linear.free & (linear.norms == 0))
    if better():
        kind: Kind = "slope" if linear.rank or bottoms else "plateau"
        if negative[0] and gain < STATIONARY_GAIN:
            peak = negative.all() and all(max(p.up, p.down) < 0 for p in probes)
            kind = "maximum" if peak else "saddle"
            kind = kind if all(falls) and not _has_died_away(around, linear) else "plateau"
        return Verdict(kind, linear, better(), newton)
    kinked = S.diagonal().max() > KINK_BEND * around.aim**2
    if gain > negligible and not kinked:  # a slope that leads nowhere may be a faint kink
        kinked = _bends_sharply(around, steps[S.diagonal().argmax()])
    if kinked and len(steps) <= MAX_COUPLED:
        if _is_bottom_of_kink(around, steps):
            gain, newton = 0.0, 0 * newton
        if better():
            return Verdict("kink", linear, better())
    if bottoms < len(probes) and _is_plateau(around, linear, probes, bottoms):
        return Verdict("plateau", linear)
    # Along a direction that J cannot resolve, so small a Newton step would be noise.
    last = newton if linear.resolved.all() else linear.step(around.r)
    return Verdict("minimum" if gain <= negligible else "slope", linear, None, last)


def _light_rows_settled(
    r: Array, J: Array, linear: Linearisation, light: Mask, noise: float
) -> bool:
    """Whether Gauss-Newton would change nothing, when noise in the cost hides some rows."""
    change = J @ linear.step(r)
    small = (
        length(change[light]) <= 1e-4 * length(r[light]) and length(change) <= 10 * noise
    )
    return small and bool((linear.s > linear.s_error).all())


def _is_beside_root(
    around: Neighbourhood, linear: Linearisation, extent: Array, tolerance: float
) -> bool:
    """Whether a step that is short beside x removes nearly all of the cost."""
    step = linear.step(around.r)
    short = length(linear.norms * step) <= tolerance * length(linear.norms * extent)
    each = np.abs(step) <= 10 * tolerance * np.where(extent, extent, np.inf)
    return bool(short and each.all() and around.rise(step) < -0.99)


def _has_died_away(around: Neighbourhood, linear: Linearisation) -> bool:
    """Whether some parameter changes r when it moves one way, but not the other."""
    steps = np.diag(around.aim * np.where(around.x, around.x, 1.0))
    return any(around.probe(step, linear.U[:, :0], True, False).one_sided for step in steps)


def _move_inert_together(around: Neighbourhood, inert: Mask) -> None:
    """Move together the parameters that do nothing singly, as a and b in a·b at 0."""
    step = inert * np.where(around.x, around.x, 1.0) * generic(len(inert))
    for size in np.geomspace(1e-16, 1e16, 33) if inert.sum() > 1 else ():
        for _ in range(2):
            step[inert.argmax()] *= -1
            if min(around.rise(size * step), around.rise(-size * step)) < -1e-6:
                return


def _bends_sharply(around: Neighbourhood, step: Array) -> bool:
    """Whether the cost's rise both ways goes like the step, and not like its square."""
    wide, narrow = (around.rise(t * step) + around.rise(-t * step) for t in (1, 0.1))
    return narrow > max(0.03 * wide, NEGLIGIBLE * around.noise)


def _is_bottom_of_kink(around: Neighbourhood, steps: Array) -> bool:
    """Gradient sampling. If there is a way down from the kink, it is searched along.

    In a sharp valley the cost rises along every axis, and yet falls along the floor. The
    shortest weighted mean of the gradients all round makes an acute angle with each, so
    its negative leads down on every side. It is zero if they surround the origin.
    """
    n = len(steps)
    points = np.random.default_rng(0).standard_normal((n + 4, n)) / np.sqrt(n) @ steps
    nudges, rise = 1e-3 * steps, around.rise
    G = np.array([[rise(p + e) - rise(p - e) for e in nudges] for p in (*points, *-points)])
    if not 0 < np.abs(G).max() < np.inf:
        return False
    G /= np.abs(G).max()
    positive = Bounds(np.zeros(len(G)), np.full(len(G), np.inf))
    system = np.vstack([G.T, np.ones(len(G))])  # the last row makes the weights add to 1
    mean = bounded_least_squares(system, np.eye(n + 1)[n], positive) @ G
    if length(mean) <= 1e-9:
        return True
    way = -mean / length(mean) @ steps
    around.search(way, 4 if rise(way) < 0 else 1 / 4)
    return False


def _is_plateau(
    around: Neighbourhood, linear: Linearisation, probes: list[Probe], bottoms: int
) -> bool:
    """Whether parameters have lost their effect here, and are not just redundant.

    With redundant ones, as in a·b·x, J has as low a rank at ordinary points too, and there
    is a whole valley of equally good minima.
    """
    inert = np.abs(linear.V) @ linear.norms == 0
    if not bottoms or any(
        p.moves and not p.bottomed for p, i in zip(probes, inert, strict=True) if i
    ):
        return True
    mix = generic(len(around.x))
    near = np.where(around.x, around.x, 1.0) * mix
    rank = linear.rank
    ordinary = [around.residual.x0, *np.outer([1, 1e-2, 1e-5, 1e-10, 1e3], near), mix]
    for point in map(around.residual.clip, ordinary):
        if rank > bottoms or rank == min(len(probes), len(around.r)):
            break
        if np.isfinite(r := around.residual(point)).all():
            fresh = Derivatives(around.residual)
            if np.isfinite(J := fresh(point, r)).all():
                noise = fresh.noise(point, r, J)
                rank = Linearisation(J, 30 * fresh.error, noise, linear.free).rank
    return rank > bottoms
