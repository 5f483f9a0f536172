"""Put folded code after what it made, so that nothing parts a question from its picture."""

from __future__ import annotations

from docutils import nodes
from myst_nb.sphinx_ import HideCodeCellNode
from sphinx.application import Sphinx


def _is_cell(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and "cell" in node["classes"]


def move_folds(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    # The wholly folded cells that open the page, which hold its imports.
    opening: list[nodes.Element] = []
    for number, cell in enumerate(list(doctree.findall(_is_cell))):
        assert isinstance(cell, nodes.Element)
        if not cell.children or not isinstance(fold := cell[0], HideCodeCellNode):
            continue
        at_start = number == len(opening) and isinstance(cell.parent, nodes.section)
        if len(cell) == 1 and at_start and not cell["ids"]:
            opening.append(cell)
        elif len(cell) > 1 and "above-input" in fold["classes"]:
            cell.remove(fold)
            for earlier in opening if at_start else ():
                cell += earlier[0]
                earlier.parent.remove(earlier)
            cell += fold


def connect(app: Sphinx) -> None:
    app.connect("doctree-resolved", move_folds)
