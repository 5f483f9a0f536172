"""What an instructor is told when a change has made a chapter untrue."""

import nbformat
import pytest

from tests.support.jupyterlab import write_notebook
from tests.support.site import build

LAB = """
from lsqlab.labs import Slider, lab, panels

@lab(panels(1)[0], n=Slider(1, 3))
def count(n):
    return {"n": n}

count
"""


@pytest.fixture
def page_path(tmp_path):
    (tmp_path / "book").mkdir()
    return tmp_path / "book" / "index.ipynb"


def test_a_false_assertion_is_quoted(page_path, tmp_path):
    write_notebook(page_path, "x = 2\nassert x > 1\nassert x == 3", title="Claims")
    with pytest.raises(RuntimeError, match=r"index.ipynb, cell 2: .*at: assert x == 3"):
        build(tmp_path)


def test_a_link_to_a_state_that_has_gone_fails_a_strict_build(page_path, tmp_path):
    write_notebook(page_path, LAB, title="Links")
    notebook = nbformat.read(page_path, as_version=4)
    ends = [
        "?count.n=2#lab-count",
        "?count.n=7#lab-count",
        "?count.m=1#lab-count",
        "#lab-x",
    ]
    links = " ".join(f"[link](index.html{end})" for end in ends)
    notebook.cells.append(nbformat.v4.new_markdown_cell(links))
    nbformat.write(notebook, page_path)
    with pytest.raises(RuntimeError) as failure:
        build(tmp_path)
    for fault in ("7 is not a stop of count.n", "no control count.m", "no lab x"):
        assert fault in str(failure.value)
    assert str(failure.value).count("is broken") == 3


def test_interact_is_not_dropped_in_silence(page_path, tmp_path):
    cell = "from ipywidgets import interact\ninteract(lambda k=1: k, k=(1, 3));"
    write_notebook(page_path, cell, title="Widgets")
    with pytest.raises(RuntimeError, match=r"index.ipynb, cell 2: .*@lab"):
        build(tmp_path)
    page = build(tmp_path, strict=False) / "book" / "index.html"
    assert "needs Jupyter" in page.read_text(encoding="utf-8")
