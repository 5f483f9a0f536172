"""Is the residual zero? Then the point is a minimum, whatever J says."""

from __future__ import annotations

import math

import numpy as np

from lsqlab._inputs import EPS, Array
from lsqlab._lapack import length
from lsqlab.nonlinear.derivatives import Derivatives
from lsqlab.nonlinear.linearisation import Linearisation
from lsqlab.nonlinear.noise import generic
from lsqlab.nonlinear.objective import Objective

ZERO = 8  # times the noise: a residual within this is zero
NEARLY_ZERO = 1e3  # so is one within this, where J is singular; and no row may exceed it
SINGULAR = 1e-5  # a smallest singular value at which differences start to fail
FLAT_ROW = 1e-8  # of how much a row varies further off: where J is blind, this is zero


def is_rounding(r: Array, noise: Array, row_noise: Array) -> bool:
    """Whether r is all rounding, and not just small beside the rounding of heavy rows."""
    small = length(r) <= ZERO * length(noise)
    return small and bool((np.abs(r) <= NEARLY_ZERO * row_noise).all())


def has_underflowed(residual: Objective, x: Array, r: Array, J: Array) -> bool:
    """Whether r is zero only because it has become too small to represent."""
    if length(r) > 1e-300 or np.abs(J).max() > 1e-290:
        return False
    shift = 0.1 * np.where(x, x, 1.0) * generic(len(x))
    moves = [residual(residual.clip(x + s)).any() for s in (shift, -shift)]
    return not (any(moves) if residual.bounds else all(moves))


def is_singular_root(
    derivatives: Derivatives,
    x: Array,
    r: Array,
    noise: Array,
    linear: Linearisation,
    extent: Array,
) -> bool:
    """Whether r is zero, at a root where J is too flat to say how small a row can be."""

    def change(shift: Array) -> Array:
        return np.abs(derivatives.residual(x + shift) - r)

    singular = linear.s[-1] < SINGULAR and derivatives.noise.measured is None
    if length(r) <= (NEARLY_ZERO if singular else ZERO) * length(noise):
        shift = extent * generic(len(x)) / 2
        swing = np.fmin(change(shift), change(-shift))  # both ways, or r is only fading
        if (np.abs(r) <= NEARLY_ZERO * noise + FLAT_ROW * swing).all():
            return True
    if linear.resolved.all():
        return False
    shift = 200 * EPS * x * generic(len(x))  # the last two digits of x
    near = change(shift)
    explained = bool((np.abs(r) <= near + noise).all())
    return explained and 2 * length(near) < length(change(4 * shift)) < math.inf  # no jump
