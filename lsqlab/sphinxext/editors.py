"""Find the coding exercises and printed algorithms of a page, and give each an editor."""

from __future__ import annotations

import ast
import base64
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape
from pathlib import Path
from typing import Any

from docutils import nodes
from IPython.core.inputtransformer2 import TransformerManager
from myst_nb.core.read import create_nb_reader
from sphinx.application import Sphinx
from sphinx.util import logging

from ..browser import bundle, listings
from ..browser.cells import checker_of, wanted_by
from ..browser.chapter_names import needed_for, statements_of
from ..browser.forms import editor_form
from ..browser.rehearsal import missing_names
from .runtime import offer_live

# A cell with one of these tags is not for the student to edit.
FIXED = {"answer", "check", "lab", "figure", "remove-cell", "remove-input", "hide-cell"}
LARGEST_FILE = 2_000_000  # bytes of a data file that an exercise may bring into the page
logger = logging.getLogger(__name__)


@dataclass
class _Exercise:
    name: str
    title: str
    node: nodes.Element
    index: int  # of its cell in the notebook
    solutions: list[int] = field(default_factory=list)


def _python(source: str) -> str:
    """A cell as plain Python, with IPython's magics as calls; nothing if it is faulty."""
    for text in (source, TransformerManager().transform_cell(source)):  # type: ignore[no-untyped-call]
        try:
            compile(text, "", "exec", dont_inherit=True)
        except (SyntaxError, ValueError):
            continue
        return str(text)
    return ""


def _checks(code: str) -> str:
    """The lines that call checkers."""
    calls = filter(checker_of, ast.parse(code).body)
    return "\n".join(ast.get_source_segment(code, call) or "" for call in calls)


def _in_solution(node: nodes.Element | None) -> bool:
    while node is not None and type(node).__name__ != "solution_node":
        node = node.parent
    return node is not None


def _exercises(
    doctree: nodes.document, cells: Any, code: dict[int, str]
) -> list[_Exercise]:
    """A stub with a checker; or, between an exercise and its solution, either alone."""
    found: list[_Exercise] = []
    latest: _Exercise | None = None
    label, title, counts = "", "", Counter[str]()
    for node in doctree.findall(nodes.Element):
        kind = type(node).__name__
        if kind in ("exercise_node", "exercise_enumerable_node"):
            title = re.sub(r"^Exercise *(?:\((.*)\)$)?", r"\1", node[0].astext())
            label, latest = node["label"], None
        elif kind == "solution_node" or (
            kind == "title" and isinstance(node.parent, nodes.section)
        ):
            label = title = ""
        elif node.get("nb_element") == "cell_code":
            index = node["cell_index"]
            tags, text = set(cells[index].metadata.get("tags", [])), code.get(index, "")
            stub, checked = "NotImplementedError" in text, bool(_checks(text))
            if _in_solution(node) or "solution" in tags:
                if checked and latest:
                    latest.solutions.append(index)
            elif not tags & FIXED and stub + checked + bool(label) >= 2:
                name = label or f"cell-{index + 1}"
                counts[name] += 1
                name += f"-{counts[name]}" * (counts[name] > 1)
                latest = _Exercise(name, title or name, node, index)
                found.append(latest)
    return found


def _data_files(
    uses: list[tuple[int, str]], code: list[str], folder: Path
) -> Iterator[str]:
    """The files beside a notebook that are named in the code that exercises depend on."""
    for above, text in uses:
        chapter = statements_of(("", cell) for cell in code[:above])
        needed = [statement.node for statement in needed_for(wanted_by(text), chapter)]
        for node in (
            part for tree in (*needed, ast.parse(text)) for part in ast.walk(tree)
        ):
            name = node.value if isinstance(node, ast.Constant) else None
            if isinstance(name, str) and re.fullmatch(r"\w[\w ./-]{0,200}", name):
                path = folder / name
                plain = ".." not in name and path.suffix not in (".ipynb", ".md")
                if plain and path.is_file() and path.stat().st_size <= LARGEST_FILE:
                    yield name


def open_exercises(app: Sphinx, doctree: nodes.document) -> None:
    if not any(
        n.get("nb_element") == "cell_code" for n in doctree.findall(nodes.container)
    ):
        return
    env: Any = app.env
    path = Path(env.doc2path(env.docname))
    text = path.read_text(encoding="utf-8-sig")
    reader = create_nb_reader(str(path), env.myst_config, env.mystnb_config, text)
    if reader is None:
        return
    cells = reader.read(text).cells
    code = {
        index: _python(cell.source)
        for index, cell in enumerate(cells)
        if cell.cell_type == "code" and "check" not in cell.metadata.get("tags", [])
    }
    if not (exercises := _exercises(doctree, cells, code)):
        return
    above = {index: count for count, index in enumerate(code)}
    texts = list(code.values())
    # What a solution uses, the student will want too.
    uses = [
        (above[e.index], "\n".join(code[i] for i in (e.index, *e.solutions)))
        for e in exercises
    ]
    files = {}
    for name in sorted(set(_data_files(uses, texts, path.parent))):
        env.note_dependency(str(path.parent / name))
        files[name] = base64.b64encode((path.parent / name).read_bytes()).decode()
    chapter = {
        "cells": [{"code": text} for text in texts[: uses[-1][0] + 1]],
        "files": files,
    }
    script = bundle.delivery(chapter)
    for exercise, lost in zip(exercises, missing_names(chapter, uses), strict=True):
        if lost:
            logger.warning(
                "the exercise %s stays a plain cell, because a page cannot have %s",
                exercise.name,
                "; ".join(f"{name} ({reason})" for name, reason in lost.items()),
                location=exercise.node,
            )
            continue
        form = editor_form(
            code[exercise.index],
            f"Python for {exercise.title}",
            run=exercise.name,
            chapter=bundle.hashed_name(script),
            above=above[exercise.index],
            checks=_checks(code[exercise.index]),
        )
        offer_live(app, exercise.node, form, "editors", script)


def open_listings(app: Sphinx, doctree: nodes.document) -> None:
    counts = Counter[str]()
    for node in doctree.findall(nodes.raw):
        if found := re.search(r'<div [^>]*data-textbook="([^"]+)"', node.astext()):
            printed = unescape(found[1]).split()
            names = [place.partition(":")[2] for place in printed]
            counts[name := "-".join(names)] += 1
            form = editor_form(
                listings.program(printed),
                f"Python for {', '.join(names)}",
                example=name + f"-{counts[name]}" * (counts[name] > 1),
            )
            summary = "<summary>Edit and run this code</summary>"
            markup = f'{node.astext()}<details class="py-open">{summary}{form}</details>'
            offer_live(app, node, markup, "editors")


def connect(app: Sphinx) -> None:
    app.connect("doctree-read", open_exercises)
    app.connect("doctree-read", open_listings)
