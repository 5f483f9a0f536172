"""Answer boxes. Python works out what is acceptable; answer.js reads what is typed."""

import json
import math
from dataclasses import dataclass
from html import escape
from numbers import Integral, Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lsqlab._view import NO_MATH
from lsqlab.exercises.assets import inline

MAX_ROWS, MAX_COLUMNS = 12, 6
# An entry this small beside the largest is a zero that rounding disturbed.
NOISE = 1e-13
# Keeps a value on the very edge of its range, such as 0.312 for 5/16, inside it.
SLACK = 1 + 1e-9


@dataclass(frozen=True, repr=False)
class AnswerBox:
    """What `ask` returns: it shows as a form when it ends a cell."""

    name: str
    label: str
    shape: tuple[int, ...]
    _key: str
    _note: str

    def __repr__(self) -> str:
        return f"Answer box {self.name}: {self.label}"

    def _repr_html_(self) -> str:
        label = escape(self.label)
        equals = "" if self.label.rstrip().endswith(("?", ":", "=", "≈", ".")) else " ="
        entries = "".join(
            _entry_field(self.label, index) for index in np.ndindex(self.shape)
        )
        columns = self.shape[-1] if self.shape else 1
        if len(self.shape) == 1 and columns > 4:
            columns = 1
        kind = "lsq-matrix" if self.shape else "lsq-scalar"
        # Without the script, method="dialog" stops Enter from reloading the page.
        return (
            f"{inline('style', 'answer.css')}"
            f'<form class="lsq-answer {NO_MATH}" data-answer="{escape(self.name)}" '
            f'data-key="{escape(self._key)}" method="dialog" autocomplete="off">'
            f'<div class="lsq-row"><span class="lsq-label">{label}{equals}</span>'
            f'<div class="lsq-entries {kind}" style="--columns:{columns}">{entries}</div>'
            f'<button type="submit" aria-label="Check {label}">Check</button></div>'
            f'<div class="lsq-note">{self._note}'
            "<noscript> Checking needs JavaScript.</noscript></div>"
            '<div role="status" data-verdict=""></div></form>'
            f"{inline('script', 'answer.js')}"
        )


def ask(
    name: str,
    label: str,
    answer: ArrayLike,
    hint: str | None = None,
    *,
    digits: int = 3,
    rtol: float | None = None,
    atol: float | None = None,
    magnitude: float = False,
    signs: Literal["columns", "rows"] | None = None,
) -> AnswerBox:
    """A box in which a student types a number, a vector or a matrix.

    Parameters
    ----------
    name
        Identifies the box in the page, such as ``"qr-2"``.
    label
        Plain text before the box, such as ``"R"`` or ``"‖r‖²"``.
    answer
        The right value: real and finite, with at most 12 rows and 6 columns.
    hint
        Plain text, shown after a miss.
    digits
        Significant digits wanted in each entry. The correctly rounded value is always
        right; one that is out by a whole unit in that digit never is.
    rtol
        A relative tolerance to use instead of `digits`. Use 0 for a count.
    atol
        An absolute error that is always forgiven. By default, entries below 1e-13 of the
        largest are taken for zeros; ``atol=0`` takes them at face value. Give `atol`
        when the whole answer is a computed zero.
    magnitude
        ``True`` asks only for the order of magnitude, to within a factor of 10;
        2 allows a factor of 100. Use it instead of `digits` or `rtol`.
    signs
        ``"columns"`` (for Q) or ``"rows"`` (for R) lets each one have the other sign.
        With either, a number or a vector may change sign as a whole.
    """
    for argument, text in {"name": name, "label": label}.items():
        if not isinstance(text, str) or not text.strip():
            raise ValueError(f"{argument} is {text!r}; give some text")
    if hint is not None and not isinstance(hint, str):
        raise ValueError(f"hint is {hint!r}; give some text, or leave it out")
    if signs not in (None, "columns", "rows"):
        raise ValueError(f"signs is {signs!r}; use 'columns' or 'rows', or leave it out")
    _check_tolerances(digits, rtol, atol, magnitude)
    values = _as_answer(answer)

    noise = NOISE * float(np.abs(values).max()) if atol is None else 0.0
    ranges = []
    for value in values.ravel().tolist():
        low, high = _accepted_range(value, digits, rtol, magnitude)
        if abs(value) <= noise:
            low, high = -noise, noise
        if atol:
            low, high = min(low, value - atol * SLACK), max(high, value + atol * SLACK)
        ranges.append((low, high))
    if not np.isfinite(ranges).all():
        raise ValueError("answer overflows with its tolerance; ask for it in other units")

    note = _accuracy(digits, rtol, atol, magnitude)
    groups = None
    if signs and values.ndim == 2:
        groups = np.indices(values.shape)[int(signs == "columns")].ravel().tolist()
        note += f" Each {signs[:-1]} may have either sign."
    elif signs:
        groups = [0] * values.size
        note += " Either sign will do."
    key = json.dumps({"ranges": ranges, "groups": groups, "hint": hint}, ensure_ascii=False)
    return AnswerBox(name, label, values.shape, key, note)


