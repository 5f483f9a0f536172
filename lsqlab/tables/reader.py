"""`read_table`: find the layout, convert each column, and say what was done."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Sequence
from itertools import takewhile

from lsqlab.tables import cells, layout, splitting
from lsqlab.tables.body import Body, listed
from lsqlab.tables.columns import Column
from lsqlab.tables.decoding import Source, text_of
from lsqlab.tables.splitting import DELIMITERS, NONE
from lsqlab.tables.table import Table


def read_table(
    source: Source,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | int | None = None,
    dayfirst: bool | None = None,
    text: Collection[str] = (),
    encoding: str | None = None,
) -> Table:
    """Read a CSV file, or any text file with a line for each point.

    The delimiter, decimal mark, encoding and names are found from the file. Titles,
    comments, units and totals are left out, and the printed table lists those lines.

    Parameters
    ----------
    source : path or open file
        At most 5,000,000 lines, 50,000,000 cells and 250 MB.
    delimiter : str, optional
        One character. A space stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark, which settles whether 1,234 is above a thousand.
    header : bool or int, optional
        The line that holds the names, counted from 1; True for the first row; or False if
        there are none. Columns without names are called "1", "2", and so on.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    text : list of str, optional
        Columns to keep as text, though they look like numbers or dates.
    encoding : str, optional
        Needed only if it is not UTF-8, UTF-16 or Windows-1252.

    Returns
    -------
    Table
        A mapping from name to array. An empty cell, n/a or #DIV/0! is NaN. So is any other
        word among numbers, with a warning.

    Raises
    ------
    ValueError
        If the file is not a table, or can be read in two ways. The message names the line,
        and the argument that settles it.

    Examples
    --------
    >>> import io
    >>> read_table(io.StringIO("t;counts\\n0,5;2447,5\\n1,5;980\\n"))["t"]
    array([0.5, 1.5])
    """
    _check_options(delimiter, decimal, header)
    content, encoding = text_of(source, encoding)
    if not content or content.isspace():
        raise ValueError("the file is empty")
    delimiter = delimiter or splitting.find_delimiter(content, decimal)
    sample = splitting.sample_of(content, delimiter)
    end = sample[-1].line if sample else 0
    head = takewhile(lambda row: row.line <= end, splitting.rows_of(content, delimiter))
    comments = [row for row in head if any(row.cells) and splitting.is_comment(row.cells)]
    found = layout.find_layout(sample, comments, delimiter, header)
    body = Body(found, delimiter)
    for row in splitting.rows_of(content, delimiter):
        body.take(row)
    joined = body.finish()

    given = found.header.cells if found.header else []
    given = given + [""] * (found.width - len(given))
    used = [j for j in range(found.width) if given[j] or joined[j].strip("\n")]
    names = layout.column_names(given[j] for j in used)
    kept = {text} if isinstance(text, str) else set(text)
    if unknown := kept.difference(names):
        raise ValueError(f"text names {unknown.pop()!r}, but the columns are {names}")
    columns = {n: Column(joined[j], n in kept) for n, j in zip(names, used, strict=True)}
    between = DELIMITERS.get(delimiter, repr(delimiter))
    how = ["one cell on each line" if delimiter == NONE else f"{between} between cells"]
    how += [f"names from line {found.header.line}" if found.header else "no names"]
    how += [encoding] if encoding else []
    notes = [f"Read with {', '.join(how)}.", *body.notes()]
    return _convert(columns, body.lines, notes, delimiter, decimal, dayfirst)


def _check_options(delimiter: object, decimal: object, header: object) -> None:
    one = isinstance(delimiter, str) and len(delimiter) == 1 and delimiter not in '"\r\n'
    if delimiter is not None and not one:
        raise ValueError(f"delimiter is {delimiter!r:.40}; pass one character, such as ';'")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal is {decimal!r:.40}; pass '.' or ','")
    if not (isinstance(header, bool | None) or (isinstance(header, int) and header > 0)):
        raise ValueError(
            f"header is {header!r:.40}; pass True, False, or a line counted from 1"
        )


def _convert(
    columns: dict[str, Column],
    lines: Sequence[int],
    notes: list[str],
    delimiter: str,
    decimal: str | None,
    dayfirst: bool | None,
) -> Table:
    proven = {mark for column in columns.values() for mark in column.marks}
    arrays, commas = {}, []
    for name, column in columns.items():

        def where(i: int, name: str = name) -> str:
            return f"line {lines[i]} of column {name!r:.40}"

        if column.kind == "text":
            arrays[name] = column.text()
            continue
        if column.kind == "dates":
            arrays[name], unread = column.dates(dayfirst, where)
        else:
            mark = decimal or column.decimal_mark(proven, delimiter, where)
            arrays[name], unread = column.numbers(mark)
            commas += [name] * (mark == "," and (column.ambiguous or "," in column.marks))
            if symbols := [s for s in cells.SYMBOLS if s in column.joined and not unread]:
                notes.append(f"Dropped {' and '.join(symbols)} from column {name!r}.")
        if unread:
            cell = column.joined.split("\n")[unread[0]]
            notes.append(
                f"Column {name!r} holds {column.kind}, but {cell!r:.40} is not one. Taken "
                f"as missing: {listed([lines[i] for i in unread])}. To keep the column as "
                f"it is written, pass text=[{name!r}]."
            )
            warnings.warn(notes[-1], stacklevel=3)
    if commas:
        notes.insert(1, f"The decimal mark is a comma in {', '.join(commas)}.")
    return Table(arrays, notes)
