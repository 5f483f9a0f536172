"""What a cell holds: a number, a date, nothing, or text."""

from __future__ import annotations

import re
from datetime import datetime, timedelta

MISSING = re.compile(
    r"[-–—−.?*]*|[+-]?nan|n/?a|n\.a\.?|n\.?d\.?|nat|null|none|nil|missing|<na>|err:\d+"
    r"|#+|#n/?[av]|#[\w/]+[!?]|#¡[\w/]+!",  # a spreadsheet's errors, in any language
    re.IGNORECASE,
)
# Not Unicode's own normal form, which would turn 10² into 102.
PLAIN = str.maketrans(
    "−–‐‑－＋．，０１２３４５６７８９\u00a0\u2009\u202f’", "-----+.,0123456789   '"
)
SYMBOLS = "$€£¥%"
EXPONENT = r"(?:[eEdD][+-]?[0-9]+)?"
NUMBER = {
    mark: re.compile(
        rf"(?:[1-9][0-9]{{0,2}}(?P<group>[{other} '])(?:[0-9]{{2,3}}(?P=group))*[0-9]{{3}}"
        rf"|[0-9]+|(?=[{mark}][0-9]))(?:[{mark}][0-9]*)?{EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
MONTHS = (
    "jan",
    "feb",
    "mar",
    "apr",
    "may",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct",
    "nov",
    "dec",
)
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*"
DATE = re.compile(
    rf"(\d{{4}}|\d\d?|{_MONTH})([-/. ]) ?(\d\d?|{_MONTH})(?:\2|, ) ?(\d{{4}}|\d\d?)"
    r"(?:(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    r" ?(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?)?",
    re.IGNORECASE,
)


def is_missing(cell: str) -> bool:
    return MISSING.fullmatch(cell) is not None


def number(cell: str, decimal: str) -> float | None:
    """The cell's value if `decimal` is its decimal mark, or None if it then has none."""
    text, sign = cell.partition(" # ")[0].translate(PLAIN).strip(SYMBOLS + " "), 1.0
    if text.startswith("(") and text.endswith(")"):  # as accountants write a negative
        text, sign = text[1:-1], -1.0
    elif text.startswith(("+", "-")):
        text, sign = text[1:], -1.0 if text[0] == "-" else 1.0
    elif text.endswith("-"):
        text, sign = text[:-1], -1.0
    text = text.strip(SYMBOLS + " ")
    if match := NUMBER[decimal].fullmatch(text):
        digits = text.replace(match["group"], "") if match["group"] else text
        return sign * float(digits.replace(decimal, ".").lower().replace("d", "e"))
    return sign * float("inf") if text.lower() in ("inf", "infinity", "∞") else None


def date(cell: str, dayfirst: bool | None) -> datetime | None:
    """The cell's date, in UTC if it names an offset. Only 1/2/2024 needs `dayfirst`."""
    match = DATE.fullmatch(cell)
    if match is None:
        return None
    a, mark, b, c, hours, minutes, seconds, half, sign, *offset = match.groups()
    if a.isalpha():
        month, day, year = a, b, c
    elif mark == " " and b.isdigit():
        return None
    elif len(a) == 4:
        year, month, day = a, b, c
    elif b.isalpha() or dayfirst or (dayfirst is None and mark == "."):
        day, month, year = a, b, c
    else:
        month, day, year = a, b, c
    try:
        # Two-digit years run from 1969 to 2068, as in C's strptime.
        full_year = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
        index = MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month)
        hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours or 0)
        moment = datetime(full_year, index, int(day), hour, int(minutes or 0))
        ahead = timedelta(hours=int(offset[0] or 0), minutes=int(offset[1] or 0))
        moment += timedelta(seconds=float((seconds or "0").replace(",", ".")))
        return moment + ahead if sign == "-" else moment - ahead
    except (ValueError, OverflowError):
        return None


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a date, by any convention."""
    return (
        number(cell, ".") is not None
        or number(cell, ",") is not None
        or (date(cell, True) or date(cell, False)) is not None
    )


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)
