"""Every coding exercise and printed algorithm of the book, from disk with no network."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

from tests.support.editors import offline_page, run
from tests.support.site import NOTEBOOKS, ROOT


def read(name):
    """A chapter's stubs, each with its label and solution; and its count of listings."""
    stubs, label, listings = [], None, 0
    for cell in nbformat.read(ROOT / "book" / f"{name}.ipynb", 4).cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "markdown":
            label = [label, *re.findall(r"{exercise}.*\n:label: (\S+)", cell.source)][-1]
        elif "solution" in tags and "figure" not in tags:
            for _, solution in (s[1:] for s in stubs if s[0] == label):
                solution.append(cell.source)
        elif "raise NotImplementedError" in cell.source and "check" not in tags:
            stubs.append((label, cell.source, []))
        listings += "source" in tags
    return stubs, listings


CHAPTERS = {name: found for name in NOTEBOOKS if any(found := read(name))}


def test_the_exercises_are_found():
    assert sum(len(stubs) for stubs, _ in CHAPTERS.values()) >= 18


@pytest.mark.parametrize("name", CHAPTERS)
def test_stubs_are_unfinished_solutions_pass_and_algorithms_run(name, browser, address):
    stubs, listings = CHAPTERS[name]
    with offline_page(browser) as page:
        page.goto(address(name))
        forms = page.locator("form[data-run]").all()
        for form, (label, stub, solution) in zip(forms, stubs, strict=True):
            assert form.get_attribute("data-run").startswith(label)
            verdict, said = run(form)
            assert verdict == "unfinished", said
            expect(form.get_by_role("textbox")).to_have_accessible_name(
                re.compile(r"^Python for \w+: .* \((easy|medium|hard)\)")
            )
            verdict, said = run(
                form, stub.replace("raise NotImplementedError", "return 0.5")
            )
            assert verdict == "failed", said
            verdict, said = run(form, "\n\n".join(solution))
            assert verdict == "passed" and "cannot be used" not in said, said
        folders = page.locator("details.py-open").all()
        assert len(folders) == listings
        for folder in folders:
            folder.locator("summary").click()
            form = folder.locator("form")
            verdict, said = run(form)
            assert verdict == "ran" and "Warning" not in said, said
            printed = form.locator(".py-printed").inner_text()
            assert printed, "give this algorithm an example in lsqlab/browser/examples.toml"
