"""Directives that list something from every page, and so wait until all are read."""

from __future__ import annotations

from collections.abc import Callable

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective


class Placeholder(nodes.General, nodes.Element):
    """Stands for the overview that its attribute `name` names."""


def add_overview(app: Sphinx, name: str, markup: Callable[[Sphinx, str], str]) -> None:
    """Add a directive. `markup` gives its HTML, for the page that holds it."""

    def holders(env: BuildEnvironment) -> set[str]:
        pages: set[str] = vars(env).setdefault(f"lsqlab_{name}", set())
        return pages

    class Overview(SphinxDirective):
        def run(self) -> list[nodes.Node]:
            holders(self.env).add(self.env.docname)
            return [Placeholder(name=name)]

    def fill(app: Sphinx, doctree: nodes.document, docname: str) -> None:
        for node in list(doctree.findall(Placeholder)):
            if node["name"] == name:
                node.replace_self(nodes.raw("", markup(app, docname), format="html"))

    app.add_directive(name, Overview)
    # Any other page may have changed, so these are written again at every build.
    app.connect("env-updated", lambda _, env: sorted(holders(env) & env.found_docs))
    app.connect("doctree-resolved", fill)
