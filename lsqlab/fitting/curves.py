"""Fit a combination of basis functions to points."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array, Floats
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
from lsqlab.linear.rank import row_norms
from lsqlab.linear.scaled import Answer
from lsqlab.linear.solution import Sample, Solution
from lsqlab.linear.solve import DEFAULTS, METHODS, by_method


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Solution):
    """A fitted curve. Call it with a number or an array to evaluate it there.

    It has the fields of a `Solution` too, for the design matrix `basis.matrix(x)`.

    Attributes
    ----------
    coefficients : ndarray, shape (n,)
        One for each function of the basis; the same as `x`. Far from the origin the terms
        of a polynomial cancel, so call the fit and do not add them up yourself.
    stderr : ndarray, shape (n,)
        Their standard errors, with the noise estimated from the residuals, so that only
        the ratios of the weights matter. Infinite for a coefficient that the data do not
        determine, and for all if no point is left over to show the noise.
    basis : Basis
        The basis that was fitted.
    """

    stderr: Array
    basis: Basis
    _curve: Callable[[Array], Array]

    _shown = ("basis", "coefficients", "stderr", *Solution._shown[1:])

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


def fit(
    basis: Basis | Sequence[Function],
    x: ArrayLike,
    y: ArrayLike,
    method: str = "auto",
    weights: ArrayLike | None = None,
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

    Returns
    -------
    Fit
        Callable, with coefficients, stderr and the fields of `lstsq`'s result. If many
        curves fit equally well, `rank` is below n and the coefficients are the shortest.
        (Where the shortest would cancel too heavily to give the curve, as for a polynomial
        far from the origin, it is the shortest in the centred variable, with `digits` 0.)

    Raises
    ------
    ValueError
        If a span of a spline's knots has too few points (only "svd" goes ahead), or the
        design matrix would pass 100,000,000 entries. For "auto", only the degree + 1
        nonzero entries in each row of a spline's matrix count.

    Examples
    --------
    >>> line = fit(Monomials(1), [0, 1, 2], [1, 3, 5])
    >>> line.coefficients, float(line(10))
    (array([1., 2.]), 21.0)
    """
    inputs.choice("method", method, METHODS)
    if not isinstance(basis, Basis):
        basis = Functions(basis)
    points = inputs.shaped("x", x, 1, keep_precision=True)
    sample = Sample(weights, x=points, y=inputs.shaped("y", y, 1, keep_precision=True))
    curve: Callable[[Array], Array] | None = None
    if isinstance(basis, BSplines):
        splines.within(basis, points.astype(np.float64, copy=False))
    if isinstance(basis, Monomials | Chebyshev) and method in DEFAULTS:
        answer, curve = fit_polynomial(basis, sample, method == "refined")
    elif isinstance(basis, BSplines) and method == "auto":
        answer = fit_spline(basis, sample)
    else:
        if isinstance(basis, BSplines) and method != "svd":
            splines.require_data(basis, np.sort(splines.within(basis, sample.left)))
        A = basis.matrix(sample.left)
        if isinstance(basis, Exponentials) and not (present := A.any(axis=0)).all():
            raise ValueError(
                f"e^(kx) with k = {basis.rates[present.argmin()]:g} underflows to zero at "
                "every x; measure x from the first point, or rescale it"
            )
        answer = by_method(A, sample, method)
    curve = curve or partial(_combination, basis, answer.x.astype(np.float64))
    fields = sample.fields(answer, method, curve)
    return Fit(**fields, stderr=_stderr(answer, sample), basis=basis, _curve=curve)


def _combination(basis: Basis, coefficients: Array, x: Array) -> Array:
    if isinstance(basis, BSplines):
        x = splines.within(basis, x)
        spans = splines.spans_of(basis, x)
        return splines.combine(splines.nonzero_values(basis, x, spans), spans, coefficients)
    return basis.matrix(x) @ coefficients


def _stderr(answer: Answer, sample: Sample) -> Array:
    spare = len(sample.right) - answer.rank
    if spare == 0:
        return np.full(len(answer.x), np.inf)
    with np.errstate(all="ignore"):
        errors = row_norms(answer.root) * (sample.misfit(answer) / spare**0.5)
    return np.where(answer.determined, errors, np.inf)
