"""Named columns of equal length."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

SHOWN = 30  # columns in the printed form


class Table(Mapping[str, NDArray[Any]]):
    """A mapping from each column's name to its array, in the file's order.

    Numbers are float64, with NaN for a missing cell. Dates are datetime64, and anything
    else is text. As for any mapping, `len` counts the columns. Print the table to see how
    the file was read.

    Attributes
    ----------
    notes : tuple of str
        How the file was read, and which lines were not taken as data.
    """

    def __init__(
        self, columns: Mapping[str, NDArray[Any]], notes: Iterable[str] = ()
    ) -> None:
        self._columns, self.notes = dict(columns), tuple(notes)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            raise KeyError(f"there is no column {name!r}; the columns are {list(self)}")
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        names = list(self)[:SHOWN]
        rows, width = len(self[names[0]]) if names else 0, max(map(len, names), default=0)
        lines = [f"  {name:<{width}}  {_summary(self[name])}" for name in names]
        lines += ["  …"] * (len(self) > SHOWN)
        size = f"{rows:,} row" + "s" * (rows != 1)
        return "\n".join([f"Table of {size}", *lines, *self.notes])


def _summary(column: NDArray[Any]) -> str:
    kind = {"f": "numbers", "M": "dates"}.get(column.dtype.kind, "text")
    form = {"numbers": "{:.10g}", "dates": "{!s}", "text": "{!r:.24}"}[kind]
    ends = list(column) if len(column) <= 4 else [*column[:3], column[-1]]
    texts = [form.format(str(value) if kind == "text" else value) for value in ends]
    texts[3:3] = ["…"] * (len(column) > 4)
    missing = 0 if kind == "text" else np.count_nonzero(np.isnan(column))
    return f"{kind:<7}  {', '.join(texts)}" + f"  ({missing:,} missing)" * bool(missing)
