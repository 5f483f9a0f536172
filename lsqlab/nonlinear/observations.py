"""The data of a curve fit: checked, lined up and weighted."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array
from lsqlab._lapack import solve_triangular

STAGE = 1e3  # how much the heaviest weights may grow from one solve to the next


def predictors(x: ArrayLike) -> Array:
    """x as the model gets it: float64, with a single column flattened."""
    array = inputs.real("x", x)
    return array[:, 0] if array.ndim == 2 and array.shape[1] == 1 else array


class Observations:
    """x and y without their masked points, and the weighting that sigma asks for."""

    def __init__(self, x: ArrayLike, y: ArrayLike, sigma: ArrayLike | None) -> None:
        values, points = inputs.real("y", y), predictors(x)
        grid = points.shape[1:] if points.ndim > 2 else values.shape
        if len(grid) > 1 and min(grid) > 1 and points.shape[-len(grid) :] == grid:
            points = points.reshape(*points.shape[: -len(grid)], -1)
            values = values.reshape(-1) if values.shape == grid else values
            if sigma is not None and np.shape(sigma) == grid:
                sigma = inputs.real("sigma", sigma).reshape(-1)
        values = inputs.shaped("y", values, 1)
        m = len(values)
        if points.ndim not in (1, 2):
            raise ValueError(
                f"x has shape {points.shape}; pass a vector, or one row for each predictor"
            )
        # Whether each predictor is a row. If neither side has m entries, take the longer.
        across = points.ndim == 2 and (
            points.shape[1] == m or m != len(points) < points.shape[1]
        )
        if across and points.shape[1] != m:
            raise ValueError(
                f"x has shape {points.shape} but y has {m} entries; "
                "each predictor needs one value for each point"
            )
        if across and not np.ma.is_masked(points) and not np.ma.is_masked(values):
            inputs.check_finite("x", points)  # before the transpose, for the right index
        arrays = {"x": points.T if across else points, "y": values}

        spread = None if sigma is None else inputs.real("sigma", sigma)
        covariance = None
        if spread is not None and spread.shape == (m, m) and m > 1:
            covariance = inputs.complete("sigma", spread)
        elif spread is not None:
            whole = (
                np.full(m, inputs.complete("sigma", spread)) if not spread.ndim else spread
            )
            arrays["sigma"] = inputs.shaped("sigma", whole, 1)
        kept, self.keep = inputs.observations(**arrays)
        self.x, self.y, self.across = kept[0].T if across else kept[0], kept[1], across
        self.sigma = self.deviations = np.array(kept[2]) if len(kept) == 3 else None
        self.order = self.factor = None
        if self.sigma is not None:
            if (self.sigma <= 0).any():
                bad = np.ma.filled(inputs.with_gaps(self.sigma, self.keep) <= 0, False)
                place, index = inputs.entry("sigma", bad)
                raise ValueError(
                    f"{place} is {arrays['sigma'][index]:g}; a standard deviation must be "
                    "above 0, so give that point a small one or mask it"
                )
            # Orthogonal factorisations keep light rows accurate if heavy ones come first.
            self.order = np.argsort(self.sigma, kind="stable")
        if covariance is not None:
            if self.keep is not None:
                covariance = covariance[np.ix_(self.keep, self.keep)]
            self.factor, self.deviations = _cholesky(covariance), np.diag(covariance) ** 0.5

    def stages(self) -> Iterator[Callable[[Array], Array]]:
        """Functions that weight r or J; the last is the weighting that was asked for.

        A few very heavy points make a valley too narrow to follow from afar, so their
        weights are raised in stages, each solve starting where the last one ended.
        """
        if self.factor is not None:
            yield partial(solve_triangular, self.factor, lower=True)
        elif self.sigma is None or self.order is None:
            yield np.asarray
        else:
            ordered = self.sigma[self.order]
            floor = ordered[len(ordered) // 2] / STAGE**0.5
            for _ in range(5):
                if floor < STAGE**0.5 * ordered[0]:
                    break
                yield partial(_divide, self.order, np.maximum(ordered, floor))
                floor /= STAGE
            yield partial(_divide, self.order, ordered)

    def weighted(self, values: Array) -> Array:
        """Values over their sigma, in the order given."""
        if self.factor is not None:
            return solve_triangular(self.factor, values, lower=True)
        return values if self.sigma is None else values / self.sigma

    def unweighted(self, r: Array) -> Array:
        if self.factor is not None:
            return np.asarray(self.factor @ r)
        return r * (1.0 if self.sigma is None else self.sigma)

    def predictor_rows(self) -> Array:
        """x as an array (k, m)."""
        return self.x if self.across else np.atleast_2d(self.x.T)

    def x_at(self, points: Any) -> Array:
        return np.asarray(self.x[:, points] if self.across else self.x[points])

    def in_given_order(self, rows: Array) -> Array:
        """Undo the sorting that the weighting does."""
        return rows if self.order is None else rows[np.argsort(self.order)]


def _divide(order: inputs.Floats, sigma: Array, rows: Array) -> Array:
    return np.asarray((rows[order].T / sigma).T)


def _cholesky(covariance: Array) -> Array:
    deviations = np.sqrt(np.abs(np.diag(covariance)))
    asymmetry = np.abs(covariance - covariance.T)
    if (asymmetry <= 1e-6 * np.outer(deviations, deviations)).all():
        try:
            return np.asarray(np.linalg.cholesky(covariance))
        except np.linalg.LinAlgError:
            pass
    raise ValueError(
        "sigma is a matrix but is not symmetric positive definite; "
        "pass the covariance of y, or a vector of standard deviations"
    )
