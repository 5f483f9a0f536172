"""From a column's cells to an array of numbers, dates or text.

A column arrives as one string with a cell on each line, which takes a tenth of the memory
of a list and lets whole columns be searched at once.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsqlab.tables import cells

# A cell's shape keeps all that decides how it is read, so few shapes stand for many cells.
SHAPE = str.maketrans("23456789", "11111111")
NOT_LEADING = re.compile(r"(?<=[01])0")
WIDEST_FIXED = 64  # longer text is held as objects, lest one cell widen every row
Where = Callable[[int], str]


class Column:
    """A column's cells, with what kind they are and which decimal marks they prove."""

    def __init__(self, joined: str, as_text: bool) -> None:
        self.joined = joined
        self.shapes = Counter(NOT_LEADING.sub("1", joined.translate(SHAPE)).split("\n"))
        numbers = dates = words = 0
        self.marks: set[str] = set()
        self.ambiguous = False
        for shape, count in self.shapes.items():
            point, comma = cells.number(shape, "."), cells.number(shape, ",")
            if point is not None or comma is not None:
                numbers += count
                if point is None or comma is None:
                    self.marks.add("." if comma is None else ",")
                else:
                    self.ambiguous |= point != comma
            elif cells.DATE.fullmatch(shape):
                dates += count
            elif not cells.is_missing(shape):
                words += count
        self.kind = "numbers" if numbers >= dates else "dates"
        if as_text or words > max(numbers, dates):
            self.kind, self.marks = "text", set()

    def text(self) -> NDArray[Any]:
        texts = unicodedata.normalize("NFC", self.joined).split("\n")
        kind = str if max(map(len, texts)) <= WIDEST_FIXED else object
        return np.array([text.replace("\r", "\n") for text in texts], dtype=kind)

    def decimal_mark(self, elsewhere: set[str], delimiter: str, where: Where) -> str:
        """The mark that this column proves, or else the one that the others do."""
        marks = self.marks or elsewhere
        if len(marks) == 1:
            return next(iter(marks))
        if not self.ambiguous:
            return "."
        # 1.234 is taken at its word, except where semicolons hint at decimal commas and
        # whole numbers beside it at thousands.
        whole = any(shape.lstrip("-").isdigit() for shape in self.shapes)
        if not (self.marks or "," in self.joined or (delimiter == ";" and whole)):
            return "."
        for i, cell in enumerate(self.joined.split("\n")):
            point, comma = cells.number(cell, "."), cells.number(cell, ",")
            if point is not None and comma is not None and point != comma:
                raise ValueError(
                    f"{where(i)} is {cell!r:.40}, which is ambiguous; pass decimal='.' to "
                    f"read it as {point:g}, or decimal=',' to read it as {comma:g}"
                )
        return "."

    def numbers(self, decimal: str) -> tuple[NDArray[Any], list[int]]:
        """The values, and the rows whose cells are neither numbers nor missing."""
        simple = re.compile(rf"[+-]?[01]+(?:[{decimal}][01]*)?(?:[eE][+-]?[01]+)?")
        if all(map(simple.fullmatch, self.shapes)):
            return np.array(self.joined.replace(",", ".").split("\n"), np.float64), []
        # A cell that can be read in only one way is read in that way.
        other = "," if decimal == "." else "."

        def read(cell: str) -> float | None:
            value = cells.number(cell, decimal)
            return cells.number(cell, other) if value is None else value

        return self._each(read, "float64")

    def dates(self, dayfirst: bool | None, where: Where) -> tuple[NDArray[Any], list[int]]:
        """As `numbers`, to the day, second or microsecond as the values need."""
        if dayfirst is None:
            dayfirst = self._day_order(where)
        values, unread = self._each(lambda cell: cells.date(cell, dayfirst), "M8[us]")
        for unit in ("D", "s"):
            coarse = values.astype(f"M8[{unit}]")
            if np.array_equal(coarse, values, equal_nan=True):
                return coarse, unread
        return values, unread

    def _day_order(self, where: Where) -> bool | None:
        """Whether the day comes first, as a day above 12 shows."""
        proven, doubtful = {}, None
        if not any(re.match(r"[01]{1,2}[-/.] ?[01]", shape) for shape in self.shapes):
            return None
        for i, cell in enumerate(self.joined.split("\n")):
            first, second = cells.date(cell, True), cells.date(cell, False)
            if (first is None) != (second is None):
                proven[second is None] = i, cell
            elif first != second and cells.date(cell, None) != first:
                doubtful = doubtful or (i, cell)
        if len(proven) == 1 or not (proven or doubtful):
            return next(iter(proven), None)
        i, cell = doubtful or proven[True]
        raise ValueError(
            f"{where(i)} is {cell!r:.40}, and it is ambiguous whether the day or the month "
            "comes first in that column; pass dayfirst=True or dayfirst=False"
        )

    def _each(
        self, read: Callable[[str], Any], dtype: str
    ) -> tuple[NDArray[Any], list[int]]:
        texts = self.joined.split("\n")
        values = [read(text) for text in texts]
        gaps = (i for i, value in enumerate(values) if value is None)
        return np.array(values, dtype), [i for i in gaps if not cells.is_missing(texts[i])]
