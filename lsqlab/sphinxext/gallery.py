"""The `lab-gallery` directive: a linked thumbnail of every lab, in the book's order."""

from __future__ import annotations

from html import escape

from sphinx.application import Sphinx

from .overviews import add_overview
from .payloads import FOLDER, StoredLab, labs_by_page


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


def _gallery(app: Sphinx, here: str) -> str:
    parts = []
    for chapter in app.env.collect_relations():
        if labs := labs_by_page(app.env).get(chapter):
            page = app.builder.get_relative_uri(here, chapter)
            cards = "".join(_card(lab, page, here) for lab in labs)
            title = escape(app.env.titles[chapter].astext())
            parts.append(f'<h2>{title}</h2><ul class="lab-gallery">{cards}</ul>')
    return "".join(parts)


def connect(app: Sphinx) -> None:
    add_overview(app, "lab-gallery", _gallery)
