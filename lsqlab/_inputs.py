"""The one door through which users' arrays and options enter the package.

Every function takes the argument's name, so that an error can say where the fault is.
An array that comes back may share memory with the caller's: never write to it.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Collection, Mapping, Sized
from datetime import date, time, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Floats = NDArray[Any]  # float16, float32 or float64
Mask = NDArray[np.bool_]

EPS = float(np.finfo(np.float64).eps)
MAX_ENTRIES = 100_000_000  # of one dense array: 800 MB in float64


def check_size(name: str, *shape: int, cure: str = "use fewer points or unknowns") -> None:
    """Refuse a dense array of more than MAX_ENTRIES entries, before it is allocated."""
    if math.prod(map(int, shape)) > MAX_ENTRIES:
        size = " × ".join(f"{length:,}" for length in shape)
        raise ValueError(
            f"{name} is too large: {size} entries, and the limit is {MAX_ENTRIES:,}; {cure}"
        )


def entry(name: str, flags: Mask) -> tuple[str, tuple[int, ...]]:
    """The first flagged entry: its name, such as "A[2, 0]", and its index."""
    index = tuple(int(i) for i in np.unravel_index(np.argmax(flags), flags.shape))
    return _place(name, index), index


def _place(name: str, index: tuple[int, ...]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def real(name: str, value: object, keep_precision: bool = False) -> Floats:
    """Any container of real numbers as a float64 array, masked if the value was.

    The shape is free and NaN passes. keep_precision leaves float16 and float32 alone.
    """
    if (
        type(value) is np.ndarray
        and value.dtype == np.float64
        and value.size <= MAX_ENTRIES
    ):
        return value
    if hasattr(value, "toarray"):
        raise ValueError(f"{name} is a sparse matrix; pass {name}.toarray()")
    if isinstance(value, list | tuple | range):
        first = value[0] if len(value) else None
        width = first.size if isinstance(first, np.ndarray) else 1
        check_size(name, len(value), len(first) if type(first) is list else width)
    try:
        array = _with_masks(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths; make them equal") from None
    check_size(name, *array.shape)
    kind = array.dtype.kind
    if kind == "c":
        raise _complex(name)
    if kind in "mM":
        raise _dates(name)
    if kind == "O":
        return _from_objects(name, array)
    if kind not in "biuf":
        raise ValueError(f"{name} holds text or records, not numbers; convert it to floats")
    if array.dtype == np.float64:
        return array
    narrow = keep_precision and kind == "f" and array.itemsize < 8
    with np.errstate(over="ignore"):  # a longdouble may become infinite
        return array.astype(array.dtype.type if narrow else np.float64, copy=False)


def _with_masks(value: object) -> Floats:
    """np.asarray, except that it would drop masks, also those of a list's items."""
    if isinstance(value, np.ma.MaskedArray):
        data = np.asarray(value.data)
        return np.ma.array(data, mask=value.mask) if np.ma.is_masked(value) else data
    if isinstance(value, list | tuple) and any(
        issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, value))
    ):
        masks = [np.ma.getmaskarray(item) for item in value]
        return _with_masks(np.ma.array([np.ma.getdata(v) for v in value], mask=masks))
    return np.asarray(value)


def _complex(name: str) -> ValueError:
    return ValueError(
        f"{name} is complex, and lsqlab takes real numbers only; "
        "treat the real and imaginary parts as separate equations"
    )


def _dates(name: str) -> ValueError:
    return ValueError(
        f"{name} holds dates or times; convert them to seconds or days, as in "
        f"t = np.array({name}, 'datetime64[s]') and (t - t[0]) / np.timedelta64(1, 'D')"
    )


def _from_objects(name: str, array: Floats) -> Floats:
    """Fractions, huge integers and pandas' nullable columns, one entry at a time."""
    out, mask = np.zeros(array.shape), np.ma.getmaskarray(array)
    for index, item in np.ndenumerate(np.ma.getdata(array)):
        if mask[index]:
            continue
        if isinstance(item, complex | np.complexfloating):
            raise _complex(name)
        if isinstance(item, date | time | timedelta | np.datetime64 | np.timedelta64):
            raise _dates(name)
        try:
            out[index] = float(None if isinstance(item, str | bytes) else item)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            cure = "drop or fill that point" if index else "pass a list or an array"
            raise ValueError(
                f"{_place(name, index)} is {item!r:.40}, not a float64 number; {cure}"
            ) from None
    return np.ma.array(out, mask=mask) if mask.any() else out


def check_finite(
    name: str,
    array: Floats,
    keep: Mask | None = None,
    cure: str = "drop or fill that point",
) -> None:
    """Name the first NaN or infinity, looking only at the rows in `keep`."""
    good = np.asarray(np.isfinite(array))
    if keep is not None:
        good[~keep] = True
    if np.count_nonzero(good) < good.size:  # on a small array, far quicker than all()
        place, index = entry(name, ~good)
        what = "NaN" if np.isnan(array[index]) else "infinite"
        raise ValueError(f"{place} is {what}; {cure}")


