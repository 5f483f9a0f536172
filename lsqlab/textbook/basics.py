"""The types that the algorithms share, and the length of a vector."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[Any]  # of float16, float32 or float64
Vector = NDArray[Any]
Function = Callable[[Vector], Vector]
Watch = Callable[[Matrix], object]  # sees a factorisation's working matrix after each step


def ignore(work: Matrix) -> None:
    """The default `watch`, which looks at nothing."""


def norm(v: Vector) -> Any:
    """‖v‖₂. Taking out a power of two first keeps the squares from overflowing."""
    exponent = np.frexp(abs(v).max())[1]
    w = np.ldexp(v, -exponent)
    return np.ldexp(np.sqrt(w @ w), exponent)
