"""The model of a curve fit: the names of its parameters, and its checked values."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array
from lsqlab.nonlinear.objective import numbers, outside_domain, require_function

Model = Callable[..., Any]
MAX_COUNTED = 30  # parameters of a model that takes *p, when there is no p0 to count


class UserModel:
    """model(x, *params). It gets a copy of x, which it is free to spoil."""

    def __init__(self, function: Model, n: int) -> None:
        self.function, self.names = function, parameter_names("model", function, n)

    def __call__(self, x: Array, params: Array, m: int, first: bool = False) -> Array:
        return self.checked(inputs.on_array("model", self.function, x, *params), m, first)

    def values_or_nan(self, x: Array, params: Array, m: int) -> Array:
        try:
            return self(x, params, m)
        except (ArithmeticError, ValueError) as error:
            if not outside_domain(error):
                raise
            return np.full(m, np.nan)

    def checked(self, values: Any, m: int, first: bool) -> Array:
        """m values. After the `first` call, one may stand for all, as a penalty."""
        if (
            type(values) is np.ndarray
            and values.shape == (m,)
            and values.dtype == np.float64
        ):
            return values
        if np.iscomplexobj(values) and not first:
            return np.full(m, np.nan)
        array = np.ma.filled(numbers("model(x, *p0)", values), np.nan)
        if array.ndim == 0 and not first:
            return np.full(m, array)
        if array.ndim == 0 and m > 1:
            raise ValueError(
                f"model(x, *p0) is a single number but y has {m} points; return one value "
                "for each point (for a constant c, write c + 0 * x)"
            )
        if array.size != m or max(array.shape, default=1) != m:
            raise ValueError(
                f"model(x, *p0) has shape {array.shape} but y has {m} points; "
                "return one value for each point"
            )
        return array.reshape(m)


def _signature(function: Model) -> inspect.Signature | None:
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):  # some built-in functions have none
        return None


def parameter_names(name: str, function: Model, n: int) -> list[str]:
    """What the function calls its n parameters, if it takes that many."""
    require_function(name, function)
    names, signature = [f"params[{j}]" for j in range(n)], _signature(function)
    try:
        bound = signature.bind(*range(-1, n)).arguments if signature else {}
    except TypeError:
        raise ValueError(
            f"p0 has {n} value{'s' * (n != 1)}, which {name}{signature} cannot take; write "
            f"it as {name}(x, a, b, ...), and give one value for each parameter after x"
        ) from None
    for key, j in bound.items():
        if isinstance(j, int) and j >= 0:
            names[j] = key
    return names


def count_parameters(function: Model, x: Array, bounds: Any) -> int:
    """How many parameters follow x, by the signature, or by the bounds, or by trial."""
    require_function("model", function)
    signature = _signature(function)
    kinds = [p.kind.name for p in signature.parameters.values()] if signature else []
    if signature and "VAR_POSITIONAL" not in kinds:
        if (n := sum(kind.startswith("POSITIONAL") for kind in kinds) - 1) > 0:
            return n
        raise ValueError(
            f"model{signature} has no parameter; write it as model(x, a, b, ...)"
        )
    sides = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
    if isinstance(sides, tuple | list | np.ndarray) and (n := max(map(np.size, sides))) > 1:
        return n
    if bounds is None:
        # The fewest that it accepts, if one more is refused or changes nothing.
        curves = (_attempt(function, x, n) for n in range(1, MAX_COUNTED + 2))
        for n, curve in enumerate(curves, 1):
            if curve is not None:
                more = next(curves, None)
                if more is None or np.array_equal(curve, more, equal_nan=True):
                    return n
                break
    raise ValueError(
        "the model takes any number of parameters, so it is not known how many to find; "
        "name them, as in model(x, a, b), or pass p0, or bounds with one entry for each"
    )


def _attempt(function: Model, x: Array, n: int) -> Any:
    try:
        return np.asarray(function(x.copy(), *np.arange(1.0, n + 1)), float)
    except (IndexError, TypeError, ValueError):
        return None
