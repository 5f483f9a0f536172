"""Where a chapter has a Colab button, say how to install lsqlab there.

Colab opens the repository's own notebook, to which a build cannot add a cell.
"""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

# An address that is public: neither a local path nor one with a password in it.
REQUIREMENT = r"^lsqlab\S* *@ *((?:git\+)?https://[^/@\s]+/\S+)"


def install_line(course: Path, options: dict[str, Any]) -> str | None:
    """Colab has all that lsqlab needs, and its widgets break if ipywidgets is replaced."""
    address = None
    if (course / "lsqlab" / "__init__.py").is_file():
        branch = options.get("repository_branch") or "main"
        address = f"git+{options['repository_url']}@{branch}"
    with suppress(OSError, ValueError):
        wanted = (course / "requirements.txt").read_text(encoding="utf-8")
        if found := re.search(REQUIREMENT, wanted, re.MULTILINE):
            address = found[1]
    return address and f'%pip install -q --no-deps "lsqlab @ {address}"'


def add_install_note(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    options, section = app.config.html_theme_options, doctree.next_node(nodes.section)
    launched = options.get("launch_buttons", {}).get("colab_url")
    notebook = Path(app.env.doc2path(docname)).suffix == ".ipynb"
    if (
        launched
        and notebook
        and section
        and (line := install_line(Path(app.srcdir), options))
    ):
        words = "In Colab, first add a cell and run "
        section.insert(1, nodes.paragraph("", words, nodes.literal("", line)))


def connect(app: Sphinx) -> None:
    app.connect("doctree-resolved", add_install_note)
