"""How results show themselves, at a prompt and in a notebook."""

from __future__ import annotations

import html
from decimal import Decimal
from typing import Any, ClassVar

import numpy as np


class Report:
    """Base of the result classes: a readable repr and an HTML table.

    Declare a subclass as `@dataclass(frozen=True, eq=False, repr=False)`, and list in
    `_shown` the attributes worth showing.
    """

    _shown: ClassVar[tuple[str, ...]] = ()

    def _rows(self) -> list[tuple[str, str]]:
        return [(name, as_text(getattr(self, name))) for name in self._shown]

    def __repr__(self) -> str:
        rows = self._rows()
        width = max((len(name) for name, _ in rows), default=0)
        indent = "\n" + " " * (width + 4)
        lines = [f"  {name:<{width}}  " + text.replace("\n", indent) for name, text in rows]
        return "\n".join([type(self).__name__, *lines])

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th scope="row" style="text-align:left">{html.escape(name)}</th>'
            '<td style="text-align:left;white-space:pre-wrap;overflow-wrap:anywhere">'
            f"{html.escape(text)}</td></tr>"
            for name, text in self._rows()
        )
        # The classes keep MathJax from reading a user's dollar signs as mathematics.
        return (
            '<table class="lsqlab-result tex2jax_ignore mathjax_ignore">'
            f"<caption>{html.escape(type(self).__name__)}</caption>"
            f"<tbody>{rows}</tbody></table>"
        )


def as_text(value: Any) -> str:
    """Numbers to six significant digits, and long arrays by their ends."""
    if isinstance(value, np.ndarray):
        return np.array2string(
            value,
            max_line_width=72,
            separator=", ",
            threshold=24,
            formatter={"float_kind": lambda number: f"{number:.6g}"},
        )
    if isinstance(value, float | np.floating):
        return f"{value:.6g}"
    return str(value)


def with_error(value: float, error: float) -> str:
    """value ± error, with the error to two digits and the value to the same place."""
    if not 0 < error < np.inf:
        return f"{value:.6g} ± {error:g}"
    if error < 1e-13 * abs(value):  # further digits would be rounding noise
        return f"{value:.14g} ± {error:.1g}"
    place = int(f"{error:.1e}".split("e")[1]) - 1
    lead = int(f"{max(abs(value), error):.15e}".split("e")[1])
    power = 0 if place <= 0 and lead >= -4 else lead
    step = Decimal(1).scaleb(place)
    a, b = (Decimal(v).quantize(step).scaleb(-power) + 0 for v in (value, error))
    return f"({a:f} ± {b:f})e{power}" if power else f"{a:f} ± {b:f}"
