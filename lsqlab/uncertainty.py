"""Standard errors, covariance, intervals, bands and the printed table, for any fit.

A result class gains them all by inheriting from `Estimate` or `FittedCurve`, whose
docstrings say what it must supply. Throughout, J is the Jacobian or design matrix with
each row divided by its σ, and the residuals are divided likewise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array, Mask
from lsqlab._lapack import row_norms
from lsqlab._report import Report, as_text, with_error
from lsqlab._student import t_factor
from lsqlab.bounds import Bounds
from lsqlab.losses import Loss

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ESTIMABLE = 1e-5  # of a row that may lie outside J's row space; differences leave that much
MOST_ROWS = 30  # a fit with more parameters prints them as arrays


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What the uncertainty of n parameters fitted to m points follows from.

    A fixed parameter is no part of J: its row of `root` is zero, and it does not count in
    `rank`. One that has only come to rest on a bound counts like any other, since the data
    may allow it far from there. A loss leaves J as it is.
    """

    values: Array  # (n,), or (n, k) for k right-hand sides
    names: Sequence[str]
    root: Array  # (n, any), with root @ root.T a generalised inverse of JᵀJ
    determined: Mask  # (n,), false where other values would fit equally well
    rank: int
    residual: Array  # (m,) or (m, k)
    jacobian: Array | None = None  # (m, n), unless the result finds its own leverage
    absolute: bool = False  # whether σ is known, and not only the ratios within it
    bounds: Bounds | None = None
    loss: Loss | None = None

    @property
    def dof(self) -> int:
        return len(self.residual) - self.rank

    @cached_property
    def limits(self) -> Bounds:
        """The bounds, in a shape that suits `values`."""
        shape = (-1,) + (1,) * (self.values.ndim - 1)
        sides = self.bounds or np.outer([-np.inf, np.inf], np.ones(len(self.values)))
        return Bounds(*(side.reshape(shape) for side in sides))

    @cached_property
    def spread(self) -> Any:
        """The factor on σ: 1 if σ is absolute, and otherwise what the residuals show."""
        if self.absolute and not self.loss:
            return np.ones(self.values.shape[1:])
        if self.dof <= 0:
            return np.full(self.values.shape[1:], np.inf)
        if self.loss:
            with np.errstate(all="ignore"):
                return self.loss.spread(self.residual, self.rank)
        sizes = row_norms(np.atleast_2d(self.residual.T))
        return sizes.reshape(self.values.shape[1:]) / self.dof**0.5

    @cached_property
    def errors(self) -> Array:
        """The standard errors, as though no bound were active."""
        with np.errstate(all="ignore"):
            errors = np.multiply.outer(row_norms(self.root), self.spread)
        errors[~self.determined] = errors[np.isnan(errors)] = np.inf
        return np.where(self.limits.fixed, 0.0, errors)

    @property
    def resting(self) -> Mask:
        """The parameters that are at a bound without being fixed."""
        return np.asarray((self.limits.active(self.values) != 0) & ~self.limits.fixed)

    def covariance(self, root: Array) -> Array:
        inputs.check_size("cov", self.values.size, len(root), cure="use stderr")
        with np.errstate(all="ignore"):
            scaled = np.multiply.outer(self.spread, root)
            cov = scaled @ scaled.mT
        fixed = np.broadcast_to(self.limits.fixed, self.values.shape)
        marks = (np.isinf(self.errors), np.inf), (self.resting, np.nan), (fixed, 0.0)
        for flags, mark in marks:
            cov[flags.T[..., None] | flags.T[..., None, :]] = mark
        return np.asarray(cov)

    def factor(self, level: float) -> float:
        """The half-width of an interval, in standard errors."""
        number = inputs.real("level", level)
        if number.ndim or not 0 < number < 1:
            raise ValueError(f"level is {level!r:.40}; pass a probability, such as 0.95")
        known = self.absolute and not self.loss
        return t_factor(float(number), np.inf if known else self.dof)


