"""Bases: the functions of which a fit is a linear combination."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array
from lsqlab._report import as_text

MAX_DEGREE = 1000
PROBE = 2.0**-42  # a thousand roundings: enough to measure a slope, and still local
Function = Callable[[Array], ArrayLike]


class Basis(ABC):
    """n functions of one variable; `len(basis)` is n."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def _columns(self, x: Array) -> Array:
        """The design matrix, for a finite float64 vector x."""

    def _names(self) -> list[str]:
        """What a printed fit calls each coefficient."""
        return [f"c[{j}]" for j in range(len(self))]

    def matrix(self, x: ArrayLike) -> Array:
        """The design matrix: entry (i, j) is function j at x[i].

        Parameters
        ----------
        x : array_like, shape (m,)

        Returns
        -------
        ndarray of float64, shape (m, n)
            At most 100,000,000 entries.
        """
        points = inputs.vector("x", x)
        inputs.check_size("the design matrix", len(points), len(self))
        with np.errstate(all="ignore"):
            A = self._columns(points)
        if not np.isfinite(A).all():
            i, j = np.argwhere(~np.isfinite(A))[0]
            raise ValueError(
                f"basis function {j} is {A[i, j]} at x = {points[i]:g}; "
                "shift or rescale x, or drop that point"
            )
        return A


@dataclass(frozen=True)
class Monomials(Basis):
    """The powers 1, x, …, x^degree, whose design matrix is Vandermonde's.

    Parameters
    ----------
    degree : int
        From 0 to 1000. There are degree + 1 functions.
    """

    degree: int

    def __post_init__(self) -> None:
        degree = inputs.integer("degree", self.degree, 0, MAX_DEGREE)
        object.__setattr__(self, "degree", degree)

    def __len__(self) -> int:
        return self.degree + 1

    def _columns(self, x: Array) -> Array:
        return np.vander(x, len(self), increasing=True)

    def _names(self) -> list[str]:
        return ["constant", "x", *(f"x^{k}" for k in range(2, len(self)))][: len(self)]


@dataclass(frozen=True)
class Chebyshev(Basis):
    """The Chebyshev polynomials T₀(t), …, T_degree(t), where Tₖ(cos θ) = cos kθ.

    Parameters
    ----------
    degree : int
        From 0 to 1000. There are degree + 1 functions.
    domain : (float, float), default (−1, 1)
        The interval of x that is mapped onto −1 ≤ t ≤ 1. The design matrix is well
        conditioned only if the data fill it, so pass `(x.min(), x.max())`.
    """

    degree: int
    domain: tuple[float, float] = (-1.0, 1.0)

    def __post_init__(self) -> None:
        degree = inputs.integer("degree", self.degree, 0, MAX_DEGREE)
        ends = inputs.vector("domain", self.domain)
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise ValueError(f"domain is {as_text(ends)}; pass (low, high) with low < high")
        object.__setattr__(self, "degree", degree)
        object.__setattr__(self, "domain", tuple(ends.tolist()))

    def __len__(self) -> int:
        return self.degree + 1

    def _columns(self, x: Array) -> Array:
        low, high = self.domain
        t = (x - (low / 2 + high / 2)) / (high / 2 - low / 2)
        return np.asarray(np.polynomial.chebyshev.chebvander(t, self.degree))

    def _names(self) -> list[str]:
        return [f"T{k}" for k in range(len(self))]


class Exponentials(Basis):
    """The functions e^(kx), one for each rate k.

    Parameters
    ----------
    rates : array_like, shape (n,)
        Known real rates. To fit the rates too, use `curve_fit`.
    """

    def __init__(self, rates: ArrayLike) -> None:
        self.rates: Array = inputs.vector("rates", rates).copy()
        self.rates.flags.writeable = False

    def __len__(self) -> int:
        return len(self.rates)

    def __repr__(self) -> str:
        return f"Exponentials({as_text(self.rates)})"

    def _columns(self, x: Array) -> Array:
        return np.exp(np.outer(x, self.rates))

    def _names(self) -> list[str]:
        return [f"exp({rate:g} x)" for rate in self.rates]


class Functions(Basis):
    """A user's list of functions, each of which maps a vector to a vector or a constant."""

    def __init__(self, functions: Sequence[Function]) -> None:
        if not isinstance(functions, list | tuple) or not functions:
            raise ValueError(
                f"basis is {functions!r:.40}; pass one such as Monomials(2), "
                "or a list of functions such as [np.sin, np.cos]"
            )
        for j, function in enumerate(functions):
            if not callable(function):
                raise ValueError(
                    f"basis[{j}] is {function!r:.40}, not a function; "
                    "for a constant, pass lambda x: 1"
                )
        self.functions = tuple(functions)

    def __len__(self) -> int:
        return len(self.functions)

    def __repr__(self) -> str:
        names = (getattr(f, "__name__", type(f).__name__) for f in self.functions)
        return f"[{', '.join(names)}]"

    def _names(self) -> list[str]:
        own = [getattr(f, "__name__", "<lambda>") for f in self.functions]
        return [
            name if name != "<lambda>" and own.count(name) == 1 else f"c[{j}]"
            for j, name in enumerate(own)
        ]

    def rounding(self, x: Array, eps: float) -> Array:
        """How far each entry of the matrix moves when x is rounded to precision eps.

        Both probes lie on one side of x, towards the middle, so that they neither straddle
        a step at a data point nor leave the range of the data.
        """
        nudge = PROBE * abs(x) * np.where(x < x.min() / 2 + x.max() / 2, 1, -1)
        try:
            with np.errstate(all="ignore"):
                change = self._columns(x + 2 * nudge) - self._columns(x + nudge)
        except (LookupError, ValueError):  # a function that knows only the data's own x
            return np.zeros((len(x), len(self)))
        return np.where(np.isfinite(change), change * (eps / PROBE), 0.0)

    def _columns(self, x: Array) -> Array:
        A = np.empty((len(x), len(self)))
        for j, function in enumerate(self.functions):
            try:
                values = inputs.on_array(f"basis[{j}]", function, x)
            except TypeError as error:
                raise ValueError(
                    f"basis[{j}] failed on an array ({error}); it must take one argument, "
                    "the vector x"
                ) from error
            column = inputs.real(f"basis[{j}](x)", values)
            if column.shape not in ((), x.shape, (len(x), 1)):
                raise ValueError(
                    f"basis[{j}](x) has shape {column.shape} for {len(x)} points; "
                    "it must give one value for each"
                )
            A[:, j] = np.ma.filled(column, np.nan).reshape(-1)
        return A
