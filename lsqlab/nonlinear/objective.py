"""The user's functions, wrapped so that the solvers can trust what comes back."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array
from lsqlab._lapack import length
from lsqlab.bounds import Bounds

MAX_PARAMETERS = 2000
UserFunction = Callable[..., Any]


class StartError(ValueError):
    """The function is not finite at the starting point."""


def column_norms(J: Array) -> Array:
    """The length of each column, without overflow or underflow in the squares."""
    return np.array([length(column) for column in J.T])


def show(x: Array) -> str:
    """A point, short enough for a message."""
    return "(" + ", ".join([f"{v:.6g}" for v in x[:8]] + ["…"] * (len(x) > 8)) + ")"


def outside_domain(error: Exception) -> bool:
    """Whether an exception is how plain Python says infinity or NaN."""
    domain = ("math domain error", "expected a ")  # the wording changed in Python 3.14
    return isinstance(error, ArithmeticError) or str(error).startswith(domain)


def require_function(name: str, value: object) -> None:
    if isinstance(value, str) and name == "jac":
        raise ValueError(
            f"jac is {value!r}; leave it out, and differences are chosen for you"
        )
    if not callable(value):
        raise ValueError(
            f"{name} is {value!r:.40}, not a function; pass the function without calling it"
        )


def numbers(name: str, value: object) -> Array:
    """What a user's function returned, as a float64 array that may be masked."""
    if value is None:
        raise ValueError(f"{name} is None; end the function with a return statement")
    return inputs.real(name, value)


class Objective:
    """Counts calls, checks shapes, and gives NaN where the residual is undefined.

    The user's function gets a copy of x and we keep a copy of its result, so neither side
    can spoil the other's arrays. Entries that are masked at the start count as zero.
    The function is never called outside the bounds: there it is extrapolated from inside,
    so that differences and probes need not know of them.
    """

    def __init__(
        self,
        residual: UserFunction,
        x0: Array,
        name: str = "x0",
        bounds: Bounds | None = None,
    ) -> None:
        if len(x0) > MAX_PARAMETERS:
            raise ValueError(
                f"{name} has {len(x0):,} parameters and the limit is {MAX_PARAMETERS:,}; "
                "use a sparse solver, such as scipy.optimize.least_squares"
            )
        self.bounds, self.movable = (
            bounds,
            ~bounds.fixed if bounds else np.ones(len(x0), bool),
        )
        if (outside := self.movable & (self.clip(x0) != x0)).any() and bounds:
            j = int(outside.argmax())
            raise ValueError(
                f"{name}[{j}] is {x0[j]:g}, outside its bounds, which run from "
                f"{bounds.low[j]:g} to {bounds.high[j]:g}; start within them"
            )
        x0 = self.clip(x0)
        self.function, self.calls, self.name, self.x0 = residual, 1, name, x0
        cure = f"choose an {name} at which it is finite, and check the data for gaps"
        try:
            first = self._vector(residual(x0.copy()))
        except (ArithmeticError, ValueError) as error:
            if not outside_domain(error):
                raise
            raise StartError(
                f"residual fails at the start {name} = {show(x0)} ({error}); {cure}"
            ) from error
        self.masked = np.ma.getmaskarray(first).copy()
        self.any_masked = bool(self.masked.any())
        if self.masked.all():
            raise ValueError(
                f"residual({name}) is empty or all masked; return some numbers"
            )
        inputs.check_size("the Jacobian", len(first), len(x0))
        self.start: Array = np.array(np.ma.filled(first, 0.0))
        try:
            where = f"the start {name} = {show(x0)} cannot be used"
            inputs.check_finite(f"residual({name})", self.start, cure=f"{where}: {cure}")
        except ValueError as error:
            raise StartError(str(error)) from None

    def _vector(self, value: object) -> Array:
        r = numbers("residual(x)", value)
        if r.ndim > 1 and r.size != max(r.shape):
            raise ValueError(
                f"residual(x) has shape {r.shape}, not that of a vector; a column minus a "
                "row does this, so flatten each first (or the result, if it is meant)"
            )
        return r.reshape(-1)

    def clip(self, x: Array) -> Array:
        return self.bounds.clip(x) if self.bounds else x

    def __call__(self, x: Array) -> Array:
        if not self.bounds or self.bounds.contain(x):
            return self._evaluate(x)
        edge = self.bounds.clip(x)
        beyond = np.where(self.movable, x - edge, 0.0)
        if not self.bounds.contain(edge - 2 * beyond):
            return np.full(self.start.shape, np.nan)
        if not beyond.any():
            return self._evaluate(edge)
        at, near, far = (self._evaluate(edge - k * beyond) for k in range(3))
        return 3 * (at - near) + far  # the parabola through them

    def _evaluate(self, x: Array) -> Array:
        self.calls += 1
        shape = self.start.shape
        try:
            r = self.function(x.copy())
        except (ArithmeticError, ValueError) as error:
            if not outside_domain(error):
                raise
            return np.full(shape, np.nan)
        plain = type(r) is np.ndarray and r.dtype == np.float64 and not self.any_masked
        if plain and r.shape == shape:
            return np.array(r)
        if np.iscomplexobj(r):  # the root or power of a negative number
            return np.full(shape, np.nan)
        r = self._vector(r)
        if r.shape != shape:
            raise ValueError(
                f"residual(x) has {len(r)} entries at x = {show(x)} but had {shape[0]} at "
                "the start; it must return the same number every time"
            )
        return np.where(self.masked, 0.0, np.ma.filled(r, np.nan))

    def matrix(self, name: str, function: UserFunction, x: Array) -> Array:
        """The value of a supplied "jac" (m, n) or "hess" (n, n)."""
        shape = (len(self.start if name == "jac" else x), len(x))
        try:
            value = function(x.copy())
        except (ArithmeticError, ValueError) as error:
            if not outside_domain(error):
                raise
            return np.full(shape, np.nan)
        if type(value) is not np.ndarray or value.dtype != np.float64:
            value = np.ma.filled(numbers(f"{name}(x)", value), np.nan)
        if value.ndim < 2 and 1 in shape and value.size == max(shape):
            value = value.reshape(shape)
        if value.shape != shape:
            rows = "residual" if name == "jac" else "parameter"
            raise ValueError(
                f"{name}(x) has shape {value.shape} but must have shape {shape}: "
                f"a row for each {rows} and a column for each parameter"
            )
        A = np.array(value)
        A[:, ~self.movable] = 0
        if self.any_masked and name == "jac":
            A[self.masked] = 0
        return A
