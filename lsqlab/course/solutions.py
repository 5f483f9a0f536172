"""Remove solutions, answers and hidden checks from a chapter's source."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.colon_fence import colon_fence_plugin

from . import CourseError

SECRET = {"solution", "answer", "check"}
QUOTING = {"code", "code-block", "code-cell", "sourcecode"}

# MyST's own parser, made to look inside HTML comments and indented text as well.
_PARSER = MarkdownIt("commonmark", {"html": False}).use(colon_fence_plugin).disable("code")


def _directives(text: str, offset: int = 0) -> Iterator[tuple[str, range, Token]]:
    """The name and the lines of every directive, nested ones included."""
    for token in _PARSER.parse(text):
        if token.type not in ("fence", "colon_fence") or token.map is None:
            continue
        named = re.match(r"\s*\{\s*([^\s}]+)\s*\}", token.info)
        name = named[1].lower() if named else ""
        lines = range(offset + token.map[0], offset + token.map[1])
        yield name, lines, token
        if (name or token.type == "colon_fence") and name not in QUOTING:
            yield from _directives(token.content, lines.start + 1)


def _is_secret(code: str, tags: set[str], folded: bool = False) -> bool:
    """Whether a code cell is marked secret, or would be had its tag not been forgotten."""
    if tags & SECRET:
        return True
    try:
        python = TransformerManager().transform_cell(code)  # type: ignore[no-untyped-call]
        parts = list(ast.walk(ast.parse(python)))
    except SyntaxError:
        return bool(re.search(r"\bask\(", code))
    called = (part.func for part in parts if isinstance(part, ast.Call))
    if any(getattr(f, "id", getattr(f, "attr", "")) == "ask" for f in called):
        return True
    hidden = "remove-cell" in tags or (folded and not tags)
    return hidden and any(isinstance(part, ast.Assert) for part in parts)


def _is_secret_block(content: str) -> bool:
    """The same, for a `{code-cell}` of a Markdown page, whose options come first."""
    options = re.match(r"---\n.*?^---\n|(?::[^\n]*\n)*", content, re.DOTALL | re.MULTILINE)
    head = options[0] if options else ""
    tags = set(re.findall(r"[\w-]+", head.partition("tags:")[2]))
    return _is_secret(content[len(head) :], tags)


class _Stripper:
    """Goes through one chapter in order, since a solution may span several cells."""

    def __init__(self) -> None:
        self.opened: str | None = None  # where the present {solution-start} stands

    def strip(self, text: str, place: str) -> str:
        lines = re.split(r"(?<=\n)", re.sub(r"\r\n?", "\n", text))
        dropped: set[int] = set()
        start = 0
        for name, span, token in _directives(text):
            if name == "solution-start":
                if self.opened:
                    self.finish()
                self.opened, start = place, span.start
            elif name == "solution-end":
                if not self.opened:
                    raise CourseError(
                        f"{place}: {{solution-end}} has no {{solution-start}}"
                    )
                self.opened = None
                dropped.update(range(start, span.stop))
            elif name == "solution":
                if re.search(rf"^ *{token.markup}+ *[\w{{]", token.content, re.MULTILINE):
                    raise CourseError(
                        f"{place}: a block inside a {{solution}} ends it early; "
                        "give the solution a longer fence than the block's"
                    )
                dropped.update(span)
            elif name == "code-cell" and _is_secret_block(token.content):
                dropped.update(span)
        if self.opened:
            dropped.update(range(start, len(lines)))
        return "".join(line for number, line in enumerate(lines) if number not in dropped)

    def finish(self) -> None:
        if self.opened:
            raise CourseError(f"{self.opened}: {{solution-start}} has no {{solution-end}}")


def strip_markdown(text: str, name: str) -> str:
    stripper = _Stripper()
    kept = stripper.strip(text, name)
    stripper.finish()
    return kept


def strip_notebook(notebook: dict[str, Any], name: str) -> list[int]:
    """Strip a notebook's JSON in place. Gives the former numbers of the cells left."""
    stripper, kept = _Stripper(), {}
    for number, cell in enumerate(notebook["cells"], 1):
        source, metadata = "".join(cell["source"]), cell.get("metadata", {})
        tags = {tag.lower() for tag in metadata.get("tags", [])}
        if cell["cell_type"] == "markdown":
            source = stripper.strip(source, f"{name}, cell {number}")
            cell["source"] = source.splitlines(keepends=True)
            for file in list(cell.get("attachments", {})):
                if file not in source and file.replace(" ", "%20") not in source:
                    del cell["attachments"][file]
            secret = bool(tags & SECRET) or not source.strip()
        elif cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)  # they may be a solution's
            folded = metadata.get("jupyter", {}).get("source_hidden", False)
            secret = bool(stripper.opened) or _is_secret(source, tags, folded)
        else:
            secret = bool(stripper.opened or tags & SECRET)
        if not secret:
            kept[number] = cell
    stripper.finish()
    notebook["cells"] = list(kept.values())
    notebook.get("metadata", {}).pop("widgets", None)
    return list(kept)
