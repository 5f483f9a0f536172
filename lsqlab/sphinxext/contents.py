"""The book at a glance: its parts and chapters, from `_toc.yml`, each with a picture.

It takes the place of `<div class="book-contents"></div>` on the front page. Jupyter shows
nothing for that, where it would show an error for a directive that it does not know.
"""

from __future__ import annotations

from html import escape

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from .gallery import thumbnail
from .payloads import labs_by_page

MARKER = '<div class="book-contents"></div>'


def _number(app: Sphinx, page: str) -> str:
    return ".".join(map(str, app.env.toc_secnumbers.get(page, {}).get("", ())))


def _entry(app: Sphinx, here: str, title: str | None, page: str) -> str:
    words = f"<span>{escape(title or app.env.titles[page].astext())}</span>"
    if number := _number(app, page):
        labs = labs_by_page(app.env).get(page)
        picture = thumbnail(labs[0], here, whole=False) if labs else ""
        words = f'<span class="book-picture">{picture}</span><b>{number}</b> {words}'
    return (
        f'<li><a href="{escape(app.builder.get_relative_uri(here, page))}">{words}</a></li>'
    )


def _part(app: Sphinx, here: str, part: addnodes.toctree) -> str:
    entries = [entry for entry in part["entries"] if entry[1] in app.env.titles]
    kind = "chapters" if any(_number(app, page) for _, page in entries) else "appendices"
    heading = f"<h3>{escape(part['caption'])}</h3>" if part.get("caption") else ""
    items = "".join(_entry(app, here, *entry) for entry in entries)
    return f'<div class="book-{kind}">{heading}<ul>{items}</ul></div>'


def fill(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    for node in list(doctree.findall(nodes.raw)):
        if node.astext().strip() == MARKER:
            parts = app.env.tocs[app.config.root_doc].findall(addnodes.toctree)
            body = "".join(_part(app, docname, part) for part in parts)
            markup = f'<nav class="book-contents" aria-label="Chapters">{body}</nav>'
            node.replace_self(nodes.raw("", markup, format="html"))


def connect(app: Sphinx) -> None:
    # A chapter's title or first lab may have changed.
    app.connect("env-updated", lambda app, env: [app.config.root_doc])
    app.connect("doctree-resolved", fill)
