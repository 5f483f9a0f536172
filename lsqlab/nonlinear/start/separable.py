"""Variable projection for many guesses at once.

For given values of the nonlinear parameters, the best linear ones follow from a linear
problem. Arrays here have a leading axis with one entry for each of k guesses.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lsqlab._inputs import EPS, Array, Mask
from lsqlab.bounds import Bounds

Curves = Callable[[Array], Array]  # parameters (k, n) to weighted curves (k, m)

STRAIGHT = 1e-9  # a relative departure from a straight line that rounding explains
DEPENDENT = 1e-11  # a unit column with less left after projection is dropped
ENOUGH = 100  # guesses at which a term is zero, before it is taken to be absent
DIFFERENCE_STEP = 1e-6
FIRST_DAMPING = 0.03
SETTLED = 1e-4  # a smaller relative fall in the cost ends a descent
MAX_DAMPING = 1e5  # as does this


class Fits(NamedTuple):
    """Guesses with their best linear parameters."""

    P: Array  # (k, n)
    r: Array  # (k, m)
    cost: Array  # (k,): ‖r‖², or infinite
    Q: Array  # (k, linear, m): an orthonormal basis for what the linear ones can fit

    def take(self, rows: object) -> Fits:
        return Fits(*(field[rows] for field in self))  # type: ignore[call-overload]


def linear_parameters(curves: Curves, P: Array, other: Array, movable: Mask) -> Mask:
    """A set of parameters in which the model is linear jointly, by probing.

    It is straight on each segment from a row of P towards that row of `other`.
    """
    linear, here = np.zeros(len(movable), bool), curves(P)
    for j in np.flatnonzero(movable):
        linear[j] = True
        ends = np.where(linear, other, P)
        there, midway = curves(ends), curves(np.where(linear, P / 2 + ends / 2, P))
        bend = np.abs(here / 2 + there / 2 - midway).max(axis=1)
        size = np.abs(here).max(axis=1) + np.abs(there).max(axis=1)
        defined = np.isfinite(size)
        linear[j] = defined.any() and (bend <= STRAIGHT * size + 1e-300)[defined].all()
    return linear


def _dots(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("km,km->k", a, b))


def project(A: Array, b: Array) -> tuple[Array, Array, Array]:
    """c (k, p), r and Q for each problem cᵀA ≈ b, by modified Gram-Schmidt on [A b]."""
    k, p, _ = A.shape
    scale = np.abs(A).max(axis=2, initial=1e-300)
    Q = np.concatenate([A / scale[..., None], b[:, None]], axis=1)
    R, c = np.zeros((k, p, p + 1)), np.zeros((k, p))
    for j in range(p):
        size = np.sqrt(_dots(Q[:, j], Q[:, j]))
        R[:, j, j] = np.where(size > DEPENDENT, size, np.inf)
        Q[:, j] /= R[:, j, j, None]
        R[:, j, j + 1 :] = (Q[:, j + 1 :] @ Q[:, j, :, None])[..., 0]
        Q[:, j + 1 :] -= R[:, j, j + 1 :, None] * Q[:, j, None]
    for j in reversed(range(p)):
        c[:, j] = (R[:, j, p] - _dots(R[:, j, j + 1 : p], c[:, j + 1 :])) / R[:, j, j]
    return c / scale, Q[:, p], Q[:, :p]


class Separable:
    """A model, its weighted data y, and which of its parameters are linear."""

    def __init__(
        self, curves: Curves, y: Array, bounds: Bounds, linear: Mask, unit: float
    ) -> None:
        self.curves, self.y, self.bounds = curves, y, bounds
        self.linear = np.flatnonzero(linear)
        self.nonlinear = np.flatnonzero(~linear & ~bounds.fixed)
        self.box = Bounds(bounds.low[linear], bounds.high[linear])
        # The columns come from moving each linear parameter from `base` to `moved`.
        self.base = self.box.clip(np.zeros(len(self.linear)))
        up, down = (
            self.box.clip(self.base + s * np.maximum(unit, abs(self.base))) for s in (1, -1)
        )
        self.moved = np.where(up - self.base >= self.base - down, up, down)
        self.has_offset = True  # until the model is seen to vanish at `base`

    def fit(self, P: Array) -> Fits:
        """Replace the linear parameters of each guess by the best ones."""
        P, p = P.copy(), len(self.linear)
        P[:, self.linear] = self.base
        offset = self.curves(P) if self.has_offset else np.zeros((len(P), len(self.y)))
        if len(P) > ENOUGH and not np.nan_to_num(offset).any():
            self.has_offset = False
        probes = np.repeat(P[:, None], p, axis=1)
        probes[:, np.arange(p), self.linear] = self.moved
        A = self.curves(probes.reshape(-1, P.shape[1])).reshape(len(P), p, len(self.y))
        A = (A - offset[:, None]) / (self.moved - self.base)[:, None]
        # A parameter that breaks a bound is held there, and the rest are found again.
        held, c = np.zeros((len(P), p), bool), np.zeros((len(P), p))
        for _ in range(p + 1):
            rest = self.y - offset - ((held * c)[:, None] @ A)[:, 0]
            free, r, Q = project(A * ~held[..., None], rest)
            wanted = self.base + np.where(held, c, free)
            P[:, self.linear] = allowed = self.box.clip(wanted)
            if not (broken := (np.abs(wanted - allowed) > 0) & ~held).any():
                break
            held, c = held | broken, allowed - self.base
        cost = _dots(r, r)
        usable = np.isfinite(cost) & np.isfinite(P).all(axis=1)
        return Fits(P, r, np.where(usable, cost, np.inf), Q)

    def descend(self, fits: Fits, reach: Callable[[Array], Array], steps: int) -> Fits:
        """Levenberg-Marquardt on the nonlinear parameters, with Kaufman's Jacobian."""
        fits, k, q = (
            Fits(*(field.copy() for field in fits)),
            len(fits.P),
            len(self.nonlinear),
        )
        lam, scale = np.full(k, FIRST_DAMPING), np.zeros((k, q))
        J, stale = np.zeros((k, q, len(self.y))), np.ones(k, bool)
        for _ in range(steps):
            if not len(rows := np.flatnonzero(lam < MAX_DAMPING)):
                break
            if len(renew := rows[stale[rows]]):
                J[renew] = self._jacobian(fits.take(renew), reach)
            lengths = np.sqrt(np.square(J[rows]).sum(axis=2)) + 1e-150
            scale[rows] = np.maximum(scale[rows] / 2, lengths)
            unit = J[rows] / scale[rows, :, None]
            normal = unit @ unit.mT + lam[rows, None, None] * np.eye(q)
            step = (
                np.linalg.solve(normal, unit @ fits.r[rows, :, None])[..., 0] / scale[rows]
            )
            P = fits.P[rows]
            P[:, self.nonlinear] += np.nan_to_num(step)
            trial = self.fit(self.bounds.clip(P))
            fall = 1 - trial.cost / fits.cost[rows]
            stale[rows] = better = fall > 0
            settled = (np.abs(fall) < SETTLED) & (lam[rows] < 1e-3) | (
                np.abs(fall) < SETTLED**2
            )
            lam[rows] = np.maximum(lam[rows] * np.where(better, 0.1, 10), 1e-13)
            lam[rows[settled]] = np.inf
            for field, new in zip(fits, trial, strict=True):
                field[rows[better]] = new[better]
        return fits

    def _jacobian(self, fits: Fits, reach: Callable[[Array], Array]) -> Array:
        """What the linear parameters cannot undo of a change in each nonlinear one."""
        theta, (k, n), q = fits.P[:, self.nonlinear], fits.P.shape, len(self.nonlinear)
        h = np.maximum(DIFFERENCE_STEP * reach(theta), 1e3 * EPS * np.abs(theta))
        h *= np.where(theta + h > self.bounds.high[self.nonlinear], -1, 1)
        probes = np.repeat(fits.P[:, None], q, axis=1)
        probes[:, np.arange(q), self.nonlinear] += h
        moved = self.curves(self.bounds.clip(probes.reshape(-1, n))).reshape(k, q, -1)
        J = (moved - (self.y - fits.r)[:, None]) / h[..., None]
        J = np.where(np.abs(J) < 1e140, J, 0.0)
        return np.asarray(J - (J @ fits.Q.mT) @ fits.Q)