def unit_errors(rows: Array, root: Array, jacobian: Array | None = None) -> Array:
    """The standard error of each row @ parameters, for a spread of 1.

    If rank is lost, pass J: the error is then infinite for a row that is not a combination
    of J's rows, since the equally good solutions disagree about it.
    """
    errors = row_norms(rows @ root)
    if jacobian is not None:
        sizes = row_norms(jacobian.T)
        unseen, sizes = sizes == 0, np.where(sizes > 0, sizes, 1.0)
        outside = rows - (rows @ root) @ ((jacobian @ root).T @ jacobian)
        loose = row_norms(outside / sizes) > ESTIMABLE * row_norms(rows / sizes)
        errors[loose | rows[:, unseen].any(axis=1)] = np.inf
    return errors


class Estimate(Report):
    """Parameters with their uncertainty.

    A subclass supplies `_uncertainty`, and `residual`, masked where the data were. Its
    `_shown` attributes are printed below the parameters. To keep `stderr`, `cov` or `dof`
    as a field of a dataclass, declare it with `= field()`.
    """

    if TYPE_CHECKING:

        @property
        def _uncertainty(self) -> Uncertainty: ...

        @property
        def residual(self) -> Array: ...

    @cached_property
    def stderr(self) -> Array:
        """The standard error of each parameter.

        It is infinite if the data do not determine the parameter, or no point is left over
        to show the noise; zero if it is fixed; and NaN if it rests on a bound, where its
        error is one-sided and `intervals` tells more.
        """
        return np.where(self._uncertainty.resting, np.nan, self._uncertainty.errors)

    @cached_property
    def cov(self) -> Array:
        """The covariance matrix of the parameters; for k right-hand sides, (k, n, n)."""
        return self._uncertainty.covariance(self._uncertainty.root)

    @cached_property
    def dof(self) -> int:
        """The degrees of freedom: the points used, less the parameters that they settle."""
        return self._uncertainty.dof

    @cached_property
    def leverage(self) -> Array:
        """For each point, the share of a change in its value that the fit would follow.

        It is the diagonal of the hat matrix, and takes no account of bounds or a loss.
        """
        u = self._uncertainty
        assert u.jacobian is not None
        gaps = np.ma.getmaskarray(self.residual)
        shares = unit_errors(u.jacobian, u.root) ** 2
        return inputs.with_gaps(shares, ~gaps if gaps.any() else None)

    @property
    def active(self) -> NDArray[Any]:
        """For each parameter: −1 at its lower bound or fixed, 1 at its upper, or else 0."""
        return self._uncertainty.limits.active(self._uncertainty.values)

    @property
    def f_scale(self) -> Any:
        """The f_scale of a robust loss, as given or estimated; otherwise None."""
        return self._uncertainty.loss and self._uncertainty.loss.f_scale

    def intervals(self, level: float = 0.95) -> Array:
        """A confidence interval (low, high) for each parameter, as an array (n, 2).

        It is from Student's t, or the normal distribution with `absolute_sigma`, and is cut
        off at the bounds. For k right-hand sides the shape is (n, k, 2).
        """
        u = self._uncertainty
        with np.errstate(all="ignore"):
            half = np.where(u.errors > 0, u.factor(level) * u.errors, 0.0)
            return np.stack([u.limits.clip(u.values + s * half) for s in (-1, 1)], axis=-1)

    def _parameter_rows(self) -> list[tuple[str, str]]:
        u = self._uncertainty
        if u.values.ndim > 1 or len(u.values) > MOST_ROWS:
            return [("parameters", as_text(u.values)), ("stderr", as_text(self.stderr))]
        rows = []
        for j, (name, value) in enumerate(zip(u.names, u.values.tolist(), strict=True)):
            if u.limits.fixed[j]:
                text = f"{value:.10g}, fixed"
            elif side := self.active[j]:
                text = f"{value:.10g}, at its {'lower' if side < 0 else 'upper'} bound"
            elif not u.determined[j]:
                text = f"{value:.6g}, not determined by the data"
            else:
                text = with_error(value, float(u.errors[j]))
            rows.append((name, text))
        return rows

    def _loss_rows(self) -> list[tuple[str, str]]:
        if (loss := self._uncertainty.loss) is None:
            return []
        beyond = np.count_nonzero(abs(self._uncertainty.residual) > loss.f_scale)
        scale = as_text(self.f_scale)
        return [("loss", f"{loss.name}, with {beyond} of the residuals beyond {scale}")]

    def _rows(self) -> list[tuple[str, str]]:
        return [*self._parameter_rows(), *self._loss_rows(), *super()._rows()]


