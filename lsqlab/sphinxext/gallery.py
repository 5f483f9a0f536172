"""The `lab-gallery` directive: a linked thumbnail of every lab, in the book's order."""

from __future__ import annotations

from html import escape

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective

from .payloads import FOLDER, StoredLab, labs_by_page


class Placeholder(nodes.General, nodes.Element):
    """Stands for the gallery until every chapter has been read."""


class Gallery(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        _galleries(self.env).add(self.env.docname)
        return [Placeholder()]


def _galleries(env: BuildEnvironment) -> set[str]:
    pages: set[str] = vars(env).setdefault("lsqlab_galleries", set())
    return pages


def thumbnail(lab: StoredLab, here: str, whole: bool = True) -> str:
    """A lab's first picture for the page `here`: all of it, or the inside of one plot."""
    folder, view = "../" * here.count("/") + FOLDER, "" if whole else "#inside"
    return "".join(
        f'<img class="only-{theme}" loading="lazy" alt="" src="{folder}/{name}{view}">'
        for theme, name in zip(("light", "dark"), lab.files[1:], strict=True)
    )


def _card(lab: StoredLab, page: str, here: str) -> str:
    images = thumbnail(lab, here)
    address = escape(f"{page}#lab-{lab.name}")
    return f'<li><a href="{address}">{images}<span>{escape(lab.title)}</span></a></li>'


def fill(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    for placeholder in list(doctree.findall(Placeholder)):
        parts = []
        for chapter in app.env.collect_relations():
            if labs := labs_by_page(app.env).get(chapter):
                page = app.builder.get_relative_uri(docname, chapter)
                cards = "".join(_card(lab, page, docname) for lab in labs)
                title = escape(app.env.titles[chapter].astext())
                parts.append(f'<h2>{title}</h2><ul class="lab-gallery">{cards}</ul>')
        placeholder.replace_self(nodes.raw("", "".join(parts), format="html"))


def connect(app: Sphinx) -> None:
    app.add_directive("lab-gallery", Gallery)
    app.connect("env-updated", lambda app, env: sorted(_galleries(env) & env.found_docs))
    app.connect("doctree-resolved", fill)
