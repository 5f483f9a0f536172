"""The edition without solutions, built from a copy of the course that has none.

Whatever Sphinx makes of its sources (pages, downloads, the search index) can then hold
no solution, because Sphinx never sees one.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import SphinxError

from . import CourseError
from .solutions import strip_markdown, strip_notebook


def _files(course: Path) -> Iterator[Path]:
    for folder, children, names in os.walk(course, followlinks=True):
        here = Path(folder)
        above = {path.resolve() for path in (here, *here.parents)}
        children[:] = [
            name
            for name in children
            if not name.startswith(".")
            and name not in ("_build", "__pycache__")
            and not (here / name / "pyvenv.cfg").exists()
            and (here / name).resolve() not in above  # a link that goes round in a circle
        ]
        yield from (here / name for name in names if (here / name).is_file())


def _stripped(path: Path, name: str, numbers: dict[str, list[int]]) -> bytes:
    content = path.read_bytes()
    try:
        if path.suffix == ".md":
            return strip_markdown(content.decode("utf-8-sig"), name).encode()
        if path.suffix == ".ipynb":
            notebook = json.loads(content)
            numbers[name] = strip_notebook(notebook, name)
            return f"{json.dumps(notebook, indent=1, ensure_ascii=False)}\n".encode()
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise CourseError(f"{name} cannot be read to remove solutions: {error}") from None
    return content


def copy_without_solutions(course: Path, copy: Path) -> dict[str, list[int]]:
    """Bring `copy` up to date. Gives, by notebook, the former numbers of the cells left."""
    numbers: dict[str, list[int]] = {}
    wanted = {copy / path.relative_to(course): path for path in _files(course)}
    for old in sorted(copy.rglob("*"), reverse=True):
        if old.is_dir():
            if not any(old.iterdir()):
                old.rmdir()
        elif old not in wanted:
            old.unlink()
    for target, path in wanted.items():
        content = _stripped(path, path.relative_to(course).as_posix(), numbers)
        # Sphinx goes by the time of the last change.
        if not target.exists() or target.read_bytes() != content:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
    return numbers


def unlink_repository(settings: dict[str, Any]) -> None:
    """Drop the buttons that lead to the repository, whose notebooks have the solutions."""
    options = settings["html_theme_options"]
    options.update(repository_url="", launch_buttons={})
    for button in ("repository", "edit_page", "issues", "source"):
        options[f"use_{button}_button"] = False


def refuse_leftovers(app: Sphinx, doctree: nodes.document) -> None:
    """Fail on a solution or an answer that came by a road the stripping does not know."""
    for node in doctree.findall(nodes.Element):
        if type(node).__name__ in ("solution_node", "solution_start_node"):
            fault = "a solution; write it as a {solution} directive in Markdown"
        elif isinstance(node, nodes.raw) and re.search(
            r"<form[^>]*\sdata-answer=", node.astext()
        ):
            fault = "an answer box; tag the cell that shows it `answer`"
        else:
            continue
        raise SphinxError(f"{app.env.doc2path(app.env.docname, False)} still has {fault}")
