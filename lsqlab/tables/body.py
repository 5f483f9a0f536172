"""Gather the rows of data, and keep an account of every other line."""

from __future__ import annotations

import re
from array import array
from collections.abc import Sequence

from lsqlab.tables import cells, layout, splitting
from lsqlab.tables.layout import Layout
from lsqlab.tables.splitting import ALIGNED, SPACES, Row

MAX_CELLS = 50_000_000
NUMBER_START = re.compile(r"[-+]?[0-9]")  # such a row is no comment, note or heading
BATCH = 50_000  # cells held as separate strings at once
LONGEST_FOOTER = 20  # rows


class Body:
    """The rows of data, gathered into one string for each column."""

    def __init__(self, found: Layout, delimiter: str) -> None:
        self.layout, self.delimiter = found, delimiter
        self.lines = array("l")
        self.skipped: list[int] = []
        self.short: list[int] = []
        self.empty: list[int] = []
        self._pieces: list[list[str]] = [[] for _ in range(found.width)]
        self._waiting: list[list[str]] = []
        self._previous, self._heading = 0, 0
        self._quoted: dict[int, str] = {}

    def take(self, row: Row) -> None:
        (line, values), found = row, self.layout
        if not any(values):
            self.empty += [line] * (line > found.start)
            return
        if line < found.start:
            if not found.header or line != found.header.line:
                self._skip(row)
            return
        if len(values) != found.width or not NUMBER_START.match(values[0]):
            if splitting.is_comment(values) or layout.is_remark(values, found):
                self._skip(row)
                return
            if line > self._previous + 1 > 1 and layout.begins_table(values, found):
                self._heading = self._heading or line
            values = self._fitted(row)
        self._previous = line
        self.lines.append(line)
        self._waiting.append(values)
        if (len(self._waiting) - LONGEST_FOOTER) * found.width > BATCH:
            self._store(len(self._waiting) - LONGEST_FOOTER)

    def _skip(self, row: Row) -> None:
        self._check_quotes(row.line, row.cells)
        self.skipped.append(row.line)
        if len(self._quoted) < 5:
            self._quoted[row.line] = " ".join(filter(None, row.cells))

    def _check_quotes(self, line: int, values: list[str]) -> None:
        """Refuse a cell that has swallowed a row."""
        for later in (part for cell in values for part in cell.split("\n")[1:]):
            parts = later.split(self.delimiter)
            if len(parts) >= self.layout.width and any(map(cells.is_value, parts)):
                raise ValueError(
                    f"line {line} opens a quotation mark and does not close it"
                )

    def _fitted(self, row: Row) -> list[str]:
        """The row's cells, as many as the table has columns."""
        (line, values), width = row, self.layout.width
        if len(values) == width:
            return values
        self._check_quotes(line, values)
        if not any(map(cells.is_value, values)) or layout.is_total(values):
            return [*values, *[""] * width][:width]
        spaced = self.delimiter in (SPACES, ALIGNED)
        if len(values) > width and values[width].startswith("#"):
            return values[:width]
        if spaced or any(values[width:]):
            cure = (
                "write n/a in each gap"
                if spaced
                else "put quotes round a cell that holds the delimiter"
            )
            raise ValueError(
                f"line {line} has {len(values)} cells where other lines have {width}, so "
                f"it is not clear which column each is in; {cure}, or mend that line"
            )
        self.short += [line] * (len(values) < width)
        return [*values, *[""] * width][:width]

    def _store(self, count: int) -> None:
        if len(self.lines) * self.layout.width > MAX_CELLS:
            raise ValueError(f"the file is too large: the limit is {MAX_CELLS:,} cells")
        rows, first = self._waiting[:count], len(self.lines) - len(self._waiting)
        for pieces, column in zip(self._pieces, zip(*rows, strict=True), strict=True):
            piece = "\n".join(column)
            if piece.count("\n") >= count:  # some cell holds a line break
                for i, cell in enumerate(column):
                    self._check_quotes(self.lines[first + i], [cell])
                piece = "\n".join(cell.replace("\n", "\r") for cell in column)
            pieces.append(piece)
        del self._waiting[:count]

    def finish(self) -> list[str]:
        """The cells of each column, a line for each."""
        if not self.lines:
            raise ValueError("the file has no rows of numbers below its names")
        tail = self._waiting[-LONGEST_FOOTER:]
        rows = list(map(Row, self.lines[-len(tail) :], tail))
        for _ in range(layout.footer_length(rows, self.layout)):
            self._skip(Row(self.lines.pop(), self._waiting.pop()))
        if 0 < self._heading < self.lines[-1]:
            raise ValueError(
                f"a second table begins at line {self._heading}; save each in a file of "
                "its own"
            )
        self._store(len(self._waiting))
        return ["\n".join(pieces) for pieces in self._pieces]

    def notes(self) -> list[str]:
        notes = [
            f"Left out line {n}: {self._quoted[n]!r:.60}" for n in sorted(self._quoted)
        ]
        if rest := sorted(set(self.skipped).difference(self._quoted)):
            notes.append(f"Also left out {listed(rest)}.")
        if inside := [line for line in self.empty if line < self.lines[-1]]:
            notes.append(f"Left out, being empty: {listed(inside)}.")
        if self.short:
            notes.append(f"The last cells are missing from {listed(self.short)}.")
        return notes


def listed(lines: Sequence[int]) -> str:
    more = f" and {len(lines) - 10:,} more" * (len(lines) > 10)
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:10]))}{more}"
