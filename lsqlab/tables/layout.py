"""Which row names the columns, and which rows are data."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from lsqlab.tables.cells import is_missing, is_text, is_value
from lsqlab.tables.splitting import ALIGNED, SPACES, Row, is_comment, usual_width

UNIT = re.compile(
    r"[\[(].*[\])]|.*[/°%^²³·].*|[pnuµμmckMG]?(?:[smgAVWJNKCFTlLΩ]|Hz|Pa|eV|mol|bar|[Oo]hm)"
    r"|h|d|min|sec|yr|deg|rad|ppm|dB|a\.u\.|(?:second|minute|hour|day|volt|met(?:re|er))s"
)
REMARKED = re.compile(r"(?:[<>~≈≤≥]|about|approx\S*|ca\.) ?[-−]?\d|[-−]?\d[\d.,]*[ ?*]")
TOTAL = re.compile(
    r"(?:(?:grand |sub-?)?totals?|totale|sum|summe|somme|suma|gesamt|mean|average|avg"
    r"|mittelwert|moyenne)\b[^\d]*",
    re.IGNORECASE,
)
# These could also be names, as of a person or a state, so they need further evidence.
STATISTIC = re.compile(
    r"(?:median|std\.? ?dev|stdev|sd|min|max|count)\b[^\d]*", re.IGNORECASE
)


class Layout(NamedTuple):
    header: Row | None
    start: int  # the first line that may hold data
    width: int
    valued: list[int]  # the columns that hold numbers or dates


def find_layout(
    sample: list[Row], comments: list[Row], delimiter: str, header: bool | int | None
) -> Layout:
    """Judge the layout from the first rows. `header` is as in `read_table`."""
    every = sorted(sample + comments)
    if header is True and sample:
        header = sample[0].line
    named = next((row for row in every if row.line == header), None) if header else None
    if header and named is None:
        raise ValueError(f"header is {header}, but that line has no names; count from 1")
    rows = [row for row in sample if named is None or row.line > named.line]
    width = usual_width(rows)
    valued = _valued_columns([cells for _, cells in rows if len(cells) == width], width)
    if not valued:
        raise ValueError(
            "the file has no rows of numbers; it should be CSV or like it, with a line "
            "for each point"
            + ", and lines that begin with # or % are comments"
            * bool(comments)
        )
    # The rows of data may end in delimiters that the names lack.
    filled = max(
        j for _, cells in rows if len(cells) == width for j, c in enumerate(cells) if c
    )
    rows = [Row(i, c + [""] * (width - len(c)) * (len(c) > filled)) for i, c in rows]
    if named is None:
        first = _first_data(rows, width, valued)
        start = rows[first].line
        if header is None:
            named, start = _header_above(rows[:first], start, width, valued, delimiter)
        if header is None and named is None:
            named = _commented_header(comments, start, width, delimiter)
    else:
        start = next(r.line for r in rows if not _is_heading(r.cells, valued))
        named = Row(named.line, _as_names(named.cells, width, delimiter))
    return Layout(named, start, max(width, len(named.cells) if named else 0), valued)


def _valued_columns(rows: list[list[str]], width: int) -> list[int]:
    """Judged from the later rows, since the earlier ones may lie above the table."""
    rows = [cells for cells in rows if any(map(is_value, cells))]
    columns = list(zip(*rows[len(rows) // 3 :], strict=True))
    counts = [(sum(map(is_value, c)), sum(map(is_text, c))) for c in columns]
    return [j for j, (values, texts) in enumerate(counts) if values >= max(texts, 1)]


def _at(cells: list[str], columns: list[int]) -> list[str]:
    return [cells[j] for j in columns if j < len(cells)]


def _is_heading(cells: list[str], valued: list[int]) -> bool:
    """Words, and no values, where the values belong."""
    there = _at(cells, valued)
    return any(map(is_text, there)) and not any(map(is_value, there))


def _first_data(rows: list[Row], width: int, valued: list[int]) -> int:
    """The index of the first row that is plainly data."""

    def plain(cells: list[str]) -> bool:
        there = _at(cells, valued)
        return (
            len(cells) >= width
            and any(map(is_value, there))
            and not any(map(is_text, there))
        )

    flags = [plain(cells) for _, cells in rows]
    if not any(flags):
        raise ValueError("no line holds only data; pass header= the line of the names")
    first = flags.index(True)
    if len(valued) == 1 and valued[0] == 1:
        # Details such as "Samples,100" look like this table's data, but lie above names.
        for i in range(first, len(rows) - 1):
            if _is_heading(rows[i].cells, valued) and flags[i + 1]:
                new = rows[i].cells not in (row.cells for row in rows[:first])
                set_apart = rows[i].line > rows[i - 1].line + 1 or first == 0
                if new and set_apart and sum(flags[:i]) < sum(flags[i:]):
                    return i + 1
    return first


def _header_above(
    above: list[Row], start: int, width: int, valued: list[int], delimiter: str
) -> tuple[Row | None, int]:
    """The row of names, if any, and the line at which the data then start."""
    rows = [Row(line, _as_names(cells, width, delimiter)) for line, cells in above]
    # Rows of data with gaps or remarks may lie between the names and the first plain row.
    rough: list[Row] = []
    while rows and len(rows[-1].cells) <= width and _is_rough(rows, valued):
        rough.insert(0, rows.pop())
    if rough and not (rows and rough[0].line == rows[-1].line + 1):
        last = rough[-1]
        words = "".join(filter(is_text, _at(last.cells, valued)))
        if len(last.cells) == width and words and not re.search(r"\d", words):
            return last, start  # some names are numbers, as in "wavelength,10,20"
    spaced = delimiter in (SPACES, ALIGNED)
    if named := _names_among(rows, width, valued, spaced):
        return named, rough[0].line if rough else start
    if rows and not (spaced or rough) and 1 < len(rows[-1].cells) < width:
        raise ValueError(
            f"line {rows[-1].line} has {len(rows[-1].cells)} names but the rows have "
            f"{width} cells. If numbers have decimal commas, save the file with "
            "semicolons; if that line is a title, pass header=False"
        )
    while rough and len(rough[-1].cells) == width and rough[-1].line == start - 1:
        start = rough.pop().line
    return None, start


def _is_rough(rows: list[Row], valued: list[int]) -> bool:
    """Whether the last of these rows is data, though not plainly so."""
    cells = rows[-1].cells
    if len(rows) > 1 and set(cells) <= {"", "-", "–"}:
        return False  # the units of pure numbers
    if len(valued) == 1 and len(rows) > 1 and len(rows[-2].cells) == len(cells) > 1:
        return not _is_heading(cells, valued) or any(
            map(REMARKED.match, _at(cells, valued))
        )
    return not _is_heading(cells, valued)


def _names_among(
    rows: list[Row], width: int, valued: list[int], spaced: bool
) -> Row | None:
    """Of the rows above the data, the one that is not a title, groups or units."""

    def names_all(cells: list[str]) -> bool:
        fits = len(cells) == width or (len(cells) > width and not spaced)
        filled = 2 * sum(map(bool, cells)) > len(valued)
        return fits and filled and _is_heading(cells, valued)

    def lies_below_names(row: Row, upper: Row) -> bool:
        if not names_all(upper.cells) or row.line > upper.line + 1:
            return False
        extra = len(set(upper.cells) - {""}) - len(set(row.cells) - {""})
        units = 2 * sum(bool(UNIT.fullmatch(cell)) for cell in row.cells) >= width
        # In a table of two columns, "Operator,Ann" may lie just above the names.
        return extra > 0 or (extra == 0 and (units or width > 2))

    for i in reversed(range(len(rows))):
        if names_all(rows[i].cells) and not (i and lies_below_names(rows[i], rows[i - 1])):
            return rows[i]
        if any(map(is_value, _at(rows[i].cells, valued))):
            break
    return None


def _as_names(cells: list[str], width: int, delimiter: str) -> list[str]:
    """The cells without a comment's mark, and with "time (s)" kept whole among spaces."""
    first = cells[0].lstrip("#%/ ") if is_comment(cells) else cells[0]
    if delimiter not in (SPACES, ALIGNED):
        return [first or cells[0], *cells[1:]]
    names = [first, *cells[1:]] if first else cells[1:]
    if len(names) > width:
        names = re.findall(r"\S+(?: \([^)]*\)| \[[^\]]*\]| / \S+)?", " ".join(names))
    return names


