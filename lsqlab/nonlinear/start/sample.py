"""The points on which guesses are tried: all, or a few hundred that stand for all."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsqlab._inputs import Array
from lsqlab._lapack import length
from lsqlab.nonlinear.observations import Observations
from lsqlab.nonlinear.user_model import UserModel

MAX_POINTS = 600  # with more than this,
DRAWS = 500  # so many are drawn
MAX_WEIGHT = 1e3  # times the median; a heavier point would only make the valleys narrow
NOISE_CORRELATION = 2.5  # standard errors, between neighbouring residuals
LEAST_EXPLAINED = 0.5  # of the variance, before a residual can be taken for noise


class Sample:
    """Weighted points, scaled so that ‖y‖ = 1, and the model's curves on them."""

    def __init__(self, model: UserModel, data: Observations, robust: bool) -> None:
        self.model, self.data, self.calls = model, data, 0
        m = len(data.y)
        self.all_x, self.all_y = data.predictor_rows(), data.y
        if robust and len(self.all_x) == 1 and m > 20:
            self.all_y = _without_spikes(self.all_x[0], data.y)
        weights: Array = np.ones(m) if data.deviations is None else 1 / data.deviations
        weights = np.minimum(weights / np.median(weights), MAX_WEIGHT)
        self.rows: NDArray[Any] = np.arange(m)
        self.is_part = m > MAX_POINTS
        if self.is_part:
            self.rows, shares = _draw_rows(self.all_y)
            weights = weights[self.rows] * np.sqrt(shares)
        self.x, self.pointwise = data.x_at(self.rows), True
        self.weights = weights / (length(weights * self.all_y[self.rows]) or 1.0)
        self.y = self.weights * self.all_y[self.rows]
        self.orders = np.argsort(self.all_x[:, self.rows], axis=1, kind="stable")

    def _values(self, x: Array, m: int, P: Array) -> Array:
        values, function = np.full((len(P), m), np.nan), self.model.function
        for row, p in zip(values, P, strict=True):
            try:
                curve = function(x.copy(), *p)
                if (
                    type(curve) is not np.ndarray
                    or curve.shape != (m,)
                    or curve.dtype != float
                ):
                    curve = self.model.checked(curve, m, first=False)
                row[:] = curve
            except Exception:  # a wild guess may break a model in any way
                continue
        return values

    def curves(self, P: Array) -> Array:
        """The weighted curve for each row of parameters; NaN where the model fails."""
        m, step = len(self.all_y), 1 + 2**20 // len(self.all_y)
        if self.pointwise:
            self.calls += len(P)
            return np.asarray(self._values(self.x, len(self.y), P) * self.weights)
        self.calls += len(P) * m // MAX_POINTS
        blocks = [P[i : i + step] for i in range(0, len(P) or 1, step)]
        parts = [self._values(self.data.x, m, block)[:, self.rows] for block in blocks]
        return np.asarray(np.vstack(parts) * self.weights)

    def usable(self, P: Array, count: int) -> Array:
        """Up to `count` guesses at which the model is finite.

        They also show whether it needs all the points, as a running sum does.
        """
        found = self._finite(P, count)
        if self.is_part and not (len(found) and self._is_pointwise(found)):
            self.pointwise = False
            found = found if len(found) else self._finite(P[: 2 * count], count)
        if not len(found):  # if the model is simply broken, let it say how
            self.model.values_or_nan(self.data.x, P[0], len(self.all_y))
        return np.asarray(found[:count])

    def _finite(self, P: Array, count: int) -> Array:
        found = P[:0]
        for block in np.array_split(P, len(P) // count):
            if len(found) < count:
                found = np.vstack(
                    [found, block[np.isfinite(self.curves(block)).all(axis=1)]]
                )
        return found

    def _is_pointwise(self, P: Array) -> bool:
        """Whether the two most varied curves have the same values among all points."""
        part = self._values(self.x, len(self.y), P)
        varied = np.argsort(-np.count_nonzero(np.diff(part), axis=1), kind="stable")[:2]
        whole = self._values(self.data.x, len(self.all_y), P[varied])[:, self.rows]
        gaps = np.abs(whole - part[varied]).max(axis=1)
        return not (gaps > 1e-6 * np.abs(whole).max(axis=1)).any()

    def all_residuals(self, p: Array) -> Array:
        curve = self._values(self.data.x, len(self.all_y), p[None])[0]
        return np.where(np.isfinite(curve), self.all_y - curve, 0.0)

    def is_noise(self, r: Array) -> bool:
        """Whether r is small beside the data, with no trend from one point to the next."""
        level = self.weights / length(self.weights)
        if r @ r > (1 - LEAST_EXPLAINED) * (1 - (level @ self.y) ** 2):
            return False
        correlation = max(r[order[1:]] @ r[order[:-1]] for order in self.orders) / (r @ r)
        return bool(correlation * np.sqrt(len(r)) < NOISE_CORRELATION)

    def roughness(self, P: Array) -> Array:
        """The total variation of each curve, through points between the data's own."""
        if len(self.all_x) > 1 or self.x.ndim > 1:
            return np.zeros(len(P))
        x = np.sort(self.x)
        fine = (x[:-1, None] + np.diff(x)[:, None] * [0, 0.23, 0.41, 0.79]).ravel()
        variation = np.abs(np.diff(self._values(fine, len(fine), P))).sum(axis=1)
        return np.where(np.isfinite(variation), variation, np.inf)


def _draw_rows(y: Array) -> tuple[NDArray[Any], Array]:
    """Rows drawn more often where y stands out, and how many points each stands for."""
    excess = np.abs(y - np.median(y))
    excess = np.square(np.square(excess / (excess.max() or 1.0)))
    chance = 0.7 / len(y) + 0.3 * excess / (excess.sum() or 1.0)
    # One from each of DRAWS equal strata, so that they are spread but never periodic.
    strata = (np.arange(DRAWS) + np.random.default_rng(0).random(DRAWS)) / DRAWS
    drawn = np.searchsorted(np.cumsum(chance), strata * chance.sum()).clip(0, len(y) - 1)
    rows, counts = np.unique(drawn, return_counts=True)
    return rows, counts / chance[rows]


def _without_spikes(x: Array, y: Array) -> Array:
    """y with each point that is far from its neighbours' median replaced by it (Hampel)."""
    order, clean = np.argsort(x, kind="stable"), y.copy()
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(y[order], 3, "reflect"), 7)
    middle = np.median(windows, axis=1)
    spread = np.median(np.abs(windows - middle[:, None]), axis=1)
    clean[order] = np.where(np.abs(y[order] - middle) > 4.5 * spread, middle, y[order])
    return clean