def _check_tolerances(
    digits: object, rtol: object, atol: object, magnitude: object
) -> None:
    if not isinstance(digits, Integral) or not 1 <= int(digits) <= 12:
        raise ValueError(f"digits is {digits!r}; use a whole number from 1 to 12")
    limits = [("rtol", rtol, 1), ("atol", atol, math.inf), ("magnitude", magnitude, 10)]
    for argument, value, top in limits:
        if value is not None and not (isinstance(value, Real) and 0 <= float(value) < top):
            raise ValueError(f"{argument} is {value!r}; use a number in [0, {top})")
    if (digits != 3) + (rtol is not None) + bool(magnitude) > 1:
        raise ValueError("digits, rtol and magnitude each set the tolerance; give only one")


def _as_answer(answer: ArrayLike) -> NDArray[np.float64]:
    try:
        if answer is None or np.asarray(answer).dtype.kind not in "biufO":
            raise TypeError
        values = np.array(answer, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError("answer must be a real number, a vector or a matrix") from None
    rows, columns = (*values.shape, 1, 1)[:2]
    if values.ndim > 2 or values.size == 0 or rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise ValueError(
            f"answer has shape {values.shape}; a box holds 1 to {MAX_ROWS} rows of 1 to "
            f"{MAX_COLUMNS} entries, so ask for a part of it"
        )
    for index in np.ndindex(values.shape):
        if not np.isfinite(values[index]):
            place = list(index) if index else ""
            raise ValueError(f"answer{place} is {values[index]}; give a finite value")
    return values


def _accepted_range(
    value: float, digits: int, rtol: float | None, magnitude: float
) -> tuple[float, float]:
    """The least and the greatest number that count as `value`."""
    if value == 0:
        return 0.0, 0.0
    if magnitude:
        factor = 10.0**magnitude * SLACK
        return min(value / factor, value * factor), max(value / factor, value * factor)
    if rtol is not None:
        error = max(rtol * SLACK, NOISE) * abs(value)
    else:
        # Just under a unit in the last digit, so that cutting off passes as rounding does.
        unit = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
        error = min(0.99 * unit, 5 * 10.0**-digits * abs(value))
    return value - error, value + error


def _accuracy(digits: int, rtol: float | None, atol: float | None, magnitude: float) -> str:
    if magnitude:
        return f"An order of magnitude, to within a factor of {10**magnitude:.3g}."
    if rtol == 0:
        return f"To within {atol:g}." if atol else "The exact value."
    if rtol is not None:
        return f"To within {100 * rtol:g}%."
    plural = "s" if digits > 1 else ""
    return f"{digits} significant digit{plural}, or an expression such as 2/7 or sqrt(5)."


def _entry_field(label: str, index: tuple[int, ...]) -> str:
    words = ("row", "column") if len(index) == 2 else ("entry",)
    place = ", ".join(f"{word} {i + 1}" for word, i in zip(words, index, strict=False))
    spoken = f"{label}, {place}" if place else label
    # No inputmode: a phone's number pad has neither a minus sign nor letters.
    return (
        f'<span data-mark=""><input type="text" aria-label="{escape(spoken)}" '
        f'data-place="{place}" autocapitalize="off" autocorrect="off" spellcheck="false">'
        "</span>"
    )
