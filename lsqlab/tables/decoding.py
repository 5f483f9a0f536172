"""From a path or an open file to its text."""

from __future__ import annotations

import codecs
import os
from typing import IO, Any

MAX_BYTES = 250_000_000
MAX_LINES = 5_000_000
Source = str | os.PathLike[str] | IO[Any]

# UTF-32's mark begins with UTF-16's, so it comes first.
MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
NOT_TEXT = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a workbook or an archive; save it as CSV",
    (b"\x1f\x8b", b"\xfd7zXZ"): "compressed; unpack it first",
    (b"%PDF-", b"{\\rtf", b"\x89PNG"): "a document or a picture; save the data as CSV",
}


def text_of(source: Source, encoding: str | None) -> tuple[str, str | None]:
    """The text, with every line ending in \\n, and the encoding if one was needed."""
    content = _content(source)
    if isinstance(content, str):
        text, encoding = content, None
    else:
        text, encoding = _decode(content, encoding)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise _too_large(f"{MAX_LINES:,} lines")
    # NUL pads the cells of some exports, and DOS ended its files with Ctrl-Z.
    return text.replace("\0", "").replace("\ufeff", "").rstrip("\x1a"), encoding


def _too_large(limit: str) -> ValueError:
    return ValueError(f"the file is too large: the limit is {limit}; split or thin it")


def _content(source: Source) -> str | bytes:
    if isinstance(source, str) and "\n" in source:
        raise ValueError("read_table takes a path or a file; pass io.StringIO(text)")
    if isinstance(source, str | os.PathLike):
        with open(os.path.expanduser(source), "rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_BYTES:
                raise _too_large(f"{MAX_BYTES:,} bytes")
            return _content(file)
    if not hasattr(source, "read"):
        raise ValueError(f"source is {source!r:.40}; pass a path or an open file")
    pieces, size = [], 0
    try:
        while piece := source.read(1 << 20):
            pieces.append(piece)
            if (size := size + len(piece)) > MAX_BYTES:
                raise _too_large(f"{MAX_BYTES:,} bytes")
    except UnicodeDecodeError as error:
        raise ValueError(
            f"the file is not {error.encoding} text; pass its path, or open it with 'rb'"
        ) from None
    return pieces[0][:0].join(pieces) if pieces else ""


def _decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    for starts, what in NOT_TEXT.items():
        if data.startswith(starts):
            raise ValueError(f"the file is {what}")
    for name in [encoding] if encoding else _likely_encodings(data):
        try:
            text = data.decode(name)
        except UnicodeDecodeError:
            continue
        except LookupError:
            raise ValueError(f"encoding is {name!r:.40}, which is not known") from None
        if sum(map(text[:4096].count, map(chr, range(1, 8)))) > 4:
            raise ValueError("the file is not text; save it as CSV")
        return text, name.removesuffix("-sig")
    raise ValueError(
        f"the file is not {name} text; save it as CSV in UTF-8, or name its encoding, "
        "as in encoding='shift_jis'"
    )


def _likely_encodings(data: bytes) -> list[str]:
    for name, marks in MARKS.items():
        if data.startswith(marks):
            return [name]
    # In UTF-16, every other byte of a table of numbers is zero.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > len(data[:4096]) / 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "windows-1252"]
