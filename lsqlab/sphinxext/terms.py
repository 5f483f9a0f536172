"""The `term-index` directive: every term that a notebook sets in bold, and where."""

from __future__ import annotations

import unicodedata
from html import escape
from itertools import groupby

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from .overviews import add_overview

MAX_WORDS = 5  # more than this, or a full stop, is emphasis and not a term


def _terms(env: BuildEnvironment) -> dict[str, dict[str, str]]:
    """For each page, the term at each anchor."""
    pages: dict[str, dict[str, str]] = vars(env).setdefault("lsqlab_terms", {})
    return pages


def mark_terms(app: Sphinx, doctree: nodes.document) -> None:
    found = _terms(app.env)[app.env.docname] = {}
    if not str(app.env.doc2path(app.env.docname)).endswith(".ipynb"):
        return
    for node in doctree.findall(nodes.strong):
        term = " ".join(node.astext().split())
        plain = all(isinstance(child, nodes.Text) for child in node.children)
        if plain and 0 < len(term.split()) <= MAX_WORDS and term[-1] not in ".?!:":
            anchor = nodes.make_id(f"term-{term}")
            if anchor not in found:
                found[anchor] = term
                node["ids"].append(anchor)


def _sort_key(term: str) -> str:
    letters = unicodedata.normalize("NFKD", term.casefold().replace("–", "-"))
    return "".join(c for c in letters if not unicodedata.combining(c))


def _index(app: Sphinx, here: str) -> str:
    entries: dict[str, tuple[str, list[str]]] = {}
    for page in app.env.collect_relations():
        number = app.env.toc_secnumbers.get(page, {}).get("")
        label = escape(str(number[0]) if number else app.env.titles[page].astext())
        address = escape(app.builder.get_relative_uri(here, page))
        for anchor, term in _terms(app.env).get(page, {}).items():
            links = entries.setdefault(_sort_key(term), (term, []))[1]
            links.append(f'<a href="{address}#{anchor}">{label}</a>')
    lists = (
        "".join(f"<li>{escape(t)}, {', '.join(links)}</li>" for _, (t, links) in group)
        for _, group in groupby(sorted(entries.items()), lambda entry: entry[0][0])
    )
    markup = "".join(f"<ul>{items}</ul>" for items in lists)
    return f'<div class="term-index">{markup}</div>'


def connect(app: Sphinx) -> None:
    app.connect("doctree-read", mark_terms)
    add_overview(app, "term-index", _index)
