"""The numbers under a lab, as text and as markup."""

from __future__ import annotations

import re
from collections.abc import Mapping
from html import escape
from numbers import Integral, Real
from typing import Any

import numpy as np

DIGITS = 4
ABSENT = "–"


def number(value: Any, digits: int = DIGITS) -> str:
    """A number to a few significant digits: 0.0436, 1.87e-7, 5898, ∞."""
    if isinstance(value, Integral):
        return str(value)
    value = float(value) + 0.0
    if not np.isfinite(value):
        return "undefined" if np.isnan(value) else "∞" if value > 0 else "-∞"
    if value == 0 or 1e-3 <= abs(value) < 10.0**digits - 0.5:
        return f"{value:.{digits}g}"
    return scientific(value, digits)


def scientific(value: float, digits: int) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):.{digits}g}e{int(exponent)}"


def true_minus(words: str) -> str:
    """The words with a minus sign for each hyphen that is the sign of a number."""
    return re.sub(r"(?:(?<![\w)-])|(?<=\de))-(?=\.?\d|∞)", "−", words)


def text(value: Any) -> str:
    """A readout as it is shown: a number, a vector, a matrix in rows, or words."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return true_minus(number(value))
    if isinstance(value, np.ndarray) and value.ndim == 2:
        cells = [[text(entry) for entry in row] for row in value]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return text(value.item())
    if isinstance(value, np.ndarray | list | tuple):
        return f"({', '.join(map(text, value))})"
    return ABSENT if value is None else true_minus(str(value))


def html(shown: Mapping[str, str], extents: Mapping[str, tuple[int, int]] = {}) -> str:
    """The markup of the readouts.

    `extents` reserves lines and characters for each, so that none moves its neighbours.
    """
    items = []
    for name, words in shown.items():
        lines, characters = extents.get(name, (words.count("\n") + 1, 9))
        items.append(
            f'<label class="lab-readout{" lab-rows" if lines > 1 else ""}">'
            f'<span>{escape(name)}</span> <output data-readout="{escape(name)}" '
            f'style="--lines:{lines};--characters:{characters}">{escape(words)}</output></label>'
        )
    return f'<div class="lab-readouts">{"".join(items)}</div>'
