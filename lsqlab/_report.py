"""How results show themselves, at a prompt and in a notebook."""

from __future__ import annotations

import html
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
