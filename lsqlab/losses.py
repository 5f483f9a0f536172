"""Robust losses, which keep a few wild points from dragging a fit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array

# f_scale over σ, for 95% of the efficiency of least squares on normal noise.
TUNING = {"huber": 1.345, "cauchy": 2.385}
NORMAL_MAD = 0.6744897501960817  # the median of |z| for a standard normal z
SCALE_TOLERANCE = 1e-8  # far below the sampling error of any scale
SCALE_PASSES = 100  # about six are usual; a scale that tends to zero takes a dozen
Result = TypeVar("Result")


class Loss(NamedTuple):
    """The cost ½ Σ f² ρ(z), with z = (r/f)² and f = f_scale, as in SciPy.

    Huber's ρ is z up to 1 and 2√z − 1 beyond; Cauchy's is log(1 + z). The methods take
    residuals that have been divided by σ, and need an f_scale.
    """

    name: str
    f_scale: Any  # None until it is estimated; an array for several right-hand sides

    def costs(self, r: Array) -> Array:
        """f² ρ(z) for each residual, which is r² for a small one."""
        f = self.f_scale
        if self.name == "huber":
            inner = np.minimum(abs(r), f)
            return np.asarray(inner * (2 * abs(r) - inner))
        u = abs(r) / f  # written so that u² cannot overflow
        small, large = np.minimum(u, 1 / np.maximum(u, 1)), np.maximum(u, 1)
        return np.asarray(f * f * (np.log1p(small * small) + 2 * np.log(large)))

    def weights(self, r: Array) -> Array:
        """ρ′(z), the weight of each r² in reweighted least squares. The pull is ψ = ρ′r."""
        f = self.f_scale
        if self.name == "huber":
            return np.asarray(f / np.maximum(abs(r), f))
        return np.asarray((f / np.hypot(r, f)) ** 2)

    def curvatures(self, r: Array) -> Array:
        """ψ′ = ρ′ + 2zρ″, each row's weight in the Hessian. Cauchy's can be negative."""
        if self.name == "huber":
            return np.asarray(abs(r) <= self.f_scale, float)
        w = self.weights(r)
        return w * (2 * w - 1)

    def spread(self, r: Array, rank: int) -> Any:
        """What stands for σ in the covariance σ²(JᵀJ)⁻¹: Huber's formula, statsmodels' H1.

        It is infinite if f_scale is so small that only the points which any fit can pass
        through lie within it.
        """
        m, slopes = len(r), self.curvatures(r)
        mean = slopes.mean(axis=0)
        pulls = self.weights(r) * r / self.f_scale
        size = self.f_scale * np.sqrt((pulls**2).sum(axis=0) / (m - rank))
        spread = (1 + rank / m * slopes.var(axis=0) / mean**2) * size / mean
        enough = np.count_nonzero(abs(r) <= self.f_scale, axis=0) > rank
        return np.where(enough & (mean > 0), spread, np.inf)


def parse_loss(loss: object, f_scale: object) -> Loss | None:
    """A user's `loss` and `f_scale`, or None for plain least squares."""
    name = inputs.choice("loss", loss, ("linear", *TUNING))
    scale = None if f_scale is None else inputs.positive("f_scale", f_scale)
    return None if name == "linear" else Loss(name, scale)


def mad_scale(r: Array) -> float:
    """The standard deviation that the median of |r| implies for normal noise."""
    return float(np.median(abs(r))) / NORMAL_MAD


def fit_with_loss(
    loss: Loss,
    refit: Callable[[Loss], tuple[Result, Array]],
    residual: Array,
    rank: int,
    floor: float,
) -> tuple[Result, Loss]:
    """Fit with this loss, finding f_scale if it has none. Gives the last fit and its loss.

    `refit(loss)` minimises the loss, best from where it last ended, and returns its result
    and residuals. `residual` is that of a first fit of `rank` parameters, and `floor` is
    the rounding error of a typical residual; all are divided by σ. The scale sought is a
    fixed point: f_scale is the tuning constant times the MAD scale of its own fit.
    """
    if loss.f_scale is not None:
        return refit(loss)[0], loss
    if len(residual) < 2 * rank:
        raise ValueError(
            f"f_scale cannot be estimated from {len(residual)} points, since {rank} "
            "parameters can fit most of them exactly; pass f_scale, the size of the "
            "largest residual that is not an outlier"
        )
    floor = floor or 1e-30 * float(abs(residual).max()) or 1.0

    def implied(r: Array) -> float:
        return max(TUNING[loss.name] * mad_scale(r), floor)

    scale, low, high = implied(residual), floor, np.inf
    last: tuple[float, float] | None = None
    for _ in range(SCALE_PASSES):
        loss = Loss(loss.name, scale)
        result, residual = refit(loss)
        gap = implied(residual) - scale
        low, high = (scale, high) if gap > 0 else (low, scale)
        if min(abs(gap), high - low) <= SCALE_TOLERANCE * scale + floor:
            return result, loss
        # The plain iteration can creep or cycle, so take secant steps within a bracket.
        proposal = scale + gap
        if last and (slope := (gap - last[1]) / (scale - last[0])) < 0:
            proposal = max(scale - gap / slope, min(proposal, scale / 30))
        if not low < proposal < high:
            proposal = (low * high) ** 0.5 if high < np.inf else scale + gap
        last, scale = (scale, gap), proposal
    raise np.linalg.LinAlgError("the scale of the residuals did not settle; pass f_scale")
