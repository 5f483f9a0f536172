"""Fit a combination of basis functions to points."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array, Floats
from lsqlab._report import as_text
from lsqlab.fitting import splines
from lsqlab.fitting.banded import fit_spline
from lsqlab.fitting.bases import (
    Basis,
    Chebyshev,
    Exponentials,
    Function,
    Functions,
    Monomials,
)
from lsqlab.fitting.polynomials import fit_polynomial
from lsqlab.fitting.splines import BSplines
from lsqlab.linear.answer import Answer, Solver
from lsqlab.linear.noise import suspect_noise, without_noise
from lsqlab.linear.options import DEFAULTS, Options, parse_options
from lsqlab.linear.sample import Sample
from lsqlab.linear.solution import Solution, Working
from lsqlab.linear.solve import HABITS, METHODS, solve_dense, solve_sample
from lsqlab.uncertainty import FittedCurve, Points


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Solution, FittedCurve):
    """A fitted curve. Call it with a number or an array to evaluate it there.

    It has the fields of a `Solution` too, for the design matrix `basis.matrix(x)`.

    Attributes
    ----------
    coefficients : ndarray, shape (n,)
        One for each function of the basis; the same as `x`. Far from the origin the terms
        of a polynomial cancel, so call the fit and do not add them up yourself.
    stderr : ndarray, shape (n,)
        Their standard errors. Infinite for a coefficient that the data do not determine,
        and for all if no point is left over to show the noise; zero for one that is fixed,
        and NaN for one that rests on a bound.
    basis : Basis
        The basis that was fitted.
    """

    stderr: Array = field()
    basis: Basis
    _curve: Callable[[Array], Array]

    @property
    def coefficients(self) -> Floats:
        return self.x

    def __call__(self, x: ArrayLike) -> Any:
        """The curve at x, with the shape and any mask of x."""
        given = inputs.real("x", x)
        if given.size == 0:
            return np.zeros(given.shape)
        inputs.check_finite("x", np.ma.filled(given, 0.0).reshape(given.shape or 1))
        if isinstance(self.basis, BSplines):
            splines.within(self.basis, given)
        if not isinstance(given, np.ma.MaskedArray):
            return self._values(given.ravel()).reshape(given.shape)[()]
        values = np.ma.array(np.zeros(given.shape), mask=given.mask.copy())
        if not given.mask.all():
            values[~given.mask] = self._values(given.compressed())
        return values

    def _values(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            values = self._curve(x)
        if not (finite := np.isfinite(values)).all():
            raise ValueError(
                f"the curve overflows float64 at x = {x[finite.argmin()]:g}; "
                "evaluate it nearer to the data"
            )
        return values

    @cached_property
    def cov(self) -> Array:
        """The covariance matrix of the coefficients."""
        u, whole = self._uncertainty, self._working.answer.whole_root
        return u.covariance(np.ldexp(whole(), -self._shift) if whole else u.root)

    @property
    def _points(self) -> Points:
        sample = self._working.sample
        sigma = (
            None
            if sample.weights is None
            else np.ldexp(1 / sample.weights, -sample.exponent)
        )
        return Points(sample.left, sample.right, sigma)

    @property
    def _sigma_unit(self) -> float:
        return float(np.ldexp(1.0, self._shift - self._working.sample.exponent))

    def _jacobian_at(self, x: Array) -> Array:
        return self.basis.matrix(x)

    def _unit_errors_at(self, x: ArrayLike) -> Array:
        answer, sample, _, _ = self._working
        points = np.ma.filled(inputs.real("x", x), sample.left[0]).ravel()
        if not len(points):
            return points
        if answer.errors_at is None:
            return super()._unit_errors_at(points)
        return np.ldexp(answer.errors_at(points), -self._shift)

    def _leading_rows(self) -> list[tuple[str, str]]:
        plain = [("coefficients", as_text(self.x)), ("stderr", as_text(self.stderr))]
        table = self._parameter_rows() if self._prints_errors() else plain
        return [("basis", str(self.basis)), *table]


def fit(
    basis: Basis | Sequence[Function],
    x: ArrayLike,
    y: ArrayLike,
    method: str = "auto",
    weights: ArrayLike | None = None,
    *,
    bounds: Any = None,
    loss: str = "linear",
    f_scale: float | None = None,
    absolute_sigma: bool = False,
    **others: Any,
) -> Fit:
    """Fit y ≈ Σ cⱼ fⱼ(x), where the fⱼ are the functions of a basis.

    Parameters
    ----------
    basis : Basis, or a list of functions
        Such as `Monomials(3)`, `BSplines(knots)` or `[np.sin, np.cos]`.
    x, y : array_like, shape (m,)
        The points, in any order. One that is masked in x, y or the weights is left out.
    method : str
        As in `lstsq`. "auto" solves and evaluates a polynomial in a variable centred on
        the data, and a spline as a banded problem. A textbook method gets the design
        matrix `basis.matrix(x)` as it is, rounded to the precision of x and y.
    weights : array_like, shape (m,), optional
        Factors 1/σᵢ that multiply the residuals. Zero leaves a point out of the fit.
    bounds, loss, f_scale, absolute_sigma
        As in `lstsq`. The bounds are on the coefficients.

    Returns
    -------
    Fit
        Callable, with coefficients, band(), plot() and all that `lstsq`'s result has. If
        many curves fit equally well, `rank` is below n and they are the shortest.
        (Where the shortest would cancel too heavily to give the curve, as for a polynomial
        far from the origin, it is the shortest in the centred variable, with `digits` 0.)

    Raises
    ------
    ValueError
        If a span of a spline's knots has too few points (only "svd" goes ahead), or the
        design matrix would pass 100,000,000 entries. For "auto", only the degree + 1
        nonzero entries in each row of a spline's matrix count.

    Warns
    -----
    FitWarning
        If a function adds only rounding noise at these x, as sin 2πx does at whole x. Its
        coefficient is then not determined.

    Examples
    --------
    >>> line = fit(Monomials(1), [0, 1, 2], [1, 3, 5])
    >>> line.coefficients, float(line(10))
    (array([1., 2.]), 21.0)
    """
    inputs.refuse_keywords("fit", others, HABITS)
    inputs.choice("method", method, METHODS)
    if not isinstance(basis, Basis):
        basis = Functions(basis)
    options = parse_options(
        len(basis), method, weights, bounds, loss, f_scale, absolute_sigma
    )
    points = inputs.real("x", x, keep_precision=True)
    if points.ndim > 1 and points.size > max(points.shape):
        raise ValueError(
            f"x has shape {points.shape}, but fit takes one predictor, as a vector; for "
            "several, as from meshgrid, use curve_fit, or lstsq with a column for each "
            "term, as in np.column_stack([X.ravel(), Y.ravel()])"
        )
    points = inputs.shaped("x", points, 1, keep_precision=True)
    sample = Sample(weights, x=points, y=inputs.shaped("y", y, 1, keep_precision=True))
    if isinstance(basis, BSplines):
        splines.within(basis, points.astype(np.float64, copy=False))
    solve = _solver(basis, sample, method, options, float(np.finfo(points.dtype).eps))
    answer, options = solve_sample(solve, sample, method, options)
    if isinstance(basis, Functions) and method in DEFAULTS and answer.matrix is not None:
        suspect_noise(answer.matrix, answer, sample, "basis[{}]")
    curve = answer.curve or partial(_combination, basis, answer.x.astype(np.float64))
    working = Working(answer, sample, options, basis._names())
    return Fit._from(working, method, curve, basis=basis, _curve=curve)


def _solver(
    basis: Basis, sample: Sample, method: str, options: Options, eps: float
) -> Solver:
    """The best way to fit this basis at the sample's x, for any y and weights."""
    x, bounds = sample.left, options.bounds
    special: Solver | None = None
    if isinstance(basis, Monomials | Chebyshev) and method in DEFAULTS:
        special = partial(fit_polynomial, basis, x, refine=method == "refined")
    elif isinstance(basis, BSplines) and method == "auto":
        special = partial(fit_spline, basis, x)
    matrix = cache(lambda: _design_matrix(basis, x, method, eps))

    def solve(y: Array, weights: Array | None) -> Answer:
        # Bounds are on the coefficients themselves, so those that bind need their matrix.
        if special and not (bounds and bounds.fixed.any()):
            answer = special(y, weights)
            if not bounds or bounds.contain(answer.x):
                return answer
        return solve_dense(matrix(), sample, method, options, y, weights)

    return solve


def _design_matrix(basis: Basis, x: Array, method: str, eps: float) -> Array:
    if isinstance(basis, BSplines) and method != "svd":
        splines.require_data(basis, np.sort(splines.within(basis, x)))
    A = basis.matrix(x)
    if isinstance(basis, Exponentials) and not (present := A.any(axis=0)).all():
        raise ValueError(
            f"e^(kx) with k = {basis.rates[present.argmin()]:g} underflows to zero at "
            "every x; measure x from the first point, or rescale it"
        )
    if isinstance(basis, Functions) and method in DEFAULTS:
        return without_noise(A, basis.rounding(x, eps))
    return A


def _combination(basis: Basis, coefficients: Array, x: Array) -> Array:
    if isinstance(basis, BSplines):
        x = splines.within(basis, x)
        spans = splines.spans_of(basis, x)
        return splines.combine(splines.nonzero_values(basis, x, spans), spans, coefficients)
    return basis.matrix(x) @ coefficients
