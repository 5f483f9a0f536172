"""The Sphinx extension that builds the book. Name it in `_config.yml`; it has no API."""

from __future__ import annotations

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from . import execute, gallery, links, payloads, theme


def setup(app: Sphinx) -> ExtensionMetadata:
    for part in (execute, payloads, gallery, links, theme):
        part.connect(app)
    return {"parallel_read_safe": False, "parallel_write_safe": True}