def shaped(name: str, value: object, ndim: int, keep_precision: bool = False) -> Floats:
    """A non-empty vector (ndim 1) or matrix (ndim 2), which may hold masks and NaN.

    A single row or column serves as a vector.
    """
    array = real(name, value, keep_precision)
    if array.size == 0:
        raise ValueError(f"{name} is empty; it needs at least one number")
    if ndim == 1 and (array.ndim == 0 or (array.ndim == 2 and 1 in array.shape)):
        return array.reshape(-1)
    if array.ndim == ndim:
        return array
    if ndim == 1:
        cure = "it must be a vector, so pass one column at a time"
    else:
        cure = f"it must be a matrix (for a single column, pass {name}.reshape(-1, 1))"
    raise ValueError(f"{name} has shape {array.shape}; {cure}")


def complete(name: str, array: Floats) -> Floats:
    """The array, if every entry is present and finite."""
    if isinstance(array, np.ma.MaskedArray):
        place, _ = entry(name, np.ma.getmaskarray(array))
        raise ValueError(f"{place} is masked, but every entry is needed; fill it in")
    check_finite(name, array, cure="replace it with a finite number")
    return array


def vector(name: str, value: object, keep_precision: bool = False) -> Floats:
    """A finite vector with nothing masked, such as a start or a list of knots."""
    return complete(name, shaped(name, value, 1, keep_precision))


def matrix(name: str, value: object, keep_precision: bool = False) -> Floats:
    """A finite matrix with nothing masked."""
    return complete(name, shaped(name, value, 2, keep_precision))


def same_length(**arrays: Sized) -> None:
    """Refuse arrays of unequal length, giving both lengths."""
    (first, a), *others = arrays.items()
    for name, b in others:
        if len(a) != len(b):
            unit = "rows" if getattr(a, "ndim", 1) > 1 else "entries"
            raise ValueError(
                f"{first} has {len(a)} {unit} but {name} has {len(b)}; "
                "they need the same length, one for each point"
            )


def observations(**arrays: Floats) -> tuple[list[Floats], Mask | None]:
    """Line up arrays from `shaped` that have one row for each point.

    A point that is masked in any of them is dropped from all; the rest must be finite.
    Returns the plain arrays, and which points were kept (None if all were).
    """
    same_length(**arrays)
    keep: Mask | None = None
    for array in arrays.values():
        if isinstance(array, np.ma.MaskedArray):
            gaps = np.ma.getmaskarray(array).reshape(len(array), -1)
            present = ~np.asarray(gaps.any(axis=1))
            keep = present if keep is None else keep & present
    if keep is not None and not keep.any():
        raise ValueError(f"every point of {' and '.join(arrays)} is masked; unmask some")
    plain = [np.asarray(array) for array in arrays.values()]
    for name, array in zip(arrays, plain, strict=True):
        check_finite(name, array, keep)
    return (plain if keep is None else [array[keep] for array in plain]), keep


def with_gaps(values: Floats, keep: Mask | None) -> Floats:
    """One value for each original point, masked where `observations` dropped it."""
    if keep is None:
        return values
    full = np.ma.array(np.zeros((len(keep), *values.shape[1:]), values.dtype), mask=True)
    full[keep] = values
    return full


def refuse_keywords(
    function: str, given: Collection[str], advice: Mapping[tuple[str, ...], str]
) -> None:
    """Refuse unknown keywords, saying what to write for those of NumPy and SciPy."""
    for name in given:
        cure = "".join(f"; {text}" for names, text in advice.items() if name in names)
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}{cure}")


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of a fixed set of names."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} is {value!r:.40}; choose one of {listed}")
    return value


def positive(name: str, value: object, or_zero: bool = False) -> float:
    """One finite number above zero."""
    number = real(name, value)
    if number.ndim or not (0 < number < np.inf or (or_zero and number == 0)):
        least = "at least 0" if or_zero else "above 0"
        raise ValueError(f"{name} is {value!r:.40}; it must be one finite number, {least}")
    return float(number)


def on_array(name: str, function: Callable[..., Any], x: Array, *params: float) -> Any:
    """A user's function at a copy of x, with a plain error if it takes one x at a time."""
    try:
        return function(x.copy(), *params)
    except (TypeError, ValueError) as error:
        if not any(sign in str(error) for sign in ("to Python scalars", "truth value of")):
            raise
        raise ValueError(
            f"{name} failed on an array ({error}); it gets every x at once, so use np.sin "
            "and the like, not math.sin, and np.where, not if"
        ) from error


def integer(name: str, value: Any, low: int = 0, high: int | None = None) -> int:
    """A whole number from low to high, both included."""
    try:
        whole = isinstance(value, float) and value.is_integer()
        number = int(value) if whole else operator.index(value)
    except TypeError:
        number = low - 1
    if number < low or (high is not None and number > high):
        span = f"of at least {low}" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} is {value!r:.40}; it must be a whole number {span}")
    return number
