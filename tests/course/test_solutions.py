"""What is removed for the edition without solutions, however the author wrote it."""

import json
import re

import pytest

from lsqlab.course import CourseError
from lsqlab.course.solutions import strip_markdown, strip_notebook
from tests.course.tiny import ROOT, code, notebook, text


@pytest.mark.parametrize(
    "solution",
    [
        "```{solution} a\n:class: dropdown\nSECRET\n```",
        "~~~{solution} a\nSECRET\n~~~",
        ":::{solution} a\nSECRET\n:::",
        "``` {Solution} a\nSECRET\n```",
        "````{solution} a\n```python\nSECRET\n```\nSECRET\n````",
        ":::{solution} a\n```python\nSECRET\n```\nSECRET\n:::",
        "::::{note}\n:::{solution} a\nSECRET\n:::\n::::",
        "`````{exercise}\n````{note}\n```{solution} a\nSECRET\n```\n````\n`````",
        "1. item\n\n   ```{solution} a\n   SECRET\n   ```",
        "> ```{solution} a\n> SECRET\n> ```",
        "<!--\n```{solution} a\nSECRET\n```\n-->",
        ":::{solution-start} a\n:::\nSECRET\n\n```{solution-end}\n```",
        "```{code-cell}\n:tags: [solution]\nSECRET\n```",
        "```{code-cell}\n---\ntags:\n  - check\n---\nSECRET\n```",
        "```{code-cell} python\nask('a', 'n', SECRET)\n```",
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_solution_goes_and_its_neighbours_stay(solution, newline):
    kept = strip_markdown(f"before\n\n{solution}\n\nafter\n".replace("\n", newline), "a.md")
    assert "SECRET" not in kept and "solution" not in kept.lower()
    assert kept.startswith("before\n") and kept.endswith("\nafter\n")


def test_a_quoted_example_stays():
    example = "````markdown\n```{solution} a\nWrite it here.\n```\n````\n"
    assert strip_markdown(example, "a.md") == example


@pytest.mark.parametrize(
    "cell",
    [
        code("x = 1", "solution"),
        text("x is 1", "Solution"),
        code("ask('a', 'n', 1)"),
        code("%matplotlib inline\ndisplay(exercises.ask('a', 'n', 1))"),
        code("assert x == 1", "remove-cell"),
        {**code("assert x == 1"), "metadata": {"jupyter": {"source_hidden": True}}},
        text("```{solution} a\nNever closed"),
    ],
)
def test_a_secret_cell_goes_with_or_without_its_tag(cell):
    kept = code("assert task('ask(') # ask(me)"), code("import os", "remove-cell")
    chapter = notebook(kept[0])
    chapter.cells += [cell, kept[1]]
    assert strip_notebook(chapter, "a.ipynb") == [1, 3]


def test_stored_outputs_and_attachments_go():
    stub, prose = (
        code("try_it()"),
        text("Hi\n\n```{solution} a\n![](attachment:a.png)\n```"),
    )
    stub.outputs = [{"output_type": "stream", "name": "stdout", "text": "SECRET"}]
    prose.attachments = {"a.png": {"image/png": "SECRET"}}
    chapter = notebook(stub, prose)
    chapter.metadata.widgets = {"state": "SECRET"}
    assert strip_notebook(chapter, "a.ipynb") == [1, 2]
    assert "SECRET" not in json.dumps(chapter)


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("```{solution-start} a\n```", "has no {solution-end}"),
        ("```{solution-end}\n```", "has no {solution-start}"),
        ("```{solution} a\n```python\nx\n```\nSECRET\n```", "a longer fence"),
    ],
)
def test_a_solution_with_no_clear_end_is_refused(source, fault):
    with pytest.raises(CourseError, match=f"a.ipynb, cell 2: .*{re.escape(fault)}"):
        strip_notebook(notebook(text("# A"), text(source), code("x")), "a.ipynb")


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("book/[0-9]*.ipynb")), ids=lambda p: p.stem
)
def test_a_real_chapter_keeps_its_exercises_and_labs_only(path):
    def sources():
        return "\n".join("".join(cell["source"]) for cell in chapter["cells"])

    chapter = json.loads(path.read_bytes())
    before = sources()
    strip_notebook(chapter, path.name)
    assert "{solution" in before and not re.search(r"\{solution|\bask\(", sources())
    for mark in ("{exercise}", "@lab("):
        assert sources().count(mark) == before.count(mark)
