"""What the notebooks promise without being run: exercises, solutions and hidden checks."""

import ast
import re
from importlib import import_module

import nbformat
import pytest

from tests.support.site import NOTEBOOKS, PAGES, ROOT

CHAPTERS = [name for name in NOTEBOOKS if name[0].isdigit()]
CELLS = {n: nbformat.read(ROOT / "book" / f"{n}.ipynb", 4).cells for n in NOTEBOOKS}


def text(kind, names=NOTEBOOKS):
    return "\n".join(c.source for n in names for c in CELLS[n] if c.cell_type == kind)


def tags(cell):
    return set(cell.metadata.get("tags", []))


def exercises(*names):
    return re.findall(r"\{exercise\} *(.*)\n:label: *(\S+)", text("markdown", names))


def test_the_course_is_complete():
    assert [int(name[:2]) for name in CHAPTERS] == list(range(1, 18))
    assert set(NOTEBOOKS) <= set(PAGES)
    assert min(len(exercises(name)) for name in CHAPTERS) >= 5
    assert len(exercises(*NOTEBOOKS)) >= 80
    boxes = re.findall(r'\bask\(\s*"([^"]+)"', text("code"))
    assert len(set(boxes)) == len(boxes) >= 40
    assert len(re.findall(r"raise NotImplementedError\s+check_", text("code"))) >= 8


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_exercise_has_its_kind_and_a_folded_solution(name):
    prose, found = text("markdown", [name]), exercises(name)
    assert len(found) == prose.count("{exercise}")
    assert all(
        re.match(r"(Pen|Lab|Code|Data): .* \((easy|medium|hard)\)$", title)
        for title, _ in found
    )
    solved = re.findall(r"\{solution(?:-start)?\} *(\S+)\n:class: dropdown", prose)
    assert solved == [label for _, label in found]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_coding_solution_is_asserted_to_pass_its_checker(name):
    code = text("code", [name])
    for checker in re.findall(r"raise NotImplementedError\s+(check_\w+)", code):
        assert re.search(rf"(assert|and) \(?\s*{checker}\((?s:.*?)\)\.passed", code), (
            checker
        )


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_cells_are_stored_bare_and_hidden_as_their_kind_requires(name):
    for cell in (c for c in CELLS[name] if c.cell_type == "code"):
        assert cell.outputs == [] and cell.execution_count is None
        if re.search(r"^\s*assert ", cell.source, re.MULTILINE):
            assert tags(cell) == {"check", "remove-cell"}, cell.source
        if re.search(r"\bask\(", cell.source):
            assert tags(cell) == {"answer", "remove-input"}, cell.source
        if "@lab(" in cell.source:
            assert tags(cell) == {"lab", "hide-input"}, cell.source
        if tags(cell) & {"check", "answer", "solution"}:
            assert cell.metadata.jupyter.source_hidden, cell.source


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_chapter_imports_only_names_that_later_releases_keep(name):
    for node in ast.walk(ast.parse(text("code", [name]))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("lsqlab"):
            assert node.module.count(".") <= 1, node.module
            module = import_module(node.module)
            kept = getattr(module, "__all__", dir(module))
            assert {alias.name for alias in node.names} <= {*kept, "problems"}


def test_the_reusable_chapter_still_checks_its_own_example():
    """Its checks stand aside for a reader's data, and must not do so for ours."""
    code = [c.source for c in CELLS["13-practice"] if c.cell_type == "code"]
    last = max(i for i, source in enumerate(code) if re.search("(?m)^example =", source))
    names = {}
    for source in code[: last + 1]:
        exec(source, names)
    assert names["example"]
