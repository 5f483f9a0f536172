"""The `{workbench}` directive: a form in which readers fit their own data."""

from __future__ import annotations

from html import escape
from pathlib import PurePosixPath
from string import Template

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from .. import datasets
from ..browser.bundle import static
from ..browser.workbench import CHAPTER
from .runtime import offer_live

ABSENT = (
    "This copy of the book was built without its Python, which the workbench needs. "
    "The same fits can be made in Jupyter, with read_table, fit and curve_fit."
)


class WorkbenchDirective(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        samples = "".join(f"<option>{escape(name)}</option>" for name in datasets.names())
        # Warnings link to a chapter, which a shortened course may not have.
        chapter = PurePosixPath(self.env.docname).with_name(CHAPTER).with_suffix("")
        advice = "yes" * (str(chapter) in self.env.found_docs)
        form = Template(static("workbench.html")).substitute(samples=samples, advice=advice)
        node = nodes.container("", nodes.paragraph("", ABSENT))
        offer_live(self.env.app, node, form, "workbench")
        return [node]


def connect(app: Sphinx) -> None:
    app.add_directive("workbench", WorkbenchDirective)