def _commented_header(
    comments: list[Row], start: int, width: int, delimiter: str
) -> Row | None:
    """Names in the comment just above the data, as np.savetxt writes them."""
    for line, cells in comments:
        names = _as_names(cells, width, delimiter)
        if line == start - 1 and len(names) == width and not any(map(is_value, names)):
            return Row(line, names) if any(re.search(r"\w", n) for n in names) else None
    return None


def is_remark(cells: list[str], layout: Layout) -> bool:
    """Whether a row among the data is a note, or the names once more."""
    if layout.header and cells == layout.header.cells:
        return True
    if not is_text(cells[0]):
        return False
    alone = len(cells) < layout.width or (layout.valued[0] == 0 and not any(cells[1:]))
    if layout.valued[0] == 0:
        return alone and layout.width > 1
    return alone and not any(map(is_value, cells))


def is_total(cells: list[str]) -> bool:
    return bool(TOTAL.fullmatch(_label(cells)))


def _label(cells: list[str]) -> str:
    return next((cell for cell in cells if not is_missing(cell)), "")


def footer_length(rows: list[Row], layout: Layout) -> int:
    """How many of these last rows are totals, results or words, and not data."""
    length, numbered = 0, layout.valued[0] == 0
    for i in reversed(range(1, len(rows))):
        cells = rows[i].cells
        statistic = bool(STATISTIC.fullmatch(_label(cells)))
        labelled = numbered and is_text(cells[0])
        set_apart = rows[i].line > rows[i - 1].line + 1 and not re.search(r"\d", cells[0])
        if not (is_total(cells) or statistic or labelled):
            break
        if (
            is_total(cells)
            or set_apart
            or (labelled and (statistic or _is_heading(cells, layout.valued)))
        ):
            length = len(rows) - i
    return length


def begins_table(cells: list[str], layout: Layout) -> bool:
    return all(map(is_text, cells)) and _is_heading(cells, layout.valued)


def column_names(given: Iterable[str]) -> list[str]:
    """Distinct names: a column without one gets its number, and a repeat gets a count."""
    names: dict[str, None] = {}
    for j, cell in enumerate(given, 1):
        name = unicodedata.normalize("NFC", " ".join(cell.split())) or str(j)
        while name in names:
            name = f"{name} ({j})"
        names[name] = None
    return list(names)