class Points(NamedTuple):
    """The points that were fitted, without those that were left out."""

    x: Array  # (m,), or any shape for several predictors
    y: Array
    sigma: Array | None  # (m,), as the user gave it


class FittedCurve(Estimate):
    """An `Estimate` that can be evaluated, with a band and a plot.

    A subclass also supplies `_points`, `__call__`, and `_jacobian_at(x)`: the derivatives
    of the curve by the parameters, not weighted, with a row for each of its values at x.
    """

    @property
    def _sigma_unit(self) -> float:
        """The σ whose row of J has weight 1."""
        return 1.0

    if TYPE_CHECKING:

        @property
        def _points(self) -> Points: ...

        def __call__(self, x: ArrayLike) -> Any: ...

        def _jacobian_at(self, x: Any) -> Array: ...

    def _unit_errors_at(self, x: Any) -> Array:
        u, free = self._uncertainty, ~self._uncertainty.limits.fixed
        lost = (
            None if u.determined[free].all() or u.jacobian is None else u.jacobian[:, free]
        )
        return unit_errors(self._jacobian_at(x)[:, free], u.root[free], lost)

    def band(
        self,
        x: ArrayLike,
        level: float = 0.95,
        prediction: bool = False,
        *,
        sigma: ArrayLike | None = None,
    ) -> tuple[Any, Any]:
        """A confidence interval (low, high) for the curve at each x.

        Each holds at its own x, not at all of them at once. It is infinite where the data
        do not determine the curve, and takes no account of bounds.

        Parameters
        ----------
        x : array_like
        level : float
            The probability that it covers the true curve.
        prediction : bool
            Whether to cover a new measurement instead.
        sigma : float or array_like, optional
            The σ of those new measurements, on the scale of the fit's own σ or 1/weight.
            It is needed if the fit's were not all equal.
        """
        u, centre = self._uncertainty, self(x)
        factor = u.factor(level)
        with np.errstate(all="ignore"):
            errors = self._unit_errors_at(x).reshape(np.shape(centre))
            if prediction:
                errors = np.hypot(errors, self._new_sigma(x, sigma, errors.shape))
            half = np.where(errors == 0, 0.0, factor * u.spread * errors)
            half[np.isnan(half)] = np.inf
        return centre - half, centre + half

    def _new_sigma(self, x: Any, sigma: ArrayLike | None, shape: tuple[int, ...]) -> Array:
        known = self._points.sigma
        if sigma is None and known is None:
            sigma = 1.0
        elif sigma is None and known is not None:
            if known.min() < known.max() and not np.array_equal(x, self._points.x):
                raise ValueError(
                    "the points had unequal σ, so that of a new one is not known; pass it, "
                    "as in band(x, prediction=True, sigma=0.1)"
                )
            sigma = known.reshape(shape) if known.min() < known.max() else known[0]
        given = inputs.complete("sigma", inputs.real("sigma", sigma))
        if given.shape not in ((), shape) or (given < 0).any():
            raise ValueError("sigma must be one positive number, or one for each x")
        return given / self._sigma_unit

    def plot(self, level: float = 0.95, *, axes: Sequence[Axes] | None = None) -> Figure:
        """Draw the data, the curve and its band, above the residuals.

        With several predictors, the data and residuals are drawn against the fitted values.
        Pass two `axes` to draw on those. Returns the matplotlib figure.
        """
        from lsqlab._plot import plot_fit

        return plot_fit(self, level, axes)
