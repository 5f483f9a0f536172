"""From text to rows of cells: which delimiter, and which lines are comments."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from lsqlab.tables.cells import is_missing, is_value

ALIGNED, SPACES, NONE = "  ", " ", "\0"
# The rarer a mark is inside a cell, the earlier it comes.
DELIMITERS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    SPACES: "spaces",
    ALIGNED: "runs of spaces",
}
COMMENT = re.compile(r"#|%|//|```")
RULE = re.compile(r"[-=+:]{3,}")
SAMPLE = 400  # rows, other than comments, from which the layout is judged


class Row(NamedTuple):
    line: int
    cells: list[str]


def lines_of(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def rows_of(text: str, delimiter: str) -> Iterator[Row]:
    """Every row, with the number of its first line and its cells stripped."""
    if delimiter in (SPACES, ALIGNED):
        word = r"[^ \t\n]+" if delimiter == SPACES else r"[^ \t\n]+(?: [^ \t\n]+)*"
        cell = re.compile(rf'"([^"]*)"(?!\S)|({word})')
        for line, content in enumerate(lines_of(text), 1):
            yield Row(line, [(a or b).strip() for a, b in cell.findall(content)])
        return
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"line {line} has a cell of over {csv.field_size_limit():,} characters, or a "
            "quotation mark that is never closed"
        ) from None


def is_comment(cells: list[str]) -> bool:
    """A comment or a ruled line. A spreadsheet's #N/A is neither."""
    first = cells[0]
    if COMMENT.match(first):
        return first == "#" or not is_missing(first) or set("".join(cells)) == {"#"}
    return all(map(RULE.fullmatch, filter(None, cells)))


def sample_of(text: str, delimiter: str) -> list[Row]:
    """The first rows that are neither blank nor comments."""
    rows = (row for row in rows_of(text, delimiter) if any(row.cells))
    return list(islice((row for row in rows if not is_comment(row.cells)), SAMPLE))


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells, each row counting by the values in it."""
    votes: Counter[int] = Counter()
    for _, cells in rows:
        votes[len(cells)] += sum(map(is_value, cells))
    return max(reversed(votes), key=votes.__getitem__, default=0)


def find_delimiter(text: str, decimal: str | None) -> str:
    """The delimiter that leaves the most characters in cells that are values."""
    if told := re.match(r'"?sep=(.)"?\s*\n', text):  # a line for Excel
        return told[1]
    scores = {mark: _score(text, mark) for mark in DELIMITERS if mark in text}
    best = max(scores, key=scores.__getitem__, default=NONE)
    if not scores.get(best):
        return NONE
    return NONE if _is_one_column(text, best, decimal) else best


def _score(text: str, delimiter: str) -> float:
    try:
        rows = sample_of(text, delimiter)
    except ValueError:
        return 0.0
    width, total = usual_width(rows), 0.0
    rarer = list(DELIMITERS)[: min(list(DELIMITERS).index(delimiter), 4)]
    for _, cells in rows:
        if len(cells) == width > 1:
            values = [cell for cell in cells if is_value(cell)]
            rest = "".join(set(cells).difference(values))
            # Text that holds a likelier delimiter is probably several cells run together.
            doubt = 100 if any(mark in rest for mark in rarer) else 1
            total += sum(len(cell.replace(" ", "")) for cell in values) / doubt
    return total


def _is_one_column(text: str, delimiter: str, decimal: str | None) -> bool:
    """Whether lines such as 1,5 or 1 Mar 2024 are single values, and not several."""
    whole, split = sample_of(text, NONE), sample_of(text, delimiter)
    pairs = [
        (a, b) for a, b in zip(whole, split, strict=False) if any(map(is_value, b.cells))
    ]
    joined = [b for a, b in pairs if is_value(a.cells[0])]
    if not joined:
        return False
    above = [row for row in split if row.line < joined[0].line]
    if len(joined) < sum(b.line >= joined[0].line for _, b in pairs):
        return False
    if decimal == delimiter or not all(is_value(c) for row in joined for c in row.cells):
        return True
    if above and len(above[-1].cells) > 1:
        return False
    if len({len(row.cells) for row in joined}) > 1:
        return True
    if above and delimiter == ",":
        raise ValueError(
            f"line {joined[0].line} is {','.join(joined[0].cells)!r:.40} under a single "
            "name, which is ambiguous; pass decimal=',' if it is one number with a decimal "
            "comma, or delimiter=',' if it is several"
        )
    return False
