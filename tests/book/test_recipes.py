"""The code that the README and the notes for instructors offer for copying."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

from tests.support.jupyterlab import write_notebook
from tests.support.site import ROOT, build

BLOCK = re.compile(r"^(`{3,})(python|md)\n(.*?)^\1$", re.MULTILINE | re.DOTALL)


def blocks(name):
    return [
        m.group(2, 3) for m in BLOCK.finditer((ROOT / name).read_text(encoding="utf-8"))
    ]


def test_the_readme_example_fits_its_data():
    ((_, code),), names = blocks("README.md"), {}
    exec(code, names)
    assert names["decay"](names["x"]) == pytest.approx(names["y"], abs=0.05)


def test_the_lab_and_the_exercise_from_the_notes_work_in_a_built_page(tmp_path, page):
    (tmp_path / "book").mkdir()
    path = tmp_path / "book" / "index.ipynb"
    write_notebook(path, title="Mine")
    notebook = nbformat.read(path, as_version=4)
    make = {"python": nbformat.v4.new_code_cell, "md": nbformat.v4.new_markdown_cell}
    notebook.cells += [make[kind](text) for kind, text in blocks("book/instructors.md")[1:]]
    nbformat.write(notebook, path)
    page.goto((build(tmp_path) / "book" / "index.html").as_uri())

    readout = page.locator("#lab-my_bump output")
    before = readout.inner_text()
    page.locator('[name="degree"]').press("End")
    expect(readout).not_to_have_text(before)
    page.locator("[data-answer] input").fill("8/5")
    page.locator("[data-answer] input").press("Enter")
    expect(page.locator("[data-verdict]")).to_have_attribute("data-verdict", "right")
    expect(page.locator("div.solution")).to_have_count(1)
