"""What a chapter shows besides labs: still figures, matrices, tables and source code."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from .._view import NO_MATH, in_book
from . import readouts
from .picture import Picture, release
from .style import stylesheet


@dataclass(frozen=True, repr=False)
class Html:
    markup: str
    plain: str

    def _repr_html_(self) -> str:
        return self.markup

    def __repr__(self) -> str:
        return self.plain


def _styled(markup: str, plain: str) -> Html:
    """The book has the stylesheet on every page; in Jupyter each output brings it."""
    return Html(markup if in_book() else f"<style>{stylesheet()}</style>{markup}", plain)


def still(fig: Figure, description: str) -> Html:
    """Show a figure as labs are shown: sharp, in either theme, stacked on a phone.

    The description is for readers who cannot see it.
    """
    release(fig)
    return _styled(
        f'<div class="{NO_MATH}">{Picture(fig).html(description)}</div>', description
    )


def _latex(value: Any, digits: int) -> str:
    array = np.asarray(value)
    if array.ndim == 0:
        mantissa, *exponent = readouts.number(array.item(), digits).split("e", 1)
        if not np.isfinite(array):
            return rf"\text{{{readouts.number(array.item())}}}"
        return mantissa + (rf"\times 10^{{{exponent[0]}}}" if exponent else "")
    if array.ndim > 2:
        raise ValueError(
            f"show takes numbers, vectors and matrices, not shape {array.shape}"
        )
    rows = (" & ".join(_latex(v, digits) for v in np.atleast_1d(row)) for row in array)
    return r"\begin{bmatrix}" + r" \\ ".join(rows) + r"\end{bmatrix}"


def show(
    named: Mapping[str, Any] | None = None, /, *, digits: int = 4, **more: Any
) -> Html:
    """Typeset numbers, vectors and matrices: `show(Q=Q, R=R)`, `show({"A^TA": G})`.

    The names are LaTeX.
    """
    formulas = [
        f"{name} = {_latex(v, digits)}" for name, v in {**(named or {}), **more}.items()
    ]
    spans = (rf'<span class="math">\(\displaystyle {escape(f)}\)</span>' for f in formulas)
    return _styled(f'<div class="lab-formulas">{"".join(spans)}</div>', "\n".join(formulas))


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Html:
    """A table of computed values, with numbers written as in a lab's readouts."""
    cells = [[readouts.text(value) for value in row] for row in rows]
    head = "".join(f'<th scope="col">{escape(title)}</th>' for title in header)
    body = "".join(
        f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in row)}</tr>" for row in cells
    )
    return _styled(
        f'<div class="lab-table {NO_MATH}"><table class="table">'
        f"<thead><tr>{head}</tr></thead>"
        f"<tbody>{body}</tbody></table></div>",
        "\n".join("\t".join(row) for row in (header, *cells)),
    )


def source(*functions: Callable[..., Any]) -> Html:
    """The source code of some functions, read from where they are defined."""
    code = "\n\n".join(textwrap.dedent(inspect.getsource(f)) for f in functions)
    markup = highlight(code, PythonLexer(), HtmlFormatter(cssclass="highlight"))
    # The build gives an editor to a listing that is marked as the textbook's.
    places = [f"{f.__module__}:{f.__qualname__}" for f in functions]
    editable = all(re.fullmatch(r"lsqlab\.textbook\.\w+:\w+", place) for place in places)
    mark = f' data-textbook="{" ".join(places)}"' if editable and in_book() else ""
    return _styled(f'<div class="lab-source {NO_MATH}"{mark}>{markup}</div>', code)
