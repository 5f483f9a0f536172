"""The workbench's data: read a table, and choose the points to fit."""

from __future__ import annotations

import base64
import io
import json
import warnings
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsqlab import datasets
from lsqlab.tables import Table, read_table

MAX_GROUPS = 12  # a column of text with more values than this holds labels, not groups
NAMED_ROWS = 20
READING = "The choices for reading a table are under “How to read the table”."

Array = NDArray[np.float64]


@dataclass
class Points:
    x: Array
    y: Array
    sigma: Array | None
    labels: dict[str, str]  # of x, y and sigma
    notes: list[str] = field(default_factory=list)


@lru_cache(maxsize=1)
def _read_source(key: str) -> Table:
    source = json.loads(key)
    if "sample" in source:
        return datasets.load(source["sample"])
    if "file" not in source and not source["text"].strip():
        raise ValueError(
            "There are no data yet. Paste some, or choose a file or a data set."
        )
    file: Any = (
        io.BytesIO(base64.b64decode(source["file"]))
        if "file" in source
        else io.StringIO(source["text"])
    )
    try:
        with warnings.catch_warnings(action="ignore"):  # the table's notes repeat them
            return read_table(file, **source.get("options", {}))
    except ValueError as error:
        hint = f" {READING}" if "=" in str(error) else ""
        raise ValueError(f"The table could not be read: {error}.{hint}") from None


def table_from(source: dict[str, Any]) -> Table:
    """From `text`, a `file` in base64 or a `sample`, with `options` for `read_table`."""
    return _read_source(json.dumps(source))


def outline(table: Table) -> dict[str, Any]:
    """What the page needs to fill its menus."""
    groups = []
    for name, column in table.items():
        values = [] if column.dtype.kind in "fM" else list(dict.fromkeys(map(str, column)))
        if 1 < len(values) <= min(MAX_GROUPS, len(column) / 2):
            groups += [[name, value] for value in values]
    return {
        "columns": list(table),
        "numeric": [name for name, column in table.items() if column.dtype.kind in "fM"],
        "groups": groups,
        "summary": repr(table),
    }


def _as_numbers(table: Table, role: str, name: str) -> tuple[Array, str]:
    """A column, and its label. Dates are counted in days."""
    if name not in table:
        raise ValueError(f"Choose a column for {role}.")
    column = table[name]
    if column.dtype.kind == "M":
        first = np.nanmin(column)
        return (column - first) / np.timedelta64(1, "D"), f"{name} (days since {first})"
    if column.dtype.kind != "f":
        raise ValueError(f"The column “{name}” holds text. Choose numbers for {role}.")
    return column, name


def _left_out(rows: NDArray[Any], reason: str) -> str:
    many = "s" * (len(rows) > 1)
    more = f" and {len(rows) - NAMED_ROWS:,} more" * (len(rows) > NAMED_ROWS)
    named = ", ".join(map(str, rows[:NAMED_ROWS] + 1))
    return f"{len(rows):,} row{many} left out, {reason}: data row{many} {named}{more}."


def choose_points(table: Table, request: dict[str, Any]) -> Points:
    roles = ["x", "y", *["sigma"] * bool(request.get("sigma"))]
    columns, labels = {}, {}
    for role in roles:
        columns[role], labels[role] = _as_numbers(table, role, request.get(role, ""))
    tests = [
        (np.isfinite(columns[role]), f"with no finite number in “{request[role]}”")
        for role in roles
    ]
    if group := request.get("group"):
        name, value = group
        tests.insert(0, (table[name] == value, f"where “{name}” is not “{value}”"))
    if "sigma" in columns:
        tests.append((columns["sigma"] > 0, "where σ is not above zero"))
    kept, notes = np.ones(len(columns["x"]), bool), []
    for passed, reason in tests:
        if (dropped := kept & ~passed).any():
            notes.append(_left_out(np.flatnonzero(dropped), reason))
        kept &= passed
    if not kept.any():
        raise ValueError(" ".join(["No point is left to fit.", *notes]))
    sigma = columns["sigma"][kept] if "sigma" in columns else None
    return Points(columns["x"][kept], columns["y"][kept], sigma, labels, notes)
