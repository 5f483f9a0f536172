"""Say where a cell shows widgets, which are dead without a kernel and would leave a gap."""

from __future__ import annotations

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)

VIEW = '<script type="application/vnd.jupyter.widget-view+json"'
NOTICE = (
    '<div class="admonition needs-jupyter"><p>This part is interactive, and needs Jupyter. '
    "Download the notebook from the top of the page to try it.</p></div>"
)


def explain(app: Sphinx, doctree: nodes.document) -> None:
    for node in list(doctree.findall(nodes.raw)):
        if node.astext().startswith(VIEW):
            logger.warning(
                "this cell shows ipywidgets, as `interact` does, and they work only in "
                "Jupyter; write it with @lab from lsqlab.labs to have it work in the page",
                location=node.parent,
                type="lsqlab",
                subtype="widgets",
            )
            node.replace_self(nodes.raw("", NOTICE, format="html"))


def connect(app: Sphinx) -> None:
    app.connect("doctree-read", explain)
