"""The Sphinx extension that builds the book. Name it in `_config.yml`; it has no API."""

from __future__ import annotations

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from . import (
    colab,
    editors,
    execute,
    gallery,
    links,
    payloads,
    runtime,
    sources,
    terms,
    theme,
    workbench_directive,
)


def setup(app: Sphinx) -> ExtensionMetadata:
    python = editors, workbench_directive, runtime
    for part in (execute, payloads, gallery, terms, sources, links, *python, colab, theme):
        part.connect(app)
    return {"parallel_read_safe": False, "parallel_write_safe": True}
