"""Guesses for a parameter whose role is unknown, drawn from the scales of the data."""

from __future__ import annotations

import numpy as np

from lsqlab._inputs import Array
from lsqlab.bounds import Bounds

# The roles that a parameter may have, and how often each is tried.
ROLES = {
    "position": 4.0,  # a value of x
    "width": 3.0,  # a distance in x
    "rate": 2.5,  # its reciprocal
    "cycle": 1.5,  # a frequency or period from the spectrum
    "pure": 3.0,  # an exponent or a phase
    "derived": 2.0,  # a product of powers of the scales of x and y
    "any": 1.0,  # as when the model holds physical constants
}
NEGATIVE = 0.2  # the share of guesses whose sign is turned
MAX_SPECTRUM = 2**19  # bins of x
PEAKS = 6  # of the spectrum
OVERSAMPLING = 8  # so that a peak is placed well within its own width


def strongest_frequencies(x: Array, r: Array) -> Array:
    """The highest peaks in the spectrum of r, in cycles for each unit of sorted x."""
    span, gaps = x[-1] - x[0], np.diff(x)
    nyquist = min(0.5 * span / np.median(gaps[gaps > 0]), MAX_SPECTRUM / 4)  # in all of x
    bins = int(min(2 ** np.ceil(np.log2(16 * nyquist + 16)), MAX_SPECTRUM))
    trend = np.polynomial.Polynomial.fit(
        x[:: 1 + len(x) // 2000], r[:: 1 + len(x) // 2000], 1
    )
    places = np.rint((x - x[0]) / span * (bins - 1)).astype(np.intp)
    padding = OVERSAMPLING if bins < MAX_SPECTRUM else 2
    power = np.abs(np.fft.rfft(np.bincount(places, r - trend(x), bins), padding * bins))
    power = power[: int(padding * nyquist) + 3]
    peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    peaks = peaks[np.argsort(-power[peaks], kind="stable")[:PEAKS]]
    left, top, right = power[peaks - 1], power[peaks], power[peaks + 1]
    vertex = peaks + (left - right) / (left - 2 * top + right) / 2
    return np.asarray(np.append(vertex / padding * (bins - 1) / bins, 1.0) / span)


class Scales:
    """What one predictor says about the parameters. `focus` points it at some residuals."""

    def __init__(self, x: Array, y_size: float) -> None:
        self.order = np.argsort(x, kind="stable")
        self.x, self.y_size = x[self.order], y_size
        gaps = np.diff(self.x)
        self.span, self.finest = self.x[-1] - self.x[0], np.quantile(gaps[gaps > 0], 0.1)
        self.size = float(np.abs(x).max())

    def focus(self, r: Array) -> None:
        r = r[self.order] - np.median(r)
        r = r / (np.abs(r).max() or 1.0)
        # Look everywhere, but more where r is large, as at a peak, or steep, as at a step.
        interest = np.ones(len(r)) / len(r)
        for sign in np.square(np.square([r, np.diff(r, append=r[-1])])):
            interest += sign / (sign.sum() or 1.0)
        self.cumulative = np.cumsum(interest) / interest.sum()
        self.frequencies = strongest_frequencies(self.x, r)

    def draw(self, role: str, rng: np.random.Generator, k: int) -> Array:
        def between(low: float, high: float) -> Array:
            return np.exp(rng.uniform(np.log(low), np.log(high), k))

        if role == "position":
            i = np.searchsorted(self.cumulative, rng.random(k)).clip(0, len(self.x) - 1)
            ahead = self.x[np.minimum(i + 1, len(self.x) - 1)] - self.x[i]
            beyond = (rng.random(k) < 0.1) * rng.normal(0, self.span, k)
            return np.asarray(self.x[i] + rng.random(k) * ahead + beyond)
        if role == "cycle":
            rank = (rng.geometric(0.5, k) - 1) % len(self.frequencies)
            f = self.frequencies[rank]
            return np.choose(rng.integers(0, 3, k), [f, 2 * np.pi * f, 1 / f])
        if role == "pure":
            values = np.where(rng.random(k) < 0.6, rng.uniform(0, 4, k), between(0.02, 50))
        elif role == "derived":
            base = np.where(rng.random(k) < 0.5, self.size, between(self.finest, self.size))
            of_x = rng.choice([0, 0, 1, 1, -1, -1, 2, -2, -2, -3, 0.5, -0.5], k)
            of_y = np.where(
                of_x == 0, rng.choice([1, 1, -1], k), rng.choice([0] * 7 + [1, -1], k)
            )
            values = base**of_x * self.y_size**of_y * 10 ** rng.normal(0, 0.8, k)
        elif role == "any":
            values = 10 ** (rng.uniform(-1, 1, k) * rng.choice([8, 35], k))
        else:
            narrowest = np.where(rng.random(k) < 0.5, self.finest, self.span / 50)
            values = narrowest * (3 * self.span / narrowest) ** rng.random(k)
            values = 1 / values if role == "rate" else values
        return np.asarray(values * np.where(rng.random(k) < NEGATIVE, -1, 1))


class Guesses:
    """Seeded random parameters within the bounds."""

    def __init__(self, x: Array, y: Array, bounds: Bounds) -> None:
        y_size = float(np.abs(y).max()) or 1.0
        varied = [row for row in x if np.ptp(row) > 0] or [np.linspace(0, 1, len(y))]
        self.scales = [Scales(row, y_size) for row in varied]
        self.bounds, self.rng = bounds, np.random.default_rng(0)
        self.focus(y)

    def focus(self, r: Array) -> None:
        """Take positions and frequencies from what is left to explain."""
        for scales in self.scales:
            scales.focus(r)

    def draw(self, k: int) -> Array:
        """k rows, each with a guess for every parameter."""
        rng, (low, high) = self.rng, self.bounds
        shares = [
            share / sum(ROLES.values()) / len(self.scales) for share in ROLES.values()
        ]
        count = 4 * k * len(low)  # with some to spare, for those that miss the bounds
        pool = np.concatenate(
            [
                scales.draw(role, rng, 1 + int(share * count))
                for scales in self.scales
                for role, share in zip(ROLES, shares, strict=True)
            ]
        )
        pool = pool[np.isfinite(pool)]
        return np.column_stack(
            [self._within(pool, *box, k) for box in zip(low, high, strict=True)]
        )

    def _within(self, pool: Array, low: float, high: float, k: int) -> Array:
        """Guesses that lie within these bounds, and others that the bounds suggest."""
        rng, inside = self.rng, pool[(low <= pool) & (pool <= high)]
        if np.isfinite(high - low):
            others = rng.uniform(low, high, k)
        else:
            distance = np.abs(rng.choice(pool, k))
            others = low + distance if np.isfinite(low) else high - distance
        share = (
            min(len(inside) / k, 0.6)
            if np.isfinite(high - low)
            else len(inside) / len(pool)
        )
        if not len(inside):
            return others
        return np.where(rng.random(k) < share, rng.choice(inside, k), others)

    def reach(self, P: Array) -> Array:
        """The scale on which each guess acts, which for a position is the span of x."""
        reach = np.where(P, np.abs(P), 1.0)
        for s in self.scales:
            among = (s.x[0] - s.span < P) & (s.x[-1] + s.span > P)
            reach = np.where(among, np.minimum(reach, s.span), reach)
        return reach
